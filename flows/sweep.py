"""The sweep flow: each distinct stage of a grid once, in local processes or on Dask."""

import logging
from contextlib import nullcontext
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
from prefect import flow, task
from prefect.context import get_run_context
from prefect.futures import PrefectFuture, as_completed
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from fairdiv.cores import core_count
from fairdiv.errors import DataError, RunError
from fairdiv.flows.logs import log_to_prefect
from fairdiv.flows.retries import TASK_OPTIONS
from fairdiv.pipeline.params.document import as_yaml
from fairdiv.pipeline.processes.leases import lease
from fairdiv.pipeline.sweeps.bundles import run_bundled
from fairdiv.pipeline.sweeps.grid import Point
from fairdiv.pipeline.sweeps.store import Sweep
from fairdiv.pipeline.tracking.delivery import deliver
from fairdiv.pipeline.versioning import repository
from fairdiv.pipeline.workspace.folder import Workspace
from fairdiv.pipeline.workspace.stage_folders import COMPUTING_STAGES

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
        from distributed import Client
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise DataError("--scheduler needs Dask. Install fairdiv with its extra [dask].") from None
    try:
        Client(scheduler, timeout=10, set_as_default=False).close()
    except (OSError, ValueError):
        raise RunError(f"No Dask scheduler answers at {scheduler}. Check --scheduler.") from None
    return DaskTaskRunner(address=scheduler)


def _run_stage(plan: Sweep, stage: str, points: list[Point], leased: str | None) -> dict[str, str]:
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
            keys[compute_stage.submit(stage, params, folders, plan.code, leased)] = key
        for future in as_completed(list(keys)):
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
    local = isinstance(getattr(get_run_context(), "task_runner", None), ThreadPoolTaskRunner)
    # Ctrl-C ends the lease, and with it the stages on this machine.
    with place.locked(), lease() if local else nullcontext() as leased:
        plan = Sweep(place, grid)
        errors: dict[Point, str] = {}
        for stage in COMPUTING_STAGES:
            alive = [point for point in plan.points if point not in errors]
            failed = _run_stage(plan, stage, alive, leased)
            errors |= {p: failed[p.keys[stage]] for p in alive if p.keys[stage] in failed}
        table = plan.conclude(errors)
        deliver(place)
        repository.save(place, f"Sweep {plan.folder.name}")
    return table, plan.folder
