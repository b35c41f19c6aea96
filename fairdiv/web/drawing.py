"""The jobs that make the rosters: by a draw, by an amendment, or under an audit's remedy."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fairdiv.cli import allocate, draw
from fairdiv.cli.terminal import say
from fairdiv.errors import DataError, DataWarning
from fairdiv.loading import filled_market, read_by_flags, with_published
from fairdiv.machine.system import shell_line
from fairdiv.mechanisms import ceei
from fairdiv.rosters import making, summary
from fairdiv.rosters.changes import describe_changes
from fairdiv.rosters.explanation import explain, in_plain_words
from fairdiv.rosters.roster import Roster
from fairdiv.rosters.sections import Section
from fairdiv.rosters.workbook import write_roster
from fairdiv.solvers.equilibrium import TIME_LIMIT
from fairdiv.specs.mechanisms import NAMES
from fairdiv.web.listing import Listing
from fairdiv.web.work import reading_flags


@dataclass(frozen=True)
class Drawn:
    """A roster, and those views of it that are too slow to make while a page waits."""

    roster: Roster
    sentences: list[str]
    warnings: list[str]
    groups: dict[str, summary.GroupFigures]
    choices: list[tuple[str, ...]]
    listing: Listing
    workbook: bytes
    file_name: str

    def explain(self, name: str) -> list[Section]:
        """Say what ``fairdiv explain`` would. An amendment has no odds to show."""
        person = next((id_ for id_, called in self.listing.names.items() if called == name), name)
        try:
            odds = [] if self.roster.amendment else explain(self.roster, person)
            return [*in_plain_words(self.roster, person), *odds]
        except DataError as error:
            return [Section(str(error), [])]


def draw_seats(arguments: list[str]) -> Drawn:
    """Do as ``fairdiv allocate --whole``."""
    given = allocate.command.make_context("allocate", list(arguments)).params

    def write(path: Path) -> tuple[Roster, list[str]]:
        roster = _amended(given) if given["amend"] else _by_lot(given)
        roster = replace(roster, command=shell_line(["fairdiv", "allocate", *arguments]))
        write_roster(roster, path)
        changes = describe_changes(roster) if roster.amendment else []
        envy = filter(None, [roster.outcome.details.get("unavoidable_envy")])
        return roster, [*changes, *summary.notices(roster), *envy]

    return _shown(write, given["out"].name)


def draw_from_audit(arguments: list[str]) -> Drawn:
    """Do as ``fairdiv draw``, which records the draw in the audit's folder."""
    given = draw.command.make_context("draw", list(arguments)).params
    lottery = given["workspace"], given["mechanism"], given["seed"]

    def write(path: Path) -> tuple[Roster, list[str]]:
        say("Drawing the seats.")
        typed = shell_line(["fairdiv", "draw", *arguments])
        roster, _, said = draw.recorded_draw(*lottery, path, typed)
        return roster, said[:-1]  # The last is on the draw's method, and names flags of its own.

    return _shown(write, given["out"].name)


def _by_lot(given: dict[str, Any]) -> Roster:
    dataset = read_by_flags(given["data"], reading_flags(given))
    market, _ = filled_market(dataset, given["fill"], given["seed"])
    say("Working out everyone's odds.")
    odds = Roster.of(market, ceei(market), dataset)
    say("Drawing the seats.")
    return odds.drawn(given["seed"])


def _amended(given: dict[str, Any]) -> Roster:
    flags = reading_flags(given)
    dataset, published = with_published(read_by_flags(given["data"], flags), given["amend"], flags)
    market, _ = filled_market(dataset, given["fill"], given["seed"])
    say("Amending the rosters.")
    roster = making.amended(
        dataset, market, ceei, None, published, None, given["promote"], TIME_LIMIT
    )
    cautions = list(map(str, published.cautions))
    if published.record and (remedy := published.record.drawn_from) in NAMES.keys() - {"ceei"}:
        cautions.append(f"An amendment keeps the rules, but not what {NAMES[remedy]} promises.")
    for caution in cautions:
        warnings.warn(caution, DataWarning, stacklevel=1)
    return making.with_its_odds(roster, published, "ceei", ceei)


def _shown(write: Callable[[Path], tuple[Roster, list[str]]], file_name: str) -> Drawn:
    """Have a roster made and written, and keep its workbook and what was said of it."""
    with (
        TemporaryDirectory(dir=Path()) as scratch,
        warnings.catch_warnings(record=True, action="always", category=DataWarning) as caught,
    ):
        roster, said = write(path := Path(scratch, file_name))
        workbook = path.read_bytes()
    warned = (str(each.message) for each in caught if each.category is DataWarning)
    return Drawn(
        roster,
        [summary.seats_given(roster), *said],
        list(dict.fromkeys(warned)),
        summary.group_figures(roster),
        summary.choice_table(roster),
        Listing(roster),
        workbook,
        file_name,
    )
