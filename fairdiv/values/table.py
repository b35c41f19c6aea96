"""Values that are written out, as an array or a sparse matrix."""

import numpy as np
from scipy import sparse

from fairdiv import arrays
from fairdiv.arrays import Floats, Integers, Matrix
from fairdiv.values.interface import People, Values
from fairdiv.values.limits import refuse_oversize


class ValueTable(Values):
    """A matrix, which is neither copied nor checked. A sparse one stays sparse unless shifted."""

    is_table = True

    def __init__(self, matrix: Matrix) -> None:
        self._matrix = matrix
        self.shape, self.size = (matrix.shape[0], matrix.shape[1]), matrix.size

    def rows(self, people: People) -> Matrix:
        return self._matrix[people]

    def at(self, people: Integers, items: Integers) -> Floats:
        return arrays.values_at(self._matrix, people, items)

    def table(self) -> Matrix:
        return self._matrix

    def of_people(self, people: People) -> "ValueTable":
        return ValueTable(self._matrix[people])

    def of_items(self, items: Integers) -> "ValueTable":
        return ValueTable(self._matrix[:, items])

    def repeated(self, row_of: Integers) -> "ValueTable":
        return self.of_people(row_of)

    def scaled(self, factors: Floats) -> "ValueTable":
        return ValueTable(arrays.scale_rows(self._matrix, factors))

    def shifted(self, people: Floats, items: Floats) -> "ValueTable":
        refuse_oversize(*self.shape, self.shape[0] * self.shape[1])
        moved = np.maximum(arrays.dense(self._matrix) + people @ items.T, 0)
        moved[:, ~self.wanted()] = 0
        firsts, twins = self.identical_rows()
        return ValueTable(moved[firsts[twins]])

    def means(self, labels: Integers) -> "ValueTable":
        return ValueTable(arrays.averaging(labels) @ self._matrix)

    def identical_rows(self) -> tuple[Integers, Integers]:
        return arrays.identical_rows(self._matrix)

    def row_sums(self) -> Floats:
        return np.asarray(self._matrix.sum(axis=1))

    def column_maxima(self, factors: Floats) -> Floats:
        return arrays.column_maxima(self._matrix, factors)

    def utilities(self, allocation: sparse.csr_array) -> Floats:
        return arrays.bundle_values(self._matrix, allocation)


def as_values(values: Matrix | Values) -> Values:
    """Put a plain matrix behind the interface."""
    return values if isinstance(values, Values) else ValueTable(values)
