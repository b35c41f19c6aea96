"""``fairdiv explain``."""

from pathlib import Path

import click

from fairdiv.cli.options import LOTTERIES, workspace_option
from fairdiv.cli.terminal import say
from fairdiv.errors import DataError


@click.command("explain")
@click.argument("person")
@workspace_option
@click.option(
    "--mechanism", type=click.Choice([*LOTTERIES, "observed"]), default="ceei", show_default=True
)
def command(person: str, workspace: Path, mechanism: str) -> None:
    """Show what PERSON got, at what prices or odds, and why they got nothing better."""
    from fairdiv.cli.answer import print_sections
    from fairdiv.pipeline.results.draws import draws_from, redraw, with_what_was_read
    from fairdiv.pipeline.results.folder import load_audit
    from fairdiv.rosters.explanation import explain, in_plain_words
    from fairdiv.rosters.roster import Roster

    audit = load_audit(workspace)
    roster = Roster.from_audit(audit, mechanism)
    try:
        for record in draws_from(workspace, audit, mechanism)[-1:]:
            roster = redraw(audit, record)
    except DataError as error:
        say(f"Warning: the last draw cannot be shown. {error}")
    roster = with_what_was_read(workspace, roster)
    print_sections(explain(roster, person))
    if roster.seed is not None:
        print_sections(in_plain_words(roster, person))
