"""A roster in the terminal."""

import click

from fairdiv.cli.terminal import print_table, printable
from fairdiv.metrics.choices import HEADINGS, choice_rows
from fairdiv.rosters.roster import Roster
from fairdiv.rosters.summary import choices_received, group_figures, notices

_MOST_ROWS_SHOWN = 60


def print_rows(roster: Roster) -> None:
    """Show the first rows of who gets what."""
    rows, prices = roster.market.labelled(roster.seats), roster.outcome.prices
    if prices is not None:
        rows["price"] = prices[roster.seats.tocoo().col]
    shown = rows.head(_MOST_ROWS_SHOWN).itertuples(index=False)
    print_table(
        list(rows.columns),
        [(person, item, *(f"{each:.4g}" for each in figures)) for person, item, *figures in shown],
        text=2,
    )
    if len(rows) > _MOST_ROWS_SHOWN:
        click.echo(
            f"... and {len(rows) - _MOST_ROWS_SHOWN:,} more rows; --out or --json gives all."
        )


def print_figures(roster: Roster) -> None:
    """Show how the groups fare, who gets which choice, and who is placed."""
    if groups := group_figures(roster):
        _, *means = next(iter(groups.values()))
        rows = ((name, *group.values()) for name, group in groups.items())
        click.echo()
        print_table(
            ["group", "people", *(key.replace("_", " ") for key in means)],
            [(name, size, *(f"{each:.4g}" for each in rest)) for name, size, *rest in rows],
        )
    if choices := choices_received(roster):
        click.echo()
        print_table(["best choice received", "people", *HEADINGS.values()], choice_rows(choices))
    if sentences := notices(roster):
        click.echo("\n".join(["", *map(printable, sentences)]))
