"""Serving the scheduled audit as a Prefect deployment."""

import os
import sys
from contextlib import AbstractContextManager
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

from prefect import get_client, serve
from prefect._vendor.croniter.croniter import croniter
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.schedules import CronSchedule, IntervalSchedule
from prefect.deployments import run_deployment
from prefect.types.entrypoint import EntrypointType
from pydantic import TypeAdapter, ValidationError

from fairdiv.errors import DataError
from fairdiv.flows.audit import scheduled_audit
from fairdiv.flows.client import complaint
from fairdiv.flows.logs import print_with_time
from fairdiv.pipeline.processes.leases import LEASE_VARIABLE, lease
from fairdiv.pipeline.processes.servers import Process, background
from fairdiv.pipeline.workspace.folder import Workspace

Schedule = CronSchedule | IntervalSchedule

# Prefect plans only runs that lie ahead, and may take this long to plan the first.
_STARTING = timedelta(seconds=15)


def make_schedule(when: str | timedelta, timezone: str) -> Schedule:
    """Build a schedule from a cron line or an interval."""
    try:
        if isinstance(when, str):
            return CronSchedule(cron=when, timezone=timezone)
        return IntervalSchedule(interval=when, timezone=timezone)
    except (ValidationError, ValueError, KeyError):
        raise DataError(
            f"'{when}' in time zone {timezone!r} is not a schedule. --cron takes five fields, as "
            "in '0 6 * * 1', and --timezone a name such as Europe/Paris."
        ) from None


def runner(workspace: Workspace, schedule: Schedule) -> AbstractContextManager[Process]:
    """Run audits, one at a time, for the length of a block. The schedule is paused after it.

    Prefect's runner is bound to one server, so it gets a process that can be replaced.
    """
    command = [sys.executable, "-P", "-m", __name__, str(workspace.root)]
    return background("The schedule", [*command, schedule.model_dump_json()], log=None)


def _resumed(schedule: Schedule, last: datetime | None) -> tuple[Schedule, bool]:
    """Carry a schedule on from the last scheduled audit, and tell whether one is due."""
    now = datetime.now(UTC)
    if isinstance(schedule, CronSchedule):
        if last is None:
            return schedule, False
        times = croniter(schedule.cron, last.astimezone(ZoneInfo(schedule.timezone or "UTC")))
        return schedule, times.get_next(datetime) <= now
    due = last is None or last + schedule.interval <= now + _STARTING
    anchored = IntervalSchedule(
        interval=schedule.interval, timezone=schedule.timezone, anchor_date=now if due else last
    )
    return anchored, due


def _drop_late_runs(deployment: UUID) -> bool:
    """Prefect would make up each run that it had planned before a crash. Tell whether any was."""
    late = FlowRunFilter.model_validate(
        {
            "deployment_id": {"any_": [deployment]},
            "state": {"type": {"any_": ["SCHEDULED"]}},
            "expected_start_time": {"before_": datetime.now(UTC)},
        }
    )
    found = False
    with get_client(sync_client=True) as client:
        while runs := client.read_flow_runs(flow_run_filter=late):
            found = True
            for run in runs:
                client.delete_flow_run(run.id)
    return found


def _serve_audits(workspace: Workspace, schedule: Schedule) -> None:
    last = workspace.last_scheduled_audit()
    schedule, due = _resumed(schedule, last)
    deployment: Any = partial(
        scheduled_audit.to_deployment,
        name=f"audit-{workspace.id[:8]}",
        description="Audits one fairdiv workspace.",
        parameters={"workspace": str(workspace.root)},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    # `serve` applies it again. Runs planned for a schedule that it replaces could stay, as doubles.
    applied = deployment(schedules=[]).apply()
    missed = _drop_late_runs(applied) or (due and last is not None)
    if missed:
        print_with_time("One audit runs now, in place of all that were missed.")
    if missed or due:
        run_deployment(applied, timeout=0)
    with lease() as leased:
        os.environ[LEASE_VARIABLE] = leased  # Each run is a process, which must not outlive this.
        serve(deployment(schedules=[schedule]), limit=1, print_starting_message=False)


if __name__ == "__main__":
    try:
        _serve_audits(
            Workspace(Path(sys.argv[1])), TypeAdapter(Schedule).validate_json(sys.argv[2])
        )
    except Exception as error:
        # The command that started this process deals with a lost server.
        if not complaint(os.environ["PREFECT_API_URL"]):
            print_with_time(f"Error: {error}")
        os._exit(1)
    os._exit(0)  # Prefect's exit hooks wait minutes for a server that has gone.
