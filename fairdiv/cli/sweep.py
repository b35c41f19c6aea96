"""``fairdiv sweep``."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fairdiv.cli.options import observed_option, reading_options, set_option, workspace_option
from fairdiv.cli.terminal import print_table, say
from fairdiv.errors import DataError, RunError

if TYPE_CHECKING:
    from pandas import DataFrame

_SHOWN = (
    "ceei/utility_ratio",
    "eqeei/allocation_auc",
    "eqeei/geometric_mean_gap",
    "eqeei_matched/geometric_mean_gap",
)


@click.command("sweep")
@click.argument("data", required=False)
@workspace_option
@click.option(
    "--grid",
    "axes",
    multiple=True,
    required=True,
    metavar="KEY=A,B,C",
    help="Values of a param, or of `seed` for all models. Repeat for more axes.",
)
@click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler. Default: this machine.")
@reading_options
@observed_option
@set_option
def command(
    data: str | None,
    workspace: Path,
    axes: tuple[str, ...],
    scheduler: str | None,
    settings: tuple[str, ...],
    **reading: Any,
) -> None:
    """Audit every point of a grid, as nested MLflow runs. Run it again to resume.

    The workspace's own results stay as they are. Exits 1 if any point failed.
    """
    from fairdiv.cli.request import build_request
    from fairdiv.flows.connection import connected, running_server
    from fairdiv.pipeline.intake import take_in
    from fairdiv.pipeline.params.document import load_document
    from fairdiv.pipeline.sweeps.grid import make_points, parse_grid
    from fairdiv.pipeline.workspace.folder import Workspace

    grid, place = parse_grid(axes), Workspace(workspace)
    make_points(load_document(place.params), grid, basis=None)  # A bad value stops it here.
    remote = scheduler and not any(host in scheduler for host in ("127.0.0.1", "localhost"))
    if remote and not os.environ.get("PREFECT_API_URL"):
        raise DataError("Workers on other machines need a Prefect server. Set PREFECT_API_URL.")
    with place.locked(), connected(place, running_server(place)) as connection:
        take_in(place, build_request(data, settings, **reading))
        connection.wait()
        from fairdiv.flows.sweep import sweep, task_runner

        table, folder = sweep.with_options(task_runner=task_runner(scheduler))(place.root, grid)
    _print(table, list(grid))
    click.echo(f"\nSummary: {folder / 'summary.csv'}\nPlot: {folder / 'summary.svg'}")
    failures = table["error"][table["error"] != ""]
    for position, error in failures.items():
        say(f"Point {position + 1}: {error}")
    if len(failures):
        raise RunError(
            f"{len(failures)} of {len(table)} points failed. Sweeping again retries them."
        )


def _print(table: "DataFrame", keys: list[str]) -> None:
    shown = [name for name in _SHOWN if name in table]
    rows = [
        [
            row["point"],
            *(row[key] for key in keys),
            *("failed" if row["error"] else f"{row[name]:.4f}" for name in shown),
        ]
        for row in table.to_dict("records")
    ]
    print_table(["point", *keys, *shown], rows, text=1 + len(keys))
