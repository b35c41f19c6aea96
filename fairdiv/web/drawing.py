"""The job that makes the rosters."""

import shlex
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from fairdiv.cli import allocate
from fairdiv.cli.terminal import say
from fairdiv.errors import DataError
from fairdiv.loading import filled_market, read_by_flags
from fairdiv.mechanisms import ceei
from fairdiv.rosters import summary
from fairdiv.rosters.explanation import Section, explain, why_unplaced
from fairdiv.rosters.roster import Roster
from fairdiv.rosters.workbook import write_roster
from fairdiv.web.work import reading_flags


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


def draw_seats(arguments: list[str]) -> Drawn:
    """Do as ``fairdiv allocate --whole``, and keep what explains the result."""
    given = allocate.command.make_context("allocate", list(arguments)).params
    dataset, seed = read_by_flags(given["data"], reading_flags(given)), given["seed"]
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
