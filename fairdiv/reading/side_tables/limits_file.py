"""The columns of a ``--limits`` file, which is read before the wishes and the supplies.

A column that it names is then not taken for an item, or for the seats.
"""

import re
from dataclasses import dataclass, replace

from fairdiv.errors import DataError, suggest
from fairdiv.reading.formats.by_content import read_table
from fairdiv.reading.formats.header_finder import Expected
from fairdiv.reading.headers import is_remark, is_summary, words_of
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.numbers import is_number
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.source import Source
from fairdiv.reading.table import CellTable, Column

BOUNDS = ("at least", "at most")
_HEADERS = {
    "name": re.compile(r"name|label|rule"),
    "people": re.compile(r"people|persons?|who"),
    "items": re.compile(r"items?"),
    "at least": re.compile(r"(at ?)?least|min(imum)?"),
    "at most": re.compile(r"(at ?)?most|max(imum)?"),
}


@dataclass(frozen=True, eq=False)
class LimitsFile:
    """The table, and those of its columns name, people, items, at least and at most that it has."""

    table: CellTable
    columns: dict[str, Column]

    @classmethod
    def read(cls, source: Source, options: ReadOptions) -> "LimitsFile":
        """Refuse any other column but one of notes: passed over, it would change the limits."""
        table = _without_sum(read_table(source, options, Expected(is_header=_is_bound)))
        columns: dict[str, Column] = {}
        for column in table.columns:
            role = _role_of(column.name)
            if role is None and (is_remark(column) or not column.name):
                continue
            if role is None:
                raise DataError(
                    f"{table.name} has the column {column.name!r}, which --limits does not know. "
                    f"{suggest(column.name, [*_HEADERS, 'notes'])}"
                )
            if columns.setdefault(role, column) is not column:
                raise DataError(f"{table.name} has two columns for {role!r}. Keep one.")
        if not columns.keys() & BOUNDS:
            raise DataError(f"{table.name} has no column 'at least' or 'at most'. Add one.")
        return cls(table, columns)

    def cell(self, role: str, row: int) -> object:
        """Give a cell, which is blank if its column is missing."""
        return self.columns[role].cells[row] if role in self.columns else None

    def columns_named(self, side: str) -> list[str]:
        """List the columns of the people, or of the items, that the limits may refer to."""
        names = []
        for row in range(self.table.rows.size):
            if chosen := text_of(self.cell(side, row)):
                names += re.findall(r"([^;=]+)=", chosen)
                names += (text_of(self.cell(bound, row)) for bound in BOUNDS)
        return [name for name in dict.fromkeys(map(key_of, names)) if name and not is_number(name)]

    def marked_in(self, supplies: CellTable) -> CellTable:
        """Set aside the columns of the supplies that the limits refer to."""
        named = set(map(supplies.named, self.columns_named("items")))
        role = "the constraint --limits"
        columns = [replace(c, aside=role) if c in named else c for c in supplies.columns]
        return replace(supplies, columns=columns)


def _without_sum(table: CellTable) -> CellTable:
    """Drop a last row such as ``Total``, if it adds up the bounds and so states no limit."""
    last = {column: text for column in table.columns if (text := text_of(column.cells[-1]))}
    bounds = [column for column in last if _is_bound(column.name)]
    labels = [text for column, text in last.items() if not (column in bounds or is_remark(column))]
    if table.rows.size < 2 or len(labels) != 1 or not is_summary(labels[0]):
        return table
    for column in bounds:
        above = filter(str.isdecimal, map(key_of, column.cells[:-1]))
        if key_of(last[column]) != str(sum(map(int, above))):
            return table
    table.caution("summary_row", f"{table.name}: ignored {labels[0]!r} at the foot, as a summary.")
    return table.without_rows([table.rows.size - 1])


def _role_of(header: str) -> str | None:
    words = words_of(header)
    return next((role for role, pattern in _HEADERS.items() if pattern.fullmatch(words)), None)


def _is_bound(header: str) -> bool:
    return _role_of(header) in BOUNDS
