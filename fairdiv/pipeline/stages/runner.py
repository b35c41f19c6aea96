"""Running one stage in this process, and telling the process that asked how it went."""

import errno
import os
import shutil
import signal
import time
import warnings
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from threadpoolctl import threadpool_limits

from fairdiv.errors import DataError, DataWarning, PassingError, RunError, SolverError, exit_status
from fairdiv.files import read_json, sync_tree, write_json
from fairdiv.pipeline.params.document import load_params
from fairdiv.pipeline.processes.leases import INTERRUPTED, LEASE_VARIABLE
from fairdiv.pipeline.workspace.environment import require_recorded_environment
from fairdiv.pipeline.workspace.stage_folders import COMPUTING_STAGES, receipt_path, stage_folder

_PASSING = {
    errno.EAGAIN,
    errno.EBUSY,
    errno.EINTR,
    errno.EIO,
    errno.ENOMEM,
    errno.ESTALE,
    errno.ETIMEDOUT,
}


def run_stage(root: Path, stage: str) -> int:
    """Run a stage and give its exit status. Under a flow, errors are left for the flow to tell."""
    receipt = receipt_path(root, stage)
    receipt.parent.mkdir(parents=True, exist_ok=True)
    started = time.monotonic()
    try:
        _compute(root, stage)
    except (DataError, SolverError, PassingError, RunError) as error:
        with suppress(OSError):
            write_json(receipt, {"error": str(error)})
            if LEASE_VARIABLE in os.environ:
                return exit_status(error)
        raise
    write_json(receipt, {"seconds": time.monotonic() - started})
    return 0


def _compute(root: Path, stage: str) -> None:
    # The evaluate stage gathers the cautions, so that each is said once and cached runs say it too.
    warnings.simplefilter("ignore", DataWarning)
    require_recorded_environment(root)
    params = load_params(root / "params.yaml")
    try:
        if stage in COMPUTING_STAGES:
            shutil.rmtree(stage_folder(root, stage), ignore_errors=True)
            stage_folder(root, stage).mkdir(parents=True)
        run = import_module(f"fairdiv.pipeline.stages.{stage}").run
        with threadpool_limits(1):  # Sums then come out alike on any number of cores.
            run(root, params)
        if stage in COMPUTING_STAGES:
            sync_tree(stage_folder(root, stage))
    except MemoryError as error:
        raise PassingError(f"The {stage} stage ran out of memory. Use a smaller market.") from error
    except OSError as error:
        kind = PassingError if error.errno in _PASSING else RunError
        raise kind(f"The {stage} stage stopped: {error}. Mend that and run it again.") from error


def stage_error(root: Path, stage: str, status: int) -> BaseException:
    """Rebuild the error of a stage that another process ran."""
    if status in (INTERRUPTED, -signal.SIGINT):
        return KeyboardInterrupt()
    if status < 0 or status > 128:
        return PassingError(f"The {stage} stage was killed, perhaps for want of memory.")
    message = f"The {stage} stage failed with status {status}."
    with suppress(DataError, KeyError):
        message = read_json(receipt_path(root, stage))["error"]
    return {2: DataError, 75: PassingError}.get(status, RunError)(message)
