"""Where the scans run: on bands of people, held by this process or by the workers of a cluster."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, Matrix
from fairdiv.machine.cores import core_count, in_parallel
from fairdiv.values import Values

Result = TypeVar("Result")
FlatRows: TypeAlias = tuple[Floats, Integers | None, Integers]

_VALUES_PER_THREAD, _MOST_THREADS = 400_000, 8


def flat_rows(matrix: Matrix) -> FlatRows:
    """Lay out a matrix as the kernels read it."""
    if isinstance(matrix, np.ndarray):
        values = np.ascontiguousarray(matrix).ravel()
        columns, starts = None, np.arange(0, matrix.size + 1, matrix.shape[1])
    else:
        rows = sparse.csr_array(matrix)
        values, columns = rows.data.view(), rows.indices.astype(np.int64)
        starts = rows.indptr.astype(np.int64)
    values.setflags(write=False)  # Numba would compile once more for writable arrays.
    return values, columns, starts


class Band:
    """The values of a run of people, of whom ``first`` is the position in the market."""

    def __init__(self, values: Values, people: slice) -> None:
        whole = people.stop - people.start == values.shape[0]
        self.values, self.first = values if whole else values.of_people(people), people.start

    @cached_property
    def _flat_table(self) -> FlatRows:
        return flat_rows(self.values.table())

    def flat_blocks(self) -> Iterator[tuple[slice, FlatRows]]:
        """Give a table in one piece, and computed values a block at a time."""
        if self.values.is_table:
            yield slice(0, self.values.shape[0]), self._flat_table
        else:
            yield from ((people, flat_rows(rows)) for people, rows in self.values.blocks())


class Bands(Protocol):
    """All the bands of some values, wherever they are held."""

    def map(
        self, scan: Callable[..., Result], shared: Sequence[Any], *per_person: NDArray[Any]
    ) -> list[Result]:
        """Call ``scan(band, *shared, *its people's part of per_person)``, in the bands' order."""


class LocalBands:
    """`Bands` in this process, scanned by its threads."""

    def __init__(self, values: Values, runs: list[slice] | None = None) -> None:
        self._runs = runs or values.bands()
        if values.is_table and not runs:  # A table's scan is too quick for many small tasks.
            people = values.shape[0]
            count = min(core_count(), values.size // _VALUES_PER_THREAD, people, _MOST_THREADS) or 1
            cuts = pairwise(people * band // count for band in range(count + 1))
            self._runs = [slice(*cut) for cut in cuts]
        self._bands = [Band(values, people) for people in self._runs]

    def map(
        self, scan: Callable[..., Result], shared: Sequence[Any], *per_person: NDArray[Any]
    ) -> list[Result]:
        """Scan every band."""

        def scan_one(number: int) -> Result:
            theirs = (each[self._runs[number]] for each in per_person)
            return scan(self._bands[number], *shared, *theirs)

        return in_parallel(scan_one, range(len(self._bands)))


#: Cuts values into bands, and puts those where they will be scanned.
Holder: TypeAlias = Callable[[Values], Bands]
