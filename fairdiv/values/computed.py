"""Values that are computed a block at a time: a factor model, and what mechanisms make of one."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, averaging, dense, fingerprints, row_blocks, sets_of
from fairdiv.errors import DataError
from fairdiv.machine.cores import in_parallel, jit
from fairdiv.values import kernels
from fairdiv.values.interface import BLOCK, People, Values
from fairdiv.values.limits import LARGE_TABLE, MOST_VALUES
from fairdiv.values.table import ValueTable

_TELLING_ITEMS = 24


class Computed(Values):
    """What follows from being able to compute any row. A row's bits never depend on its block."""

    is_table = False

    def __init__(self, people: int, items: int) -> None:
        self.shape, self.size = (people, items), people * items

    @abstractmethod
    def rows(self, people: People) -> Floats:
        """Compute a new array, which the caller may change."""

    @abstractmethod
    def parts(self) -> dict[str, Any]:
        """Give the arguments that make these values again."""

    def table(self) -> Floats:
        if self.size > MOST_VALUES:
            raise DataError(
                f"These {self.size:,} values are too many to write out; the limit is "
                f"{MOST_VALUES:,}. Read some people's with market.values.rows(positions)."
            )
        table = np.empty(self.shape)

        def fill(band: slice) -> None:
            for people, rows in self.blocks(band):
                table[people] = rows

        in_parallel(fill, self.bands())
        return table

    def repeated(self, row_of: Integers) -> Values:
        return Repeated(self, row_of)

    def scaled(self, factors: Floats) -> Values:
        return Scaled(self, factors)

    def shifted(self, people: Floats, items: Floats) -> Values:
        firsts, twins = self.identical_rows()
        return Shifted(self, people[firsts[twins]], items * self.wanted()[:, None])

    def means(self, labels: Integers) -> Values:
        means = Means(self, averaging(labels))
        if means.size > LARGE_TABLE or means.shape[0] * 8 > self.shape[0]:
            return means
        # Few means of many people each cost little to keep, and much to compute again.
        return Repeated(ValueTable(means.table()), np.arange(means.shape[0]))

    def identical_rows(self) -> tuple[Integers, Integers]:
        # A few items tell most people apart, and only the others are read in full.
        few = np.unique(np.linspace(0, self.shape[1] - 1, _TELLING_ITEMS).astype(np.int64))
        prints = self.of_items(few).per_person(lambda _, rows: fingerprints(rows))
        _, sets, counts = np.unique(prints, return_inverse=True, return_counts=True)
        if (alike := np.flatnonzero(counts[sets] > 1)).size:
            prints[alike] = self.of_people(alike).per_person(lambda _, rows: fingerprints(rows))
        return sets_of(prints, self.rows, self.shape[1])

    def _positions(self, people: People) -> Integers:
        if isinstance(people, slice):
            return np.arange(*people.indices(self.shape[0]))
        return _checked(people, self.shape[0])


class Factored(Computed):
    """``maximum(people @ items.T, floor)``, except where a value is given.

    Args:
        people: A vector for each person.
        items: A vector for each item.
        floor: One for each item.
        given: Its stored entries override the model, even those that are 0.
    """

    def __init__(
        self, people: Floats, items: Floats, floor: Floats, given: sparse.csr_array | None = None
    ) -> None:
        super().__init__(len(people), len(items))
        self.people, self.floor = np.ascontiguousarray(people), np.ascontiguousarray(floor)
        self._by_rank = np.ascontiguousarray(items.T)
        self.items = self._by_rank.T
        self.given = sparse.csr_array(self.shape) if given is None else given
        self.given.sort_indices()
        # One type of index means one compilation.
        self.given.indptr = self.given.indptr.astype(np.int32, copy=False)
        self.given.indices = self.given.indices.astype(np.int32, copy=False)

    def parts(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("people", "items", "floor", "given")}

    def rows(self, people: People) -> Floats:
        positions, given = self._positions(people), self.given
        rows = np.zeros((positions.size, self.shape[1]))
        jit(kernels.add_products)(rows, self.people[positions], self._by_rank, self.floor)
        if given.nnz:
            jit(kernels.overwrite)(rows, positions, given.indptr, given.indices, given.data)
        return rows

    def at(self, people: Integers, items: Integers) -> Floats:
        pairs, given = (self._positions(people), _checked(items, self.shape[1])), self.given
        values = np.zeros(len(people))
        jit(kernels.add_products_at)(values, self.people, self._by_rank, self.floor, *pairs)
        if given.nnz:
            jit(kernels.overwrite_at)(values, *pairs, given.indptr, given.indices, given.data)
        return values

    def of_people(self, people: People) -> Values:
        return Factored(self.people[people], self.items, self.floor, self.given[people])

    def of_items(self, items: Integers) -> Values:
        return Factored(self.people, self.items[items], self.floor[items], self.given[:, items])


class Scaled(Computed):
    """Other values, each person's times a factor."""

    def __init__(self, base: Values, factors: Floats) -> None:
        super().__init__(*base.shape)
        self._base, self._factors = base, factors

    def parts(self) -> dict[str, Any]:
        return {"base": self._base, "factors": self._factors}

    def rows(self, people: People) -> Floats:
        rows = dense(self._base.rows(people))
        rows *= self._factors[people, None]
        return rows

    def at(self, people: Integers, items: Integers) -> Floats:
        return self._base.at(people, items) * self._factors[people]

    def of_people(self, people: People) -> Values:
        return Scaled(self._base.of_people(people), self._factors[people])

    def of_items(self, items: Integers) -> Values:
        return Scaled(self._base.of_items(items), self._factors)


