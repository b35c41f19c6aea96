"""``fairdiv schedule``."""

from pathlib import Path
from typing import Any

import click

from fairdiv.cli.options import observed_option, reading_options, set_option, workspace_option
from fairdiv.cli.terminal import say


@click.command("schedule")
@click.argument("data", required=False)
@workspace_option
@click.option("--cron", help="When to audit, such as '0 6 * * 1'.")
@click.option("--every", help="How often to audit, such as 6h or 7d.")
@click.option("--timezone", default="UTC", show_default=True, help="The time zone of --cron.")
@reading_options
@observed_option
@set_option
def command(
    data: str | None,
    workspace: Path,
    cron: str | None,
    every: str | None,
    timezone: str,
    settings: tuple[str, ...],
    **reading: Any,
) -> None:
    """Audit on a schedule until Ctrl-C, picking up changes in the data at its source."""
    from fairdiv.cli.request import build_request
    from fairdiv.flows.connection import serving
    from fairdiv.pipeline.intake import take_in
    from fairdiv.pipeline.workspace.folder import Workspace
    from fairdiv.reading.moments import parse_duration

    if (cron is None) == (every is None):
        raise click.UsageError("Give either --cron or --every.")
    when = cron or parse_duration(every or "", "--every")
    place, served = Workspace(workspace), False
    try:
        while True:  # A round for each server.
            with serving(place) as connection:
                from fairdiv.flows.schedule import make_schedule, runner

                schedule = make_schedule(when, timezone)
                if not served:
                    with place.locked():
                        take_in(place, build_request(data, settings, **reading), need_source=True)
                connection.wait()
                served = True
                say(f"Serving audits of {place.root}. Runs: {connection.page}/runs")
                with runner(place, schedule) as process:
                    connection.wait_until_lost(process)
            connection.wait_for_return()
    except KeyboardInterrupt:
        if not served:
            raise
