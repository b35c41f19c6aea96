"""What the page's jobs do. Each is given the words of a command, which that command parses."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fairdiv.cli import allocate, audit, inspect
from fairdiv.cli.terminal import say
from fairdiv.errors import DataError, Note, notes_of
from fairdiv.loading import filled_market, read_by_flags
from fairdiv.mechanisms import ceei
from fairdiv.reading.dataset import Dataset
from fairdiv.reading.labels import text_of
from fairdiv.reading.layouts.people_in_rows import arranged
from fairdiv.reading.option_checks import checked_options
from fairdiv.reading.options import SIDE_TABLES
from fairdiv.reading.reader import read_wishes_table
from fairdiv.rosters import summary
from fairdiv.rosters.explanation import Section, explain, why_unplaced
from fairdiv.rosters.roster import Roster
from fairdiv.rosters.workbook import write_roster
from fairdiv.web.fields import FIELDS

_ROWS_SHOWN = 4


@dataclass(frozen=True)
class Reading:
    """A data set or why there is none, and the form's name and headers with their first cells."""

    dataset: Dataset | None
    problems: tuple[Note, ...]
    name: str = ""
    preview: Sequence[tuple[str, list[str]]] = ()


@dataclass(frozen=True)
class Drawn:
    """A roster, and those views of it that are too slow to make while a page waits."""

    roster: Roster
    sentences: list[str]
    groups: dict[str, summary.GroupFigures]
    choices: list[tuple[str, ...]]
    unplaced: dict[str, str]
    workbook: bytes

    def explain(self, person: str) -> list[Section]:
        """Say what ``fairdiv explain`` would."""
        if person in self.roster.left_out:
            return [Section(f"{person!r} {self.unplaced[person]}", [])]
        try:
            return explain(self.roster, person)
        except DataError as error:
            return [Section(str(error), [])]


def read_form(arguments: list[str]) -> Reading:
    """Do as ``fairdiv inspect``. The cells are shown even if they are not understood."""
    say("Reading the files.")
    given = inspect.command.make_context("inspect", list(arguments)).params
    data, flags = given["data"], _reading_flags(given)
    problems: tuple[Note, ...] = ()
    try:
        dataset = read_by_flags(data, flags)
    except DataError as error:
        dataset, problems = None, notes_of(error)
    try:
        options = checked_options({k: v for k, v in flags.items() if k not in SIDE_TABLES})
        table, _ = arranged(read_wishes_table(data, options), options)
    except DataError:
        return Reading(dataset, problems)
    preview = [(c.name, list(map(text_of, c.cells[:_ROWS_SHOWN]))) for c in table.columns]
    return Reading(dataset, problems, table.name, preview)


def draw_seats(arguments: list[str]) -> Drawn:
    """Do as ``fairdiv allocate --whole``, and keep what explains the result."""
    given = allocate.command.make_context("allocate", list(arguments)).params
    dataset, seed = read_by_flags(given["data"], _reading_flags(given)), given["seed"]
    market, _ = filled_market(dataset, given["fill"], seed)
    say("Working out everyone's odds.")
    odds = Roster.of(market, ceei(market), dataset)
    say("Drawing the seats.")
    roster = replace(odds.drawn(seed), command=shlex.join(["fairdiv", "allocate", *arguments]))
    with TemporaryDirectory(dir=Path()) as scratch:
        write_roster(roster, path := Path(scratch, "rosters.xlsx"))
        workbook = path.read_bytes()
    envy = filter(None, [roster.outcome.details.get("unavoidable_envy")])
    return Drawn(
        roster,
        [summary.seats_given(roster), *summary.notices(roster), *envy],
        summary.group_figures(roster),
        summary.choice_table(roster),
        why_unplaced(roster),
        workbook,
    )


def run_audit(arguments: list[str], workspace: Path) -> None:
    """Run ``fairdiv audit``."""
    with audit.command.make_context(
        "audit", [*arguments, "--workspace", str(workspace)]
    ) as context:
        audit.command.invoke(context)


def _reading_flags(given: dict[str, Any]) -> dict[str, Any]:
    names = FIELDS.keys() - {"data", "seed"}
    return {name: value for name, value in given.items() if name in names and value is not None}
