"""Running one stage in this process."""

import errno
import shutil
import time
import warnings
from importlib import import_module
from pathlib import Path

from threadpoolctl import threadpool_limits

from fairdiv.errors import DataWarning, PassingError, RunError, SolverError, TimeLimitError
from fairdiv.files import write_json
from fairdiv.machine.disk import sync_tree
from fairdiv.pipeline.params.document import load_params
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


def run_stage(root: Path, stage: str) -> None:
    """Run a stage, and leave a receipt with the time that it took."""
    started = time.monotonic()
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
        receipt_path(root, stage).parent.mkdir(parents=True, exist_ok=True)
        write_json(receipt_path(root, stage), {"seconds": time.monotonic() - started})
    except TimeLimitError as error:
        mend = "To raise the limit, add --set solve.time_limit=SECONDS."
        raise SolverError(f"{error} {mend}") from error
    except MemoryError as error:
        raise PassingError(f"The {stage} stage ran out of memory. Use a smaller market.") from error
    except OSError as error:
        kind = PassingError if error.errno in _PASSING else RunError
        cause = str(error).removesuffix(".")
        raise kind(f"The {stage} stage stopped: {cause}. Mend that and run it again.") from error
