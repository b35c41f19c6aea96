"""What the page's jobs do. Each is given the words of a command, which that command parses."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy import sparse

from fairdiv.audit import Audit
from fairdiv.cli import allocate, audit, inspect
from fairdiv.cli.answer import describe, seats_given
from fairdiv.cli.terminal import say
from fairdiv.errors import DataError
from fairdiv.loading import filled_market, read_by_flags
from fairdiv.market import Market
from fairdiv.mechanisms import ceei
from fairdiv.mechanisms.draw import draw
from fairdiv.mechanisms.placement import describe_cancelled
from fairdiv.reading.dataset import Dataset
from fairdiv.reading.labels import text_of
from fairdiv.reading.layouts.people_in_rows import arranged
from fairdiv.reading.option_checks import checked_options
from fairdiv.reading.options import SIDE_TABLES
from fairdiv.reading.reader import read_wishes_table
from fairdiv.rosters.explanation import Section, explain
from fairdiv.rosters.seats import Seats
from fairdiv.rosters.workbook import write_allocation
from fairdiv.web.fields import FIELDS
from fairdiv.web.jobs import messages_of

_ROWS_SHOWN = 4


@dataclass(frozen=True)
class Reading:
    """A data set or why there is none, and the form's name and headers with their first cells."""

    dataset: Dataset | None
    problems: tuple[str, ...]
    name: str = ""
    preview: Sequence[tuple[str, list[str]]] = ()


@dataclass(frozen=True)
class Drawn:
    """One draw. ``answer`` is that of ``allocate --json``, and ``unplaced`` says why, by person."""

    audit: Audit
    seed: int
    units: sparse.csr_array
    answer: dict[str, Any]
    sentences: list[str]
    unplaced: dict[str, str]
    workbook: bytes

    def explain(self, person: str) -> list[Section]:
        """Say what ``fairdiv explain`` would."""
        if person in self.unplaced and person not in self.audit.market.people:
            return [Section(f"{person!r} {self.unplaced[person]}", [])]
        try:
            return explain(self.audit, "ceei", person, (self.seed, self.units))
        except DataError as error:
            return [Section(str(error), [])]


def read_form(arguments: list[str]) -> Reading:
    """Do as ``fairdiv inspect``. The cells are shown even if they are not understood."""
    say("Reading the files.")
    given = inspect.command.make_context("inspect", list(arguments)).params
    data, flags = given["data"], _reading_flags(given)
    problems: tuple[str, ...] = ()
    try:
        dataset = read_by_flags(data, flags)
    except DataError as error:
        dataset, problems = None, messages_of(error)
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
    outcome = ceei(market)
    say("Drawing the seats.")
    units, left_out = draw(market, outcome, seed), dataset.left_out_people
    with TemporaryDirectory(dir=Path()) as scratch:
        write_allocation(market, units, path := Path(scratch, "rosters.xlsx"), left_out=left_out)
        workbook = path.read_bytes()
    answer = describe(dataset, market, outcome, units)
    sentences = [
        seats_given(market, units, left_out),
        *describe_cancelled(answer.get("cancelled", [])),
        *answer.get("placement", {}).get("sentences", []),
        *filter(None, [outcome.details.get("unavoidable_envy")]),
    ]
    unplaced = _unplaced(market, units) | dict.fromkeys(left_out, "asked for nothing.")
    explained = Audit(market, {"ceei": outcome}, {}, {"titles": {}}, {}, {})  # type: ignore[typeddict-item]
    return Drawn(explained, seed, units, answer, sentences, unplaced, workbook)


def run_audit(arguments: list[str]) -> None:
    """Run ``fairdiv audit``."""
    with audit.command.make_context("audit", list(arguments)) as context:
        audit.command.invoke(context)


def _reading_flags(given: dict[str, Any]) -> dict[str, Any]:
    names = FIELDS.keys() - {"data", "seed"}
    return {name: value for name, value in given.items() if name in names and value is not None}


def _unplaced(market: Market, units: sparse.csr_array) -> dict[str, str]:
    reasons = {}
    for position in np.flatnonzero(units.sum(axis=1) == 0).tolist():
        seats = Seats(market, units, position)
        missed = (
            f"{market.items[item]}: {', '.join(seats.obstacles(item)) or 'open, but not drawn'}."
            for item in seats.missed().tolist()
        )
        reasons[market.people[position]] = " ".join(missed)
    return reasons
