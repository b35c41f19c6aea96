"""A roster as a command's answer: in its file, and in the terminal."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

import click

from fairdiv.cli.terminal import print_table, printable, say
from fairdiv.rosters import summary
from fairdiv.rosters.changes import Change, changes_of, describe_changes
from fairdiv.rosters.explanation import explain, in_plain_words
from fairdiv.rosters.lists import Lists
from fairdiv.rosters.roster import Roster
from fairdiv.rosters.sections import Section
from fairdiv.rosters.workbook import write_roster
from fairdiv.writing import write_table

_MOST_ROWS_SHOWN = 60


def give_answer(
    roster: Roster, advice: list[str], people: Sequence[str], out: Path | None, *, as_json: bool
) -> None:
    """Write the roster and show it, with the reasons for these people's seats."""
    explained = {person: _told(roster, person) for person in people}  # A wrong name writes nothing.
    if out:
        write_roster(roster, out)
        say(f"Wrote {out}")
        if roster.amendment and (beside := changes_beside(out)):
            write_table(Lists(roster).changes(), beside)
            say(f"Wrote the changes to {beside}")
    if as_json:
        answer = summary.as_json(roster) | ({"advice": advice} if advice else {})
        if explained:
            answer["explanations"] = {
                person: [
                    line for each in sections for line in (each.text, *map(", ".join, each.rows))
                ]
                for person, sections in explained.items()
            }
        click.echo(json.dumps(answer, allow_nan=False))
        return
    if roster.amendment:
        _print_changes(roster)
    if out or explained or roster.amendment:
        click.echo(printable(summary.seats_given(roster)))
    else:
        _print_rows(roster)
    _print_figures(roster, advice)
    for sections in explained.values():
        click.echo()
        print_sections(sections)


def _told(roster: Roster, person: str) -> list[Section]:
    """Explain odds, or whole seats. A list's reasons are the prices of its odds, so it has both."""
    odds = explain(roster, person) if roster.seed is None or roster.is_lists else []
    return odds if roster.seed is None else [*odds, *in_plain_words(roster, person)]


def changes_beside(out: Path) -> Path | None:
    """Name the file for an amendment's changes, unless they go in a sheet."""
    return None if out.suffix.lower() == ".xlsx" else out.with_stem(f"{out.stem}-changes")


def _print_rows(roster: Roster) -> None:
    """Show the first rows of who gets what."""
    rows, prices = roster.rows(), roster.outcome.prices
    if roster.is_lists:
        print_table(list(rows.columns), rows.head(_MOST_ROWS_SHOWN).astype(str).to_numpy(), text=3)
        _count_the_rest(len(rows))
        return
    if prices is not None:
        rows["price"] = prices[roster.seats.tocoo().col]
    shown = rows.head(_MOST_ROWS_SHOWN).itertuples(index=False)
    print_table(
        list(rows.columns),
        [(person, item, *(f"{each:.4g}" for each in figures)) for person, item, *figures in shown],
        text=2,
    )
    _count_the_rest(len(rows))


def _print_changes(roster: Roster) -> None:
    """Show the first of an amendment's changes."""
    if changes := changes_of(roster):
        print_table(Change._fields, changes[:_MOST_ROWS_SHOWN], text=len(Change._fields))
        _count_the_rest(len(changes))
        click.echo()
    click.echo("\n".join(map(printable, describe_changes(roster))))


def _count_the_rest(rows: int) -> None:
    if rows > _MOST_ROWS_SHOWN:
        click.echo(f"... and {rows - _MOST_ROWS_SHOWN:,} more rows; --out or --json gives all.")


def print_sections(sections: Iterable[Section]) -> None:
    """Show an explanation."""
    for section in sections:
        click.echo(f"{printable(section.text)}\n")
        if section.rows:
            print_table(section.columns, section.rows, text=section.words)
            click.echo()


def _print_figures(roster: Roster, advice: list[str]) -> None:
    """Show how the groups fare, who gets which choice, and who is placed."""
    if groups := summary.group_figures(roster):
        _, *means = next(iter(groups.values()))
        rows = ((name, *group.values()) for name, group in groups.items())
        click.echo()
        print_table(
            ["group", "people", *(key.replace("_", " ") for key in means)],
            [(name, size, *(f"{each:.4g}" for each in rest)) for name, size, *rest in rows],
        )
    if choices := summary.choice_table(roster):
        click.echo()
        print_table(choices[0], choices[1:])
    if sentences := [*summary.notices(roster), *advice]:
        click.echo("\n".join(["", *map(printable, sentences)]))
