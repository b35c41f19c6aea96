"""Running an audit from a command."""

import gc
import logging
from contextlib import ExitStack
from functools import cache

from fairdiv.errors import DataError, PassingError
from fairdiv.files import read_json
from fairdiv.flows.connection import Connection, ServerGoneError, connected, running_server
from fairdiv.machine.disk import write_text
from fairdiv.pipeline.intake import Request, take_in
from fairdiv.pipeline.params.document import as_yaml, load_document
from fairdiv.pipeline.processes.variables import LAZY_COLLECTION
from fairdiv.pipeline.results.folder import find_results, require_results
from fairdiv.pipeline.stages import launch
from fairdiv.pipeline.stages.progress import Progress
from fairdiv.pipeline.tracking.delivery import load_mlflow, record_audit
from fairdiv.pipeline.versioning import repository
from fairdiv.pipeline.workspace.folder import Workspace
from fairdiv.pipeline.workspace.stage_folders import COMPUTING_STAGES, STAGES

logger = logging.getLogger(__name__)


def run_audit(workspace: Workspace, request: Request) -> None:
    """Take the request in, and run the flow."""
    gc.set_threshold(LAZY_COLLECTION)
    with workspace.locked():
        try:
            _run_connected(workspace, request)
        except ServerGoneError as error:
            if repository.outdated(workspace):
                raise PassingError(f"{error} Finished stages are kept; audit again.") from None
            logger.warning("%s The audit itself is whole.", error)


def _run_connected(workspace: Workspace, request: Request) -> None:
    with ExitStack() as stack:
        found = running_server(workspace)
        connect = cache(lambda: stack.enter_context(connected(workspace, found)))
        if needs_flow := bool(found) or not find_results(workspace.root):
            connect()  # A server starts while the data is read.
        repository.preload()
        before = load_document(workspace.params)
        take_in(workspace, request)
        launch.preload(outdated := repository.outdated(workspace))
        if not (outdated or needs_flow or _is_breached(workspace)):
            # With nothing to run and no event to emit, a server would only be started and stopped.
            for stage in STAGES:
                Progress(stage).end(ran=False)
            record_audit(workspace)
            return
        try:
            _run_flow(workspace, connect())
        except DataError:
            # Params that do not suit the data must not stay behind and fail the next audit too.
            document = load_document(workspace.params)
            document.update({stage: before[stage] for stage in COMPUTING_STAGES[1:]})
            write_text(workspace.params, as_yaml(document))
            raise


def _is_breached(workspace: Workspace) -> bool:
    return bool(read_json(require_results(workspace.root) / "policy.json")["breaches"])


def _run_flow(workspace: Workspace, connection: Connection) -> None:
    load_mlflow(workspace)
    connection.wait()
    from fairdiv.flows.audit import audit

    audit(workspace.root)
