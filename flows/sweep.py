"""The sweep flow: each distinct stage of a grid once, in local processes or on Dask."""

import logging
import time
from collections.abc import Iterator
from contextlib import nullcontext
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
from prefect import flow, task
from prefect.context import FlowRunContext
from prefect.futures import PrefectFuture
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from fairdiv.errors import DataError, PassingError, RunError
from fairdiv.flows.logs import log_to_prefect
from fairdiv.flows.retries import TASK_OPTIONS
from fairdiv.machine.cores import core_count
from fairdiv.machine.waits import ANSWER, SLICE_SECONDS
from fairdiv.pipeline.params.document import as_yaml
from fairdiv.pipeline.processes.leases import lease
from fairdiv.pipeline.sweeps.bundles import run_bundled
from fairdiv.pipeline.sweeps.grid import Point
from fairdiv.pipeline.sweeps.store import Sweep
from fairdiv.pipeline.tracking.delivery import deliver
from fairdiv.pipeline.versioning import repository
from fairdiv.pipeline.workspace.folder import Workspace
from fairdiv.pipeline.workspace.stage_folders import COMPUTING_STAGES
from fairdiv.solvers.cluster import Cluster

logger = logging.getLogger(__name__)

# A submitted task holds its inputs in memory, so only so many are out at once.
_MOST_IN_FLIGHT = 64


@task(name="sweep stage", task_run_name="{stage}", **TASK_OPTIONS)
def compute_stage(
    stage: str, params: str, folders: dict[str, bytes], code: str, leased: str | None
) -> bytes:
    """Run one stage wherever the task runner puts it."""
    return run_bundled(stage, params, folders, code, leased)


def task_runner(scheduler: str | None) -> TaskRunner[Any]:
    """Choose local processes, one to a core, or an existing Dask cluster."""
    if scheduler is None:
        return ThreadPoolTaskRunner(max_workers=core_count())
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise DataError("--scheduler needs Dask. Install fairdiv with its extra [dask].") from None
    return DaskTaskRunner(address=scheduler, client_kwargs={"timeout": ANSWER.seconds})


def _cluster() -> Cluster | None:
    """Connect to the cluster that the present flow runs its tasks on, to keep watch on it."""
    context = FlowRunContext.get()
    address = context and getattr(context.task_runner, "address", None)
    try:
        return Cluster(address) if address else None
    except (DataError, PassingError) as error:
        raise RunError(str(error)) from None


def _as_finished(futures: list[Any], cluster: Cluster | None) -> Iterator[PrefectFuture[bytes]]:
    """Do as Prefect's `as_completed`, but notice a lost cluster, and Ctrl-C on Windows."""
    while futures:
        time.sleep(SLICE_SECONDS)
        finished = [future for future in futures if future.wrapped_future.done()]
        if cluster:
            cluster.check()  # Only now: the tasks of a lost scheduler count as finished.
        yield from finished
        futures = [future for future in futures if future not in finished]


def _run_stage(
    plan: Sweep, stage: str, points: list[Point], cluster: Cluster | None, leased: str | None
) -> dict[str, str]:
    """Compute what these points still need of one stage; give the errors by key."""
    distinct = {point.keys[stage]: point for point in points}
    needed = [(key, point) for key, point in distinct.items() if not plan.has(key)]
    logger.info("%s: %d to compute, %d cached", stage, len(needed), len(distinct) - len(needed))
    errors, waiting = {}, iter(needed)
    while batch := list(islice(waiting, _MOST_IN_FLIGHT)):
        keys: dict[PrefectFuture[bytes], str] = {}
        for key, point in batch:
            params = as_yaml(point.params.model_dump(mode="json"))
            folders = plan.folders_for(point, stage)
            with cluster.naming_faults() if cluster else nullcontext():
                keys[compute_stage.submit(stage, params, folders, plan.code, leased)] = key
        for future in _as_finished(list(keys), cluster):
            try:
                packed = future.result()
            except Exception as error:  # Whatever stopped one point, the others go on.
                errors[keys[future]] = str(error) or type(error).__name__
            else:
                plan.keep(keys[future], packed)
    return errors


@flow(name="fairdiv-sweep", persist_result=False)
def sweep(workspace: Path, grid: dict[str, list[Any]]) -> tuple[pd.DataFrame, Path]:
    """Audit every point of a grid; give the summary and the folder that holds it."""
    log_to_prefect()
    place = Workspace(workspace)
    cluster = _cluster()
    # Ctrl-C ends the lease, and with it the stages on this machine.
    with place.locked(), nullcontext() if cluster else lease() as leased:
        plan = Sweep(place, grid)
        errors: dict[Point, str] = {}
        for stage in COMPUTING_STAGES:
            alive = [point for point in plan.points if point not in errors]
            failed = _run_stage(plan, stage, alive, cluster, leased)
            errors |= {p: failed[p.keys[stage]] for p in alive if p.keys[stage] in failed}
        table = plan.conclude(errors)
        deliver(place)
        repository.save(place, f"Sweep {plan.folder.name}")
    return table, plan.folder
