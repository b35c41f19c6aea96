"""Array types, operations that treat dense and sparse valuations alike, and sorted sets."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Matrix: TypeAlias = Floats | sparse.csr_array
#: Rows, and the column beside each.
Places: TypeAlias = tuple[Integers, Integers]


def scale_rows(matrix: Matrix, factors: Floats) -> Matrix:
    """Multiply row ``i`` by ``factors[i]``. A sparse matrix stays sparse."""
    if isinstance(matrix, np.ndarray):
        return matrix * factors[:, None]
    return sparse.csr_array(sparse.diags_array(factors) @ matrix)


def bundle_values(valuations: Matrix, allocation: sparse.csr_array) -> Floats:
    """Compute ``v_i . x_i`` for every person, reading only the allocation's entries."""
    return np.asarray(allocation.multiply(valuations).sum(axis=1), dtype=np.float64).ravel()


def dense(matrix: Matrix) -> Floats:
    """Give a matrix as an array, copying it only if it is sparse."""
    return matrix if isinstance(matrix, np.ndarray) else np.asarray(matrix.toarray())


def values_at(matrix: Matrix, rows: Integers, columns: Integers) -> Floats:
    """Look up one entry for each pair of a row and a column."""
    if not (rows.size and matrix.size):
        return np.zeros(rows.size, matrix.dtype)
    return np.asarray(matrix[rows, columns])


def entries_at(matrix: Matrix, at: Places | None) -> Floats:
    """Give the entries at some places, or else the whole table."""
    return dense(matrix) if at is None else values_at(matrix, *at)


def row_blocks(rows: int, columns: int, entries: int = 1 << 16) -> Iterator[slice]:
    """Cut rows into blocks of about so many entries, to keep temporaries in the cache."""
    step = max(1, entries // max(1, columns))
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))


def rows_by_length(
    starts: Integers, rows: Integers | None = None
) -> Iterator[tuple[Integers, Integers]]:
    """Lay ragged rows side by side, a block of one length at a time, and leave out empty ones.

    Gives their places among ``rows``, and a table of the positions of their entries.

    >>> [entries.tolist() for _, entries in rows_by_length(np.array([0, 2, 3, 5]))]
    [[[2]], [[0, 1], [3, 4]]]
    """
    rows = np.arange(starts.size - 1) if rows is None else rows
    lengths = starts[rows + 1] - starts[rows]
    for length in (np.flatnonzero(np.bincount(lengths)[1:]) + 1).tolist():
        places = np.flatnonzero(lengths == length)
        for block in row_blocks(places.size, length, 1 << 18):
            yield places[block], starts[rows[places[block]], None] + np.arange(length)


def column_maxima(matrix: Matrix, row_factors: Floats) -> Floats:
    """Compute ``max_i row_factors[i] * matrix[i, j]`` for every column: one pass."""
    if not isinstance(matrix, np.ndarray):
        return dense(sparse.csc_array(scale_rows(matrix, row_factors)).max(axis=0)).ravel()
    maxima = np.zeros(matrix.shape[1])
    for block in row_blocks(*matrix.shape):
        np.maximum(maxima, (row_factors[block, None] * matrix[block]).max(axis=0), out=maxima)
    return maxima


def membership(labels: Integers, count: int, weights: Floats | None = None) -> sparse.csr_array:
    """Build the labels x people matrix that sums over each label. Negative labels are left out."""
    members = np.flatnonzero(labels >= 0)
    entries = np.ones(members.size) if weights is None else weights[members]
    return sparse.csr_array((entries, (labels[members], members)), shape=(count, labels.size))


def averaging(labels: Integers) -> sparse.csr_array:
    """Build the labels x people matrix that averages over each label."""
    sizes = np.bincount(labels)
    return membership(labels, sizes.size, 1 / sizes[labels])


def identical_rows(matrix: Matrix) -> tuple[Integers, Integers]:
    """Find the first of each set of equal rows, and the set of every row.

    >>> identical_rows(np.array([[1.0, 2.0], [3.0, 4.0], [1.0, 2.0]]))
    (array([0, 1]), array([0, 1, 0]))
    """
    return sets_of(fingerprints(matrix), matrix.__getitem__, matrix.size // max(1, matrix.shape[0]))


def fingerprints(matrix: Matrix) -> NDArray[np.uint64]:
    """Hash each row. Integer sums wrap exactly, so equal rows hash alike on any hardware."""
    salts = np.random.default_rng(0).integers(1 << 63, size=matrix.shape[1], dtype=np.uint64) | 1
    if isinstance(matrix, np.ndarray):
        blocks = (matrix[block] + 0.0 for block in row_blocks(*matrix.shape))
        return np.concatenate([_mixed_bits(block) @ salts for block in blocks])
    bits = (_mixed_bits(matrix.data), matrix.indices, matrix.indptr)
    return np.asarray(sparse.csr_array(bits, shape=matrix.shape) @ salts)


def sets_of(
    prints: NDArray[np.uint64], rows_at: Callable[[Integers], Matrix], row_length: int
) -> tuple[Integers, Integers]:
    """Finish `identical_rows`, by comparing the rows whose fingerprints agree."""
    _, firsts, sets = np.unique(prints, return_index=True, return_inverse=True)
    twin = firsts[sets]
    later = np.flatnonzero(twin != np.arange(twin.size))
    for block in row_blocks(later.size, row_length, 1 << 20):
        rows = later[block]
        collided = rows[(rows_at(rows) != rows_at(twin[rows])).sum(axis=1) > 0]
        twin[collided] = collided
    firsts, sets = np.unique(twin, return_inverse=True)
    return firsts, sets


def _mixed_bits(values: Floats) -> NDArray[np.uint64]:
    """Fold the high bits down: round numbers differ in no others."""
    bits = values.view(np.uint64)
    return bits ^ (bits >> np.uint64(32))


def scatter(keys: Integers) -> Floats:
    """Give each key a number from 0 to 1 that looks random, and is the same every time."""
    mixed = (keys.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return np.asarray(mixed / 2.0**64)


def union(keys: Integers, more: Integers) -> Integers:
    """Merge keys in rising order. NumPy's own hashes first, which takes many times as long."""
    merged = np.sort(np.concatenate([keys, more]), kind="stable")
    return merged[np.diff(merged, prepend=-1) > 0]


def among(keys: Integers, rising: Integers) -> NDArray[np.bool_]:
    """Tell which keys are in the set."""
    return np.asarray(np.append(rising, -1)[np.searchsorted(rising, keys)] == keys)


def ranks(labels: Integers) -> Integers:
    """Count, for each entry, the earlier ones with its label."""
    order = np.argsort(labels, kind="stable")
    counted = np.empty(labels.size, np.int64)
    counted[order] = np.arange(labels.size) - np.searchsorted(labels[order], labels[order])
    return counted
