"""What a finished audit prints."""

import shlex
from typing import Any

import click

from fairdiv.cli.terminal import print_table, printable, say
from fairdiv.files import read_json
from fairdiv.pipeline.results.folder import require_results
from fairdiv.pipeline.workspace.folder import Workspace
from fairdiv.report.wording import observed_escapes

_COLUMNS = {
    "allocation_auc": "alloc. AUC",
    "geometric_mean_gap": "geo. mean",
    "regret": "regret",
    "envy": "envy",
}
_COMMAND = "    fairdiv draw --workspace . "


def print_summary(workspace: Workspace) -> bool:
    """Show the cautions, answer, figures and report's path. Tell whether a limit is breached."""
    results = require_results(workspace.root)
    metrics, findings, policy = (
        read_json(results / f"{n}.json") for n in ("metrics", "findings", "policy")
    )
    for caution in findings["cautions"]:
        say(f"Warning: {caution}")
    _print_answer(findings, workspace)
    _print_figures(metrics["mechanisms"], constrained=bool(findings.get("forced_by_limits")))
    click.echo(f"\nReport: {results / 'report.html'}")
    if unheld := observed_escapes(policy):
        say(f"Warning: {unheld}")
    for breach in policy["breaches"]:
        say(f"Policy breached. {breach['message']}")
    return bool(policy["breaches"])


def _print_answer(findings: dict[str, Any], workspace: Workspace) -> None:
    named = _COMMAND.replace(" . ", f" {shlex.quote(str(workspace.root))} ")
    for line in filter(None, [findings.get("headline"), *findings.get("first_lines", [])]):
        shown = line.replace(_COMMAND, named, 1) if line.startswith(_COMMAND) else line
        click.echo("\n" * (not line.startswith(" ")) + printable(shown))
    click.echo()


def _print_figures(mechanisms: dict[str, Any], *, constrained: bool) -> None:
    measure = "attainment" if constrained else "utility"
    columns = {f"{measure}_ratio": f"{measure} ratio", **_COLUMNS}

    def shown(figures: dict[str, Any], key: str, form: str) -> str:
        mark = "~" * (key in figures.get("estimates", {}))
        return "n/a" if figures[key] is None else f"{mark}{figures[key]:{form}}"

    print_table(
        ["mechanism", *columns.values(), "certificate"],
        [
            [
                name,
                *(shown(each, key, "z.4f") for key in columns),
                shown(each, "certificate", ".0e"),
            ]
            for name, each in mechanisms.items()
        ],
    )
    for name, each in mechanisms.items():
        for key, estimate in each.get("estimates", {}).items():
            if key in columns:
                low, high = estimate["interval"]
                click.echo(f"~ {name} {key}, {estimate['method']}: {low:z.4f} to {high:z.4f}")
