"""Emptying the outbox into MLflow. No record is lost, and none holds up another."""

import logging
import os
import shutil
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from fairdiv.errors import DataError, counted
from fairdiv.files import read_json
from fairdiv.machine.waits import COMMAND
from fairdiv.pipeline.processes.locks import taking_turns
from fairdiv.pipeline.results.folder import require_results
from fairdiv.pipeline.results.storage import allocator_folders
from fairdiv.pipeline.tracking.entries import complete_entries, enter
from fairdiv.pipeline.tracking.records import Record, outbox, queue_audit
from fairdiv.pipeline.tracking.tracker import Tracker, reason
from fairdiv.pipeline.versioning import repository
from fairdiv.pipeline.workspace.folder import Workspace

logger = logging.getLogger(__name__)


class Delivered(NamedTuple):
    """An MLflow run, and its page."""

    id: str
    url: str


def load_mlflow(workspace: Workspace) -> None:
    """Load MLflow and its database ahead of need. `deliver` reports what goes wrong."""
    if not os.environ.get("MLFLOW_TRACKING_URI"):
        with suppress(Exception):
            Tracker(workspace)


def record_audit(workspace: Workspace) -> Delivered | None:
    """Log the present results and commit the workspace; give the run if MLflow took it."""
    queue_audit(workspace.root, workspace)
    run = deliver(workspace)
    key = read_json(require_results(workspace.root) / "provenance.json")["key"]
    repository.save(workspace, f"Audit {key[:7]}")
    return run


def record_dvc_run(root: Path) -> None:
    """Log the results of `dvc repro` or `dvc exp run`, which may run in a copy of the workspace."""
    workspace, origin = Workspace(root), Workspace(Path(os.environ.get("DVC_ROOT", root)))
    with suppress(DataError):
        if origin.id == workspace.id:  # It may also be another project's, whose stage runs fairdiv.
            workspace = origin
    queue_audit(root, workspace)
    deliver(workspace)


def deliver(workspace: Workspace) -> Delivered | None:
    """Log what waits, oldest first, and give the last record's run. What fails, waits on."""
    try:
        # MLflow sets no limit on a database that freezes in mid-query.
        last, fault = COMMAND.call(partial(_deliver_waiting, workspace))
    except Exception as error:  # Each store fails in its own way.
        last, fault = None, error
    if fault and (waiting := _waiting(workspace)):
        logger.warning(
            "MLflow could not be written to (%s). The results are safe, and %s will be "
            "published on the next run.",
            reason(fault),
            counted(len(waiting), "record"),
        )
    return last


def _deliver_waiting(workspace: Workspace) -> tuple[Delivered | None, Exception | None]:
    last, fault = None, None
    with taking_turns(workspace.state / "outbox.lock", "writing to MLflow"):
        tracker = Tracker(workspace)
        if _waiting(workspace):
            complete_entries(workspace.root, tracker)
        for folder in _waiting(workspace):
            last = None
            try:
                last = _deliver_one(workspace, tracker, folder)
            except Exception as error:
                tracker.find_experiment()  # This fails too, unless the fault is the record's.
                if _is_refusal(error):
                    _set_aside(workspace, folder, error)
                else:
                    fault = error
    return last, fault


def _waiting(workspace: Workspace) -> list[Path]:
    return sorted(path.parent for path in outbox(workspace).glob("*/record.json"))


def _deliver_one(workspace: Workspace, tracker: Tracker, folder: Path) -> Delivered:
    record = Record(**read_json(folder / "record.json")["record"])
    run_id = tracker.log(record, folder / "artifacts", allocator_folders(folder).values())
    # Each run is in git too, so that a clone can list, compare and restore it without MLflow.
    if (provenance := folder / "artifacts/provenance.json").exists():
        enter(workspace.root, run_id, read_json(provenance), record)
    (folder / "record.json").unlink()
    shutil.rmtree(folder)
    return Delivered(run_id, tracker.url(run_id))


def _is_refusal(error: Exception) -> bool:
    """Tell whether trying again is of no use: the record is damaged, or breaks a rule."""
    invalid = getattr(error, "error_code", None) == "INVALID_PARAMETER_VALUE"
    return invalid or isinstance(error, DataError)


def _set_aside(workspace: Workspace, folder: Path, error: Exception) -> None:
    (refused := workspace.state / "refused").mkdir(exist_ok=True)
    logger.warning(
        "MLflow cannot take a record (%s). It is kept in %s; to try again, move it back to %s.",
        reason(error),
        folder.rename(refused / folder.name),
        folder.parent,
    )
