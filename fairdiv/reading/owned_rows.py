"""A table whose rows are each about one person, or one item."""

from dataclasses import dataclass

import numpy as np

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import DataError
from fairdiv.reading.numbers import read_numbers
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.table import CellTable, Column


@dataclass(frozen=True, eq=False)
class OwnedRows:
    """A table, and whom or what each of its rows is about: a position, or -1 for a stranger."""

    table: CellTable
    owner_of_row: Integers
    owners: list[str]

    def one_each(self, column: Column, values: Floats) -> Floats:
        """Reduce a value per row to one per owner, NaN where none is given."""
        rows = np.flatnonzero((self.owner_of_row >= 0) & ~np.isnan(values))
        reduced = np.full(len(self.owners), np.nan)
        reduced[self.owner_of_row[rows[::-1]]] = values[rows[::-1]]
        for row in rows[reduced[self.owner_of_row[rows]] != values[rows]]:
            raise DataError(
                f"{self.table.where(column, row)} contradicts an earlier row about "
                f"{self.owners[self.owner_of_row[row]]!r}. Make the rows agree."
            )
        return reduced

    def numbers(
        self, column: Column, options: ReadOptions, *, signed: bool = False, whole: bool = False
    ) -> Floats:
        """Give each owner's number; NaN where it is missing."""
        stated = read_numbers(self.table, [column], options, signed=signed)[:, 0]
        if whole and (odd := np.flatnonzero((stated % 1 > 0) & (self.owner_of_row >= 0))).size:
            raise DataError(
                f"{self.table.where(column, odd[0])}: {stated[odd[0]]:g} is not a whole number. "
                "Correct it."
            )
        return self.one_each(column, stated)
