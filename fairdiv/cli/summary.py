"""What a finished audit prints."""

from typing import Any

import click

from fairdiv.cli.terminal import printable, say
from fairdiv.files import read_json
from fairdiv.machine.system import shell_word
from fairdiv.pipeline.results.folder import require_results
from fairdiv.pipeline.workspace.folder import Workspace
from fairdiv.report.first_screen import DRAW_COMMAND
from fairdiv.report.wording import observed_escapes


def print_summary(workspace: Workspace) -> bool:
    """Show the cautions, the first screen and the report's path. Tell if a limit is breached."""
    results = require_results(workspace.root)
    findings, policy = (read_json(results / f"{n}.json") for n in ("findings", "policy"))
    for caution in findings["cautions"]:
        say(f"Warning: {caution}")
    _print_answer(findings, workspace)
    click.echo(f"\nReport: {results / 'report.html'}")
    if unheld := observed_escapes(policy):
        say(f"Warning: {unheld}")
    for breach in policy["breaches"]:
        say(f"Policy breached. {breach['message']}")
    return bool(policy["breaches"])


def _print_answer(findings: dict[str, Any], workspace: Workspace) -> None:
    command = f"    {DRAW_COMMAND}"
    named = command.replace(" . ", f" {shell_word(str(workspace.root))} ")
    for line in filter(None, [findings.get("headline"), *findings.get("first_lines", [])]):
        shown = line.replace(command, named, 1) if line.startswith(command) else line
        click.echo(("" if line.startswith(" ") else "\n") + printable(shown))
