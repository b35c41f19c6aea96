"""Limits on sums: each row bounds what some people hold of some items."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, Places, entries_at, values_at
from fairdiv.rules.stated import Limit


@dataclass(frozen=True, eq=False)
class Sums:
    """Rows that hold for each of their people, or else for those people's total.

    A row that holds for each has a *case* for each person, numbered ``person * rows + row``.

    Attributes:
        items: Rows x items.
        people: Rows x people; empty where the row is for everyone.
        everyone: Whether it is.
        low: The fewest units.
        high: The most, or infinity.
        stated: The limit that each row came from; ``None`` for a set of clashing items.
    """

    items: sparse.csr_array
    people: sparse.csr_array
    everyone: NDArray[np.bool_]
    low: Floats
    high: Floats
    stated: tuple[Limit | None, ...]

    @classmethod
    def of(
        cls, shape: tuple[int, int], limits: Sequence[Limit], clashes: Sequence[Sequence[int]] = ()
    ) -> "Sums":
        """Make a row of each set of clashing items, and then of each limit by position."""
        sets = [range(shape[1]) if each.items is None else each.items for each in limits]
        crowds = [None] * len(clashes) + [each.people for each in limits]
        everyone = [crowd is None or len(crowd) == shape[0] for crowd in crowds]
        listed = [() if crowd is None or len(crowd) == shape[0] else crowd for crowd in crowds]
        highs = [np.inf if each.at_most is None else each.at_most for each in limits]
        return cls(
            items=_marks([*clashes, *sets], shape[1]),
            people=_marks(listed, shape[0]),
            everyone=np.array(everyone, bool),
            low=np.r_[np.zeros(len(clashes)), [each.at_least for each in limits]],
            high=np.r_[np.ones(len(clashes)), highs],
            stated=(None,) * len(clashes) + tuple(limits),
        )

    def __len__(self) -> int:
        return self.low.size

    def only(self, chosen: NDArray[np.bool_]) -> "Sums":
        """Keep some rows."""
        rows = np.flatnonzero(chosen)
        bounds, stated = (self.low[rows], self.high[rows]), tuple(self.stated[row] for row in rows)
        return Sums(self.items[rows], self.people[rows], self.everyone[rows], *bounds, stated)

    def of_people(self, people: Integers) -> "Sums":
        """Number these people anew, and forget the others."""
        return replace(self, people=self.people[:, people].sorted_indices())

    def applies(self, rows: Integers, people: Integers) -> NDArray[np.bool_]:
        """Tell whether each row is for the person beside it."""
        found = self.everyone[rows]
        found[~found] = values_at(self.people, rows[~found], people[~found]) > 0
        return found

    def over(self, people: Integers, items: Integers) -> sparse.coo_array:
        """Mark which rows count each pair of a person and an item: rows x pairs."""
        if not len(self):
            return sparse.coo_array((0, people.size))
        counted = sparse.coo_array(sparse.csr_array(self.items.T)[items])
        kept = self.applies(counted.col, people[counted.row])
        places = counted.col[kept], counted.row[kept]
        return sparse.coo_array((counted.data[kept], places), shape=(len(self), people.size))

    def spread(self, weights: Floats, at: Places | None = None) -> Floats:
        """Give some pairs, or people x items, the summed weights of the rows that count them."""
        weighted = sparse.csr_array(self.items.multiply(weights[:, None]))
        for_everyone = (self.everyone @ weighted)[slice(None) if at is None else at[1]]
        return np.asarray(entries_at(sparse.csr_array(self.people.T @ weighted), at) + for_everyone)

    def totals(self, allocation: sparse.csr_array) -> Floats:
        """Sum each row over all its people."""
        held = sparse.coo_array(allocation)
        return np.asarray(self.over(held.row, held.col).tocsr() @ held.data, np.float64)

    def split(self, cases: Integers) -> tuple[Integers, Integers]:
        """Give each case's person and row."""
        return np.divmod(cases, max(1, len(self)))

    def cases_with_lower_bound(self) -> Integers:
        """List the cases that holding nothing breaks, in rising order."""
        count, some = self.people.shape[1], sparse.coo_array(self.people)
        for_all = np.arange(count)[:, None] * len(self) + np.flatnonzero(
            self.everyone & (self.low > 0)
        )
        for_some = (some.col.astype(np.int64) * len(self) + some.row)[self.low[some.row] > 0]
        return np.sort(np.r_[for_all.ravel(), for_some])

    def loads(self, allocation: sparse.csr_array) -> tuple[Integers, Floats]:
        """Give the cases that count anything of an allocation or have a least, and their sums."""
        sums = sparse.coo_array(allocation @ self.items.T)
        kept = self.applies(sums.col, sums.row)
        cases = (sums.row.astype(np.int64) * len(self) + sums.col)[kept]
        empty = self.cases_with_lower_bound()
        empty = empty[~np.isin(empty, cases)]
        return np.r_[cases, empty], np.r_[sums.data[kept], np.zeros(empty.size)]

    def cases_over(self, people: Integers, items: Integers) -> tuple[Integers, sparse.csr_array]:
        """Give the cases that count any of these pairs or have a least, and cases x pairs."""
        counted = self.over(people, items)
        found = people[counted.col].astype(np.int64) * len(self) + counted.row
        cases, places = np.unique(np.r_[found, self.cases_with_lower_bound()], return_inverse=True)
        entries = counted.data, (places[: found.size], counted.col)
        return cases, sparse.csr_array(entries, shape=(cases.size, people.size))


def _marks(rows: Sequence[Sequence[int]], width: int) -> sparse.csr_array:
    members = np.concatenate([np.empty(0, np.int64), *(row for row in rows if len(row))])
    starts = np.cumsum([0, *map(len, rows)])
    return sparse.csr_array((np.ones(members.size), members, starts), shape=(len(rows), width))