class Shifted(Computed):
    """``maximum(base + people @ items.T, 0)``."""

    def __init__(self, base: Values, people: Floats, items: Floats) -> None:
        super().__init__(*base.shape)
        self._base, self._people = base, np.ascontiguousarray(people, np.float64)
        self._by_rank = np.ascontiguousarray(items.T, np.float64)
        self._floor = np.zeros(len(items))

    def parts(self) -> dict[str, Any]:
        return {"base": self._base, "people": self._people, "items": self._by_rank.T}

    def rows(self, people: People) -> Floats:
        rows = dense(self._base.rows(people))
        shifts = self._people[self._positions(people)]
        jit(kernels.add_products)(rows, shifts, self._by_rank, self._floor)
        return rows

    def at(self, people: Integers, items: Integers) -> Floats:
        values = self._base.at(people, items)
        pairs = self._positions(people), _checked(items, self.shape[1])
        jit(kernels.add_products_at)(values, self._people, self._by_rank, self._floor, *pairs)
        return values

    def of_people(self, people: People) -> Values:
        return Shifted(self._base.of_people(people), self._people[people], self._by_rank.T)

    def of_items(self, items: Integers) -> Values:
        return Shifted(self._base.of_items(items), self._people, self._by_rank.T[items])


class Means(Computed):
    """``weights @ base``, where each of the base's people counts towards one row."""

    def __init__(self, base: Values, weights: sparse.csr_array) -> None:
        super().__init__(weights.shape[0], base.shape[1])
        self._base, self._weights = base, weights

    def parts(self) -> dict[str, Any]:
        return {"base": self._base, "weights": self._weights}

    def rows(self, people: People) -> Floats:
        owners, members, shares = self._members(people)
        rows = np.zeros((self._positions(people).size, self.shape[1]))
        for some in row_blocks(members.size, self.shape[1], BLOCK):
            jit(kernels.add_rows)(rows, owners[some], shares[some], self._base.rows(members[some]))
        return rows

    def at(self, people: Integers, items: Integers) -> Floats:
        owners, members, shares = self._members(people)
        worth = shares * self._base.at(members, items[owners])
        return np.bincount(owners, worth, len(people)).astype(np.float64)

    def of_people(self, people: People) -> Values:
        owners, members, shares = self._members(people)
        shape = self._positions(people).size, members.size
        weights = sparse.csr_array((shares, (owners, np.arange(members.size))), shape)
        return Means(self._base.of_people(members), weights)

    def of_items(self, items: Integers) -> Values:
        return Means(self._base.of_items(items), self._weights)

    def _members(self, people: People) -> tuple[Integers, Integers, Floats]:
        """List the members of these rows: which of the rows, who, and with what weight."""
        positions, weights = self._positions(people), self._weights
        firsts = weights.indptr[positions]
        counts = weights.indptr[positions + 1] - firsts
        owners = np.repeat(np.arange(positions.size), counts)
        entries = np.arange(owners.size) + (firsts - (counts.cumsum() - counts))[owners]
        return owners, weights.indices[entries], weights.data[entries]


class Repeated(Computed):
    """Rows of other values, shared by any number of people. A pass reads each row once."""

    def __init__(self, base: Values, row_of: Integers) -> None:
        super().__init__(row_of.size, base.shape[1])
        self._base, self._row_of = base, row_of

    def parts(self) -> dict[str, Any]:
        return {"base": self._base, "row_of": self._row_of}

    def rows(self, people: People) -> Floats:
        used, row_of = np.unique(self._row_of[people], return_inverse=True)
        return dense(self._base.rows(used))[row_of]

    def at(self, people: Integers, items: Integers) -> Floats:
        return self._base.at(self._row_of[people], items)

    def of_people(self, people: People) -> Values:
        used, row_of = np.unique(self._row_of[people], return_inverse=True)
        return Repeated(self._base.of_people(used), row_of)

    def of_items(self, items: Integers) -> Values:
        return Repeated(self._base.of_items(items), self._row_of)

    def identical_rows(self) -> tuple[Integers, Integers]:
        kinds = self._base.identical_rows()[1][self._row_of]
        _, firsts, sets = np.unique(kinds, return_index=True, return_inverse=True)
        firsts, sets = np.unique(firsts[sets], return_inverse=True)
        return firsts, sets

    def column_maxima(self, factors: Floats) -> Floats:
        largest = np.zeros(self._base.shape[0])
        np.maximum.at(largest, self._row_of, factors)
        return self._base.column_maxima(largest)


def _checked(positions: NDArray[Any], count: int) -> Integers:
    """Resolve positions as NumPy would, since the kernels check no bounds."""
    positions = np.asarray(positions)
    if positions.dtype == bool:
        return np.asarray(np.arange(count)[positions])
    if positions.size and not -count <= positions.min() <= positions.max() < count:
        raise IndexError(f"A position is out of range for {count:,}.")
    return np.where(positions < 0, positions + count, positions).astype(np.int64, copy=False)
