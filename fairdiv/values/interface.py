"""The interface that solvers, mechanisms and metrics read values through."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, Matrix, column_maxima, dense, row_blocks
from fairdiv.machine.cores import in_parallel

People: TypeAlias = slice | Integers

# A block stays in the cache. A band is one task for a thread or a worker.
BLOCK = 1 << 17
_BAND = 1 << 23


class Values(ABC):
    """People x items, none negative, read a block of people at a time. Never changed in place.

    Bands and blocks depend on the values alone, so no result depends on the number of cores.

    Attributes:
        shape: The number of people and of items.
        size: How many values a pass reads: all but the zeros of a sparse table.
        is_table: Whether the values are written out, so that `table` costs nothing.
    """

    shape: tuple[int, int]
    size: int
    is_table: bool

    @abstractmethod
    def rows(self, people: People) -> Matrix:
        """Write out the values of a few people. Those of a sparse table stay sparse."""

    @abstractmethod
    def at(self, people: Integers, items: Integers) -> Floats:
        """Look up one value for each pair of a person and an item."""

    @abstractmethod
    def table(self) -> Matrix:
        """Write out everything, or raise `DataError` if that would be past the limit."""

    @abstractmethod
    def of_people(self, people: People) -> "Values":
        """Keep these people, in this order."""

    @abstractmethod
    def of_items(self, items: Integers) -> "Values":
        """Keep these distinct items, in this order."""

    @abstractmethod
    def repeated(self, row_of: Integers) -> "Values":
        """Like `of_people`, where many new people share each row."""

    @abstractmethod
    def scaled(self, factors: Floats) -> "Values":
        """Multiply each person's values by a positive factor."""

    @abstractmethod
    def shifted(self, people: Floats, items: Floats) -> "Values":
        """Give ``maximum(values + people @ items.T, 0)``.

        Items that nobody wanted stay so, and people who were alike all move as the first of them.
        """

    @abstractmethod
    def means(self, labels: Integers) -> "Values":
        """Average the people of each label. Every label from 0 up must occur."""

    @abstractmethod
    def identical_rows(self) -> tuple[Integers, Integers]:
        """Find the first of each set of people with equal values, and the set of everyone."""

    def compact(self) -> "Matrix | Values":
        """Give a table as its plain matrix, and other values as they are."""
        return self.table() if self.is_table else self

    def bands(self) -> list[slice]:
        """Cut the people into runs, each worth a task."""
        people = self.shape[0]
        count = self.size // _BAND + 1
        cuts = np.unique(np.arange(count + 1) * people // count).tolist()
        return [slice(*cut) for cut in pairwise(cuts)]

    def blocks(
        self, band: slice = slice(None), entries: int = BLOCK
    ) -> Iterator[tuple[slice, Matrix]]:
        """Write out a run of people, about so many values at a time."""
        first, stop, _ = band.indices(self.shape[0])
        for block in row_blocks(stop - first, self.size // max(1, self.shape[0]), entries):
            people = slice(first + block.start, first + block.stop)
            yield people, self.rows(people)

    def per_person(
        self, work: Callable[[slice, Matrix], NDArray[Any]], entries: int = BLOCK
    ) -> NDArray[Any]:
        """Join ``work(people, their rows)`` over all blocks: one pass, on all cores."""

        def over(band: slice) -> NDArray[Any]:
            return np.concatenate([work(*block) for block in self.blocks(band, entries)])

        return np.concatenate(in_parallel(over, self.bands()))

    def times(self, matrix: Floats) -> Floats:
        """Compute ``values @ matrix``."""
        return self.per_person(lambda _, rows: rows @ matrix)

    def transposed_times(self, matrix: Floats) -> Floats:
        """Compute ``values.T @ matrix``."""

        def over(band: slice) -> Floats:
            return np.asarray(sum(rows.T @ matrix[people] for people, rows in self.blocks(band)))

        return np.asarray(sum(in_parallel(over, self.bands())))

    def row_sums(self) -> Floats:
        """Sum each person's values."""
        return self.per_person(lambda _, rows: rows.sum(axis=1))

    def mean_one(self) -> "Values":
        """Scale each person's values to mean 1. An equilibrium ignores a person's scale."""
        sums = self.row_sums()
        return self.scaled(self.shape[1] / np.where(sums > 0, sums, 1))

    def column_maxima(self, factors: Floats) -> Floats:
        """Compute ``max_i factors[i] * values[i, j]`` for every item."""

        def over(band: slice) -> Floats:
            maxima = np.zeros(self.shape[1])
            for people, rows in self.blocks(band):
                np.maximum(maxima, column_maxima(rows, factors[people]), out=maxima)
            return maxima

        return np.asarray(np.max(in_parallel(over, self.bands()), axis=0))

    def wanted(self) -> NDArray[np.bool_]:
        """Tell for each item whether anybody values it."""
        wanted = np.zeros(self.shape[1], dtype=bool)
        for _, rows in self.blocks():
            wanted |= rows.sum(axis=0) > 0
            if wanted.all():
                break
        return wanted

    def utilities(self, allocation: sparse.csr_array) -> Floats:
        """Compute ``v_i . x_i`` for every person, reading only the allocation's entries."""
        held = sparse.coo_array(allocation)
        worth = self.at(held.row, held.col) * held.data
        return np.bincount(held.row, worth, self.shape[0]).astype(np.float64)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(dense(self.table()), dtype=dtype, copy=copy)
