"""The job that reads the files. Like the others, it is given the words of a command."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fairdiv.cli import inspect
from fairdiv.cli.terminal import say
from fairdiv.errors import DataError, Note, notes_of
from fairdiv.loading import read_by_flags
from fairdiv.reading.dataset import Dataset
from fairdiv.reading.labels import text_of
from fairdiv.reading.layouts.people_in_rows import arranged
from fairdiv.reading.option_checks import checked_options
from fairdiv.reading.options import SIDE_TABLES
from fairdiv.reading.reader import read_wishes_table
from fairdiv.web.fields import FIELDS
from fairdiv.web.questions import for_the_page

_ROWS_SHOWN = 4


@dataclass(frozen=True)
class Reading:
    """What was made of the files.

    Attributes:
        dataset: If they could be read.
        problems: Why not.
        name: The form's.
        preview: Its headers, with their first cells.
        rows: The cells of the rows that a note asks about, by their numbers.
        without_seats: The data set as it would be without the seats that were typed.
    """

    dataset: Dataset | None
    problems: tuple[Note, ...]
    name: str = ""
    preview: Sequence[tuple[str, list[str]]] = ()
    rows: Mapping[int, list[str]] = field(default_factory=dict)
    without_seats: Dataset | None = None

    @property
    def cautions(self) -> tuple[Note, ...]:
        """The warnings. Typing seats beside a false item does not answer a question about it."""
        if self.dataset is None:
            return ()
        earlier = self.without_seats.cautions if self.without_seats else []
        return for_the_page([*self.dataset.cautions, *(note for note in earlier if note.answers)])

    def side_by_side(self, rows: Sequence[int]) -> list[tuple[str, ...]]:
        """Give each header with its cells in these rows."""
        headers = (header for header, _ in self.preview)
        return list(zip(headers, *(self.rows.get(row, []) for row in rows), strict=False))


def read_form(arguments: list[str], *, seats_typed: bool) -> Reading:
    """Do as ``fairdiv inspect``. The cells are shown even if they are not understood."""
    say("Reading the files.")
    given = inspect.command.make_context("inspect", list(arguments)).params
    data, flags = given["data"], reading_flags(given)
    reading = _tried(data, flags)
    if seats_typed:
        reading = replace(reading, without_seats=_tried(data, flags | {"supplies": None}).dataset)
    try:
        options = checked_options({k: v for k, v in flags.items() if k not in SIDE_TABLES})
        table, _ = arranged(read_wishes_table(data, options), options)
    except DataError:
        return reading
    preview = [(c.name, list(map(text_of, c.cells[:_ROWS_SHOWN]))) for c in table.columns]
    asked = [row for note in (*reading.problems, *reading.cautions) for row in note.rows]
    rows = {
        int(table.rows[place]): [text_of(column.cells[place]) for column in table.columns]
        for place in np.flatnonzero(np.isin(table.rows, asked))
    }
    return replace(reading, name=table.name, preview=preview, rows=rows)


def _tried(data: str, flags: dict[str, Any]) -> Reading:
    try:
        return Reading(read_by_flags(data, flags), ())
    except DataError as error:
        return Reading(None, for_the_page(notes_of(error)))


def reading_flags(given: dict[str, Any]) -> dict[str, Any]:
    """Choose, of a command's parsed flags, those for the reader."""
    names = FIELDS.keys() - {"data", "seed", "amend", "promote"}
    return {name: value for name, value in given.items() if name in names and value is not None}
