"""``fairdiv rates``."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fairdiv.cli.options import FILE, TABLE, json_option, some_reading_options
from fairdiv.cli.terminal import print_table, printable, say
from fairdiv.errors import BREACHED
from fairdiv.machine.disk import user_path, write_text
from fairdiv.reading.options import OF_DECISIONS

if TYPE_CHECKING:
    from fairdiv.comparisons.selection import Rates
    from fairdiv.decisions import DecisionRates


@click.command("rates")
@click.argument("data")
@click.option(
    "--decision",
    required=True,
    metavar="COLUMN[=VALUE]",
    help="Who was selected: a column of yes and no, or the values that count, as in status=Hired.",
)
@some_reading_options(OF_DECISIONS)
@click.option("--people", type=TABLE, help="A table of groups and strata, by id.")
@click.option("--count-column", metavar="COLUMN", help="How many people each row stands for.")
@click.option(
    "--min-impact-ratio", type=float, metavar="R", help="Exit 3 below it. 0.8 is four-fifths."
)
@click.option("--out", type=FILE, help="Write a report, as .html.")
@json_option
def command(data: str, out: Path | None, as_json: bool, **flags: Any) -> int:
    """Compare how often groups were selected, from a table of decisions.

    DATA has a row for each person. No wishes are needed, and no workspace.
    """
    from fairdiv.decisions import rates
    from fairdiv.writing import check_destination

    if out:
        check_destination(out, [user_path(data), flags["people"]], (".html", ".htm"))
    found = rates(data, **flags)
    say("\n".join(found.understood))
    if out:
        from fairdiv.report.templating import template

        write_text(out, template("rates.html").render(rates=found))
        say(f"Wrote {out}")
    if as_json:
        click.echo(json.dumps(found.to_dict(), allow_nan=False))
    else:
        _print(found)
    for breach in found.breaches:
        say(f"Limit breached. {breach[0].upper()}{breach[1:]}")
    return BREACHED if found.breaches else 0


def _print(found: "DecisionRates") -> None:
    click.echo(f"\n{printable(found.headline)}")
    for line in found.lines:
        click.echo(f"  {printable(line)}")
    for name, own in found.alone.items():
        _print_table(name, own)
    _print_table(" & ".join(found.alone) or "group", found)
    if found.strata:
        click.echo("These rates are pooled, and the impact ratios like for like.")
    shown = found.notable_strata()
    for label, own in shown.items():
        _print_table(f"within {label}", own)
    if rest := len(found.strata) - len(shown):
        click.echo(f"\n--json has the other {rest:,} strata.")


def _print_table(title: str, rates: "Rates") -> None:
    from fairdiv.report.phrases import percent, ratio

    click.echo()
    print_table(
        [title, "people", "selected", "rate", "95% interval", "impact ratio", ""],
        [
            [
                label,
                *(f"{count:,}" for count in (group.people, group.selected)),
                percent(group.rate),
                " to ".join(map(percent, group.interval)),
                ratio(group.impact_ratio),
                "too small to judge" if group.too_small else "",
            ]
            for label, group in rates.rows().items()
        ],
    )
