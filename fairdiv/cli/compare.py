"""``fairdiv compare``."""

import json
from pathlib import Path
from typing import Any

import click

from fairdiv.cli.options import json_option, workspace_option
from fairdiv.cli.terminal import print_table

# In the terminal, which has no room for the rest.
_DETAILS = ("/worst_", "_interval_", "/groups/", "/scaled_", "_by_chance")


@click.command("compare")
@click.argument("runs", nargs=-1, metavar="[RUN RUN]")
@workspace_option
@click.option("--list", "only_list", is_flag=True, help="List the runs instead.")
@json_option
def command(runs: tuple[str, ...], workspace: Path, only_list: bool, as_json: bool) -> None:
    """Show what changed in data, params and metrics between two runs; by default the last two.

    A RUN is an MLflow run's name, or the start of its id or of its result's key.
    """
    from fairdiv.pipeline.tracking.history import compare_runs, list_runs
    from fairdiv.pipeline.workspace.folder import Workspace

    if len(runs) not in (0, 2):
        raise click.UsageError("Name two runs, or none for the last two.")
    place = Workspace(workspace)
    answer: dict[str, Any] = {"runs": list_runs(place)} if only_list else compare_runs(place, runs)
    if as_json:
        click.echo(json.dumps(answer))
        return
    listed = [(run["id"][:8], run["name"], run["started"] or "-") for run in answer.pop("runs")]
    print_table(["run", "name", "started"], listed, text=3)
    for part, changes in answer.items():
        _print_changes(part, changes)


def _print_changes(part: str, changes: dict[str, Any]) -> None:
    def shown(value: Any) -> str:
        return f"{value:z.6g}" if isinstance(value, float) else "-" if value is None else value[:40]

    click.echo()
    main = {key: pair for key, pair in changes.items() if not any(d in key for d in _DETAILS)}
    if main:
        rows = [(key, shown(pair["before"]), shown(pair["after"])) for key, pair in main.items()]
        print_table([part, "before", "after"], rows)
    if rest := len(changes) - len(main):
        click.echo(f"{rest} more detailed {part} changed; --json has them.")
    if not changes:
        click.echo(f"No change in {part}.")
