"""The audit flow, and the one that a schedule runs."""

import logging
import time
from pathlib import Path
from typing import Any

from prefect import State, flow, task
from prefect.events import emit_event
from prefect.futures import PrefectConcurrentFuture
from prefect.states import Completed

from fairdiv.files import read_json
from fairdiv.flows import artifacts
from fairdiv.flows.logs import log_to_prefect, print_outcome, print_warnings
from fairdiv.flows.retries import TASK_OPTIONS
from fairdiv.machine.waits import SLICE_SECONDS, WORKSPACE
from fairdiv.pipeline.intake import Request, take_in
from fairdiv.pipeline.processes.leases import end_with_owner, lease
from fairdiv.pipeline.results.folder import require_results
from fairdiv.pipeline.stages import launch
from fairdiv.pipeline.stages.progress import Progress
from fairdiv.pipeline.tracking.delivery import Delivered, record_audit
from fairdiv.pipeline.versioning import repository
from fairdiv.pipeline.versioning.graph import graph, just_before
from fairdiv.pipeline.workspace.folder import Workspace

logger = logging.getLogger(__name__)

BREACH_EVENT = "fairdiv.policy.breached"


@task(name="check source", task_run_name="check source", **TASK_OPTIONS)
def check_source(root: Path) -> None:
    """Version the data anew if it has changed at the source, which must still be there."""
    take_in(Workspace(root), Request(), need_source=True)


@task(task_run_name="{stage}", **TASK_OPTIONS)
def reproduce_stage(root: Path, stage: str, outdated: bool, leased: str) -> State[Any]:
    """Have DVC bring one stage up to date, and end as Completed or as Cached."""
    progress = Progress(stage)
    ran = outdated and launch.reproduce(root, stage, leased, progress.relay)
    progress.end(ran)
    return Completed(name="Completed" if ran else "Cached")


@task(name="record", task_run_name="record", **TASK_OPTIONS)
def record(root: Path) -> Delivered | None:
    """Log the result to MLflow and commit the workspace; give the run if MLflow took it."""
    return record_audit(Workspace(root))


def _run_stages(workspace: Workspace) -> Delivered | None:
    """Start each stage as soon as those that it reads have ended."""
    outdated = repository.outdated(workspace)
    launch.preload(outdated)
    futures: dict[str, PrefectConcurrentFuture[Any]] = {}
    # Ctrl-C or a failure ends the lease, and with it the stages; DVC lives to clear up after them.
    with lease() as leased:
        for stage, node in graph().items():
            named = reproduce_stage.with_options(name=stage, description=node.description)
            earlier = [futures[name] for name in just_before(stage)]
            futures[stage] = named.submit(  # type: ignore[call-overload]  # Of wait_for.
                workspace.root, stage, stage in outdated, leased, wait_for=earlier
            )
        for future in futures.values():
            while not future.wrapped_future.done():
                future.wait(SLICE_SECONDS)
            future.result()
    return record(workspace.root, wait_for=[futures["publish"]])


def _audit(workspace: Workspace) -> State[Any]:
    run = _run_stages(workspace)
    results = require_results(workspace.root)
    artifacts.attach(results, run)
    breaches = read_json(results / "policy.json")["breaches"]
    messages = [breach["message"] for breach in breaches]
    cautions = read_json(results / "findings.json")["cautions"]
    for warning in (*cautions, *(f"Policy breached. {message}" for message in messages)):
        logger.warning("%s", warning, extra={"in_summary": True})
    if not breaches:
        return Completed()
    emit_event(
        BREACH_EVENT,
        resource={
            "prefect.resource.id": f"fairdiv.workspace.{workspace.id}",
            "prefect.resource.name": workspace.root.name,
        },
        payload={"breaches": breaches, "mlflow_run_id": run and run.id},
    )
    return Completed(name="Breached", message=" ".join(messages))


@flow(name="fairdiv-audit", persist_result=False)
def audit(workspace: Path) -> State[Any]:
    """Audit the data and params that a workspace holds."""
    log_to_prefect()
    place = Workspace(workspace)
    with place.locked():
        place.prepare()
        return _audit(place)


@flow(
    name="fairdiv-scheduled-audit",
    persist_result=False,
    on_completion=[print_outcome],
    on_failure=[print_outcome],
    on_crashed=[print_outcome],
)
def scheduled_audit(workspace: Path) -> State[Any]:
    """Wait for the workspace, pick up any change at the source, and audit."""
    log_to_prefect()
    if end_with_owner():  # Under `fairdiv schedule`, Prefect's own console is silent.
        print_warnings()
    started, place = time.time(), Workspace(workspace)
    place.require()  # A new one would hold the sample, whose audit would pass for the user's.
    with place.locked(WORKSPACE.seconds):
        check_source(place.root)
        state = _audit(place)
        place.note_scheduled_audit(started)
        return state
