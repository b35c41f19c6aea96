"""DVC, whose graph and cache are the only ones: flows and `dvc repro` leave each other no work."""

import json
import logging
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir, contextmanager, suppress
from typing import Any

from fairdiv.errors import DataError, PassingError, RunError
from fairdiv.pipeline.environment import quieten, search_path
from fairdiv.pipeline.leases import LEASE_VARIABLE, lease
from fairdiv.pipeline.runner import stage_error
from fairdiv.pipeline.stages import STAGES, receipt_path
from fairdiv.pipeline.workspace import Workspace

logger = logging.getLogger(__name__)


@contextmanager
def _repository(workspace: Workspace) -> Iterator[Any]:
    """Open DVC quietly, and turn its errors into ours."""
    quieten()
    from dvc.exceptions import DvcException
    from dvc.lock import LockError
    from dvc.repo import Repo

    for name in ("dvc", "dvc_data", "dvc_objects"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        # Parts of DVC, such as its run cache, go by the current folder.
        with chdir(workspace.root), Repo() as repository:
            yield repository
    except DvcException as error:
        cause = error.__cause__ or error
        if isinstance(cause, LockError):
            raise PassingError(
                f"{workspace.root} is busy with a DVC command. Try again when it has ended."
            ) from error
        raise RunError(f"DVC stopped in {workspace.root}: {cause}") from error


def repair(workspace: Workspace) -> None:
    """Drop DVC's own records if a crash or a full disk cut them short. It writes them anew."""
    locks = workspace.root / ".dvc/tmp/rwlock"
    try:
        json.loads(locks.read_bytes())
    except (OSError, ValueError):
        locks.unlink(missing_ok=True)
    records = {"dvc.lock": "dvc.yaml", "inputs.dvc": "inputs.dvc"}  # Each, and what loads it.
    if not any((workspace.root / record).exists() for record in records):
        return
    with _repository(workspace) as repository:
        from dvc.dvcfile import load_file

        for record, loaded in records.items():
            try:
                list(load_file(repository, loaded).stages.values())
            except Exception:  # Half a file can fail anywhere in DVC's loader.
                (workspace.root / record).unlink(missing_ok=True)


def add_inputs(workspace: Workspace) -> None:
    """Version the copy of the data."""
    if not workspace.is_checkout:
        with _repository(workspace) as repository:
            repository.add(str(workspace.inputs))


def inputs_digest(workspace: Workspace) -> str:
    """Give DVC's digest of the copy of the data."""
    with _repository(workspace) as repository:
        return str(repository.stage.get_target("ingest").deps[0].get_hash().value)


def check_out(workspace: Workspace, pointer: str) -> None:
    """Bring back what a ``.dvc`` file points to, from the cache or else the remote."""
    target = [str(workspace.root / pointer)]
    with suppress(RunError), _repository(workspace) as repository:
        repository.checkout(target, force=True)
        return
    try:
        with _repository(workspace) as repository:
            repository.pull(target, force=True)
    except RunError as error:
        raise DataError(
            f"The versioned data is neither in the cache of {workspace.root} nor on its remote. "
            "Where the audit was made, add the remote with `dvc remote add --local --default` "
            "too, so that older commits have it, and run `dvc push --all-commits`."
        ) from error


def reproduce(workspace: Workspace, stage: str) -> bool:
    """Bring one stage up to date, and tell whether it had to run."""
    # DVC ignores Ctrl-C while it waits in the main thread. From here, an interrupt ends the lease,
    # and with it the stage.
    with ThreadPoolExecutor(1) as pool, lease() as leased:
        return pool.submit(reproduce_leased, workspace, stage, leased).result()


def reproduce_leased(workspace: Workspace, stage: str, leased: str) -> bool:
    """Do as `reproduce`, for as long as a lease holds."""
    logger.info("[%d/%d] %s", STAGES.index(stage) + 1, len(STAGES), stage)
    started, receipt = time.monotonic(), receipt_path(workspace.root, stage)
    receipt.unlink(missing_ok=True)
    with _repository(workspace) as repository:
        from dvc.exceptions import ReproductionError
        from dvc.stage.exceptions import StageCmdFailedError

        variables = {"PATH": search_path(), LEASE_VARIABLE: leased}
        try:
            repository.reproduce(stage, single_item=True, run_env=variables)
        except ReproductionError as error:
            if not isinstance(error.__cause__, StageCmdFailedError):
                raise
            status = int(str(error.__cause__).rpartition(" ")[2])
            raise stage_error(workspace.root, stage, status) from None
    ran = receipt.exists()
    logger.info("  %s", f"ran in {time.monotonic() - started:.1f} s" if ran else "cached")
    return ran
