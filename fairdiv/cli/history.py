"""``fairdiv history``."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fairdiv.cli.options import json_option, workspace_option
from fairdiv.cli.terminal import print_table, say
from fairdiv.errors import DataError, counted, suggest

if TYPE_CHECKING:
    from fairdiv.pipeline.results.ledger import Entry

_USUAL = ("utility_ratio", "impact_ratio", "allocation_auc")


@click.command("history")
@workspace_option
@click.option(
    "--metric",
    "names",
    multiple=True,
    metavar="KEY",
    help="A figure, such as ceei/utility_ratio, or impact_ratio for what was audited. Repeatable.",
)
@json_option
def command(workspace: Path, names: tuple[str, ...], as_json: bool) -> None:
    """List past audits, oldest first, with their verdicts and the figures that you limit.

    It reads runs/, and so works in a fresh clone.
    """
    from fairdiv.pipeline.results.ledger import past_audits
    from fairdiv.pipeline.workspace.folder import Workspace

    (place := Workspace(workspace)).require()
    audits = past_audits(place.root)
    _require_known(names, audits)
    if as_json:
        listed = [
            {
                "key": audit.key,
                "time": audit.logged.time,
                "status": audit.logged.status,
                "metrics": {name: audit.metric(name) for name in names} or audit.logged.metrics,
            }
            for audit in audits
        ]
        click.echo(json.dumps({"audits": listed}))
    elif audits:
        _print(audits, names or tuple(audits[-1].logged.limited) or _USUAL)
    else:
        click.echo("No audit has been logged yet.")
    if bare := sum(not audit.logged.metrics for audit in audits):
        say(
            f"An earlier release kept the figures of {counted(bare, 'audit')} in MLflow alone. The "
            "next audit copies them to runs/, if it is run where that MLflow is."
        )


def _require_known(names: tuple[str, ...], audits: "list[Entry]") -> None:
    known = {name for audit in audits for name in audit.logged.metrics}
    for name in names:
        if known and all(audit.metric(name) is None for audit in audits):
            choices = sorted(known if "/" in name else {each.partition("/")[2] for each in known})
            raise DataError(f"No audit has the metric {name!r}. {suggest(name, choices)}")


def _print(audits: "list[Entry]", names: tuple[str, ...]) -> None:
    def row(audit: "Entry") -> list[str]:
        logged, figures = audit.logged, map(audit.metric, names)
        about = (logged.time or "-")[:16].replace("T", " "), audit.key[:7], logged.status or "-"
        data = audit.provenance["data"]["name"]
        return [*about, data, *("-" if each is None else f"{each:z.4g}" for each in figures)]

    print_table(["time (UTC)", "key", "policy", "data", *names], map(row, audits), text=4)
