"""Which limits fit the hierarchy of people or that of items, and which cross both."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, membership
from fairdiv.rules.table import LimitTable

Mask = NDArray[np.bool_]


class Nesting(NamedTuple):
    """The personal and shared limits that rounding could break. Matrices are limits x entries.

    Attributes:
        sums: All of them.
        low: Their lower bounds.
        high: Their upper bounds.
        within_items: Those on a part of one item's entries.
        above_items: Those on all entries of several items.
        within_people: Those on a part of one person's entries.
        above_people: Those on all entries of several people.
        crossed: The open entries of all others.
    """

    sums: sparse.csr_array
    low: Floats
    high: Floats
    within_items: sparse.csr_array
    above_items: sparse.csr_array
    within_people: sparse.csr_array
    above_people: sparse.csr_array
    crossed: Mask

    @classmethod
    def of(cls, table: LimitTable, people: Integers, items: Integers, amounts: Floats) -> "Nesting":
        """Sort the limits by the entries that are left to chance, which alone need to nest."""
        sums, low, high = table.sums_over(people, items, clashes=False)
        at_risk = np.flatnonzero(
            (sums @ np.floor(amounts) < low) | (sums @ np.ceil(amounts) > high)
        )
        sums, low, high = sums[at_risk], low[at_risk], high[at_risk]
        if not at_risk.size:
            return cls(sums, low, high, sums, sums, sums, sums, np.zeros(amounts.size, bool))

        def opened(sets: sparse.csr_array) -> sparse.csr_array:
            return sparse.csr_array(sets @ sparse.diags_array(1.0 * (amounts % 1 > 0)))

        sets, left = opened(sums), np.ones(at_risk.size, bool)
        by_item = opened(membership(items, table.supplies.size))
        by_person = opened(membership(people, table.classes.size))
        clashes = opened(table.personal.only(table.is_clash).cases_over(people, items)[1])
        sides = []
        for totals, fixtures in (
            (by_item, by_item),
            (by_person, sparse.vstack([by_person, clashes])),
        ):
            fits = left.copy()
            fits[_crossings(sets, fixtures)[0]] = False
            later, earlier = _crossings(sets[fits], sets[fits])
            fits[np.flatnonzero(fits)[later[earlier < later]]] = False
            inside = np.diff(sparse.csr_array(sets @ totals.T).indptr) <= 1
            sides += [sets[fits & inside], sets[fits & ~inside]]
            left &= ~fits
        within_items, above_items, within_people, above_people = sides
        crossed = sets[left].sum(axis=0) > 0
        return cls(sums, low, high, within_items, above_items, within_people, above_people, crossed)


def _crossings(sets: sparse.csr_array, others: sparse.csr_array) -> tuple[Integers, Integers]:
    """Find the pairs of sets that share an entry, while neither holds the other."""
    common = sparse.coo_array(sets @ others.T)
    smaller = np.minimum(sets.sum(axis=1)[common.row], others.sum(axis=1)[common.col])
    return common.row[common.data < smaller], common.col[common.data < smaller]
