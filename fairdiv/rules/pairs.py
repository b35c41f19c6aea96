"""The pairs of a person and an item that a lottery can use. On a form these are few of all."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, Matrix, values_at
from fairdiv.rules.table import LimitTable


@dataclass(frozen=True, eq=False)
class Pairs:
    """Sorted by person, and then by item. An *amount* or a *gain* is a vector in this order.

    Attributes:
        shape: People x items.
        people: Each pair's.
        items: Likewise.
        values: What a unit is worth; 0 if none may be held.
        least: The fewest units.
        most: The most.
    """

    shape: tuple[int, int]
    people: Integers
    items: Integers
    values: Floats
    least: Floats
    most: Floats

    @classmethod
    def usable(cls, table: LimitTable, values: Matrix, held: Matrix | None = None) -> Self:
        """List what is wanted or fixed, and what a rule can call for.

        What is ``held`` is listed too, though it may have a most of 0.
        """
        called_for = table.in_lower_bound(table.presses)
        called_for[(values > 0).nonzero()] = called_for[table.fixed.nonzero()] = True
        listed = called_for.copy()
        if held is not None:
            listed[held.nonzero()] = True
        people, items = np.divmod(np.flatnonzero(listed), values.shape[1])
        least, most = table.allowance((people, items))
        most = np.where(called_for[people, items], most, least)
        worth = values_at(values, people, items) * (most > 0)
        pairs = cls(values.shape, people, items, worth, least, most)
        return pairs if held is not None or most.all() else pairs._only(most > 0)

    def __len__(self) -> int:
        return self.people.size

    @cached_property
    def starts(self) -> Integers:
        """Where each person's pairs begin, and then where the last one's end."""
        return np.searchsorted(self.people, np.arange(self.shape[0] + 1))

    def of_people(self, people: Integers) -> Self:
        """Number these people anew, in their rising order, and forget the others."""
        numbers = np.full(self.shape[0], -1)
        numbers[people] = np.arange(people.size)
        kept = self._only(numbers[self.people] >= 0)
        return replace(kept, shape=(people.size, self.shape[1]), people=numbers[kept.people])

    def _only(self, kept: NDArray[np.bool_]) -> Self:
        fields = "people", "items", "values", "least", "most"
        return replace(self, **{field: getattr(self, field)[kept] for field in fields})

    def entries_of(self, matrix: Matrix) -> Floats:
        """Look each pair up in a table of people x items."""
        return values_at(matrix, self.people, self.items)

    def look_up(self, people: Integers, items: Integers) -> tuple[Floats, ...]:
        """Give the values, leasts and mosts of any pairs, which broadcast; 0 for those not here."""
        people, items = np.broadcast_arrays(people, items)
        found = values_at(self._numbers, people.ravel(), items.ravel())
        numbers = found.astype(np.int64).reshape(items.shape)
        return tuple(
            each[numbers - 1] * (numbers > 0) for each in (self.values, self.least, self.most)
        )

    @cached_property
    def _numbers(self) -> sparse.csr_array:
        return sparse.csr_array((np.arange(len(self)) + 1, self.items, self.starts), self.shape)

    def matrix(self, amounts: Floats) -> sparse.csr_array:
        """Lay amounts out as people x items."""
        matrix = sparse.csr_array((amounts, self.items, self.starts), self.shape, copy=True)
        matrix.eliminate_zeros()
        return matrix

    def by_person(self, amounts: Floats | NDArray[np.bool_]) -> Floats:
        """Sum each person's amounts."""
        return np.bincount(self.people, amounts, self.shape[0]).astype(np.float64)

    def utilities(self, amounts: Floats) -> Floats:
        """Value each person's amounts."""
        return self.by_person(self.values * amounts)

    def by_item(self, amounts: Floats) -> Floats:
        """Sum each item's amounts."""
        return np.bincount(self.items, amounts, self.shape[1]).astype(np.float64)
