"""Each owner's rows of ``A D A'``, as small dense blocks that are eliminated side by side."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, membership, ranks, row_blocks, values_at

# A pivot that is less than this share of its diagonal entry is rounding: its row repeats others.
DEPENDENT = 1e-14
_TINY = 5


class Stack(NamedTuple):
    """The blocks of owners of about one size, padded with zeros. The last axis is the owner's.

    Attributes:
        own: Rows x rows: the inverse of the Cholesky factor.
        coupling: Rows x links: that times the entries in the linking rows that the owner touches.
        links: Which those are.
    """

    own: Floats
    coupling: Floats
    links: Integers


class OwnerBlocks:
    """Where each entry lies in one buffer of all the stacks, which depends only on ``A``."""

    def __init__(self, own: sparse.csr_array, linking: sparse.csr_array, owners: Integers) -> None:
        _, owners, heights = np.unique(owners, return_inverse=True, return_counts=True)
        members, linking_t = membership(owners, heights.size), sparse.csr_array(linking.T)
        touched = sparse.csr_array(members @ abs(own) @ abs(linking_t)).sorted_indices()
        widths = np.diff(touched.indptr)
        # A row's entry in a column of its block lies at the row's start, plus so many strides.
        starts, strides, pitches, offsets = np.zeros((4, heights.size), np.int64)
        self._shapes, self._links, self._ends = [], [], [0]
        kinds = np.frexp(heights - 1)[1] * 64 + np.frexp(widths - 1)[1]
        for alike in (np.flatnonzero(kinds == kind) for kind in np.unique(kinds)):
            height, width = heights[alike].max(), widths[alike].max()
            for block in row_blocks(alike.size, (height + width) * height + width**2 // 4, 1 << 19):
                some = alike[block]
                starts[some], strides[some] = self._ends[-1] + np.arange(some.size), some.size
                pitches[some], offsets[some] = height + width, height
                entries = touched.indptr[some] + np.arange(width)[:, None]
                self._links.append(touched.indices.take(entries, mode="clip").astype(np.int64))
                self._shapes.append((height, height + width, some.size))
                self._ends.append(self._ends[-1] + height * (height + width) * some.size)
        positions, strides = ranks(owners), strides[owners]
        starts = starts[owners] + positions * pitches[owners] * strides
        touched.data = np.arange(touched.nnz) - (touched.indptr[:-1] - offsets).repeat(widths)

        def in_own(rows: Integers, others: Integers) -> Integers:
            return starts[rows] + positions[others] * strides[rows]

        def in_coupling(rows: Integers, links: Integers) -> Integers:
            columns = values_at(touched, owners[rows], links).astype(np.int64)
            return starts[rows] + columns * strides[rows]

        patterns = sparse.tril(members.T @ members, format="csr"), members.T.tocsr() @ touched
        self._from_diagonal, self._readings, entries = [], [], own.tocoo()
        for others, pattern, place in zip(
            (sparse.csr_array(own.T), linking_t), patterns, (in_own, in_coupling), strict=True
        ):
            met = others[entries.col].tocoo()
            where = place(entries.row[met.row], met.col), entries.col[met.row]
            shape = self._ends[-1], own.shape[1]
            self._from_diagonal.append(
                sparse.coo_array((entries.data[met.row] * met.data, where), shape)
            )
            self._readings.append((pattern, place(*pattern.tocoo().coords)))

    def eliminated(
        self, diagonal: Floats, blas: bool
    ) -> tuple[list[Stack], list[sparse.csr_array]]:
        """Give the stacks for this ``D``, and their two parts again as sparse matrices."""
        laid, stacks = np.atleast_1d(sum(each @ diagonal for each in self._from_diagonal)), []
        for ends, shape, links in zip(pairwise(self._ends), self._shapes, self._links, strict=True):
            own, coupling = np.split(laid[slice(*ends)].reshape(shape), shape[:1], axis=1)
            own[:] = inverse_factors(own, own.diagonal().T.copy())
            coupling[:] = multiplied(own, coupling, blas)
            stacks.append(Stack(own, coupling, links))
        return stacks, [
            sparse.csr_array((laid[places], pattern.indices, pattern.indptr), pattern.shape)
            for pattern, places in self._readings
        ]


def multiplied(left: Floats, right: Floats, blas: bool) -> Floats:
    """Multiply two stacks of matrices. BLAS, if it may be used, pays unless they are tiny."""
    if not blas or len(right) < _TINY:
        return np.asarray(np.einsum("abn,bcn->acn", left, right))
    first, second = (np.ascontiguousarray(np.moveaxis(each, 2, 0)) for each in (left, right))
    return np.moveaxis(first @ second, 0, 2)


def inverse_factors(stack: Floats, scales: Floats) -> Floats:
    """Invert the Cholesky factors of rows x rows x many matrices. Dependent rows become 0."""
    inverse = np.zeros(stack.shape)
    for row in range(len(stack)):
        known = np.einsum("abn,bn->an", inverse[:row, :row], stack[row, :row])
        pivot = stack[row, row] - np.einsum("an,an->n", known, known)
        inverse[row, :row], inverse[row, row] = (
            -np.einsum("an,abn->bn", known, inverse[:row, :row]),
            1,
        )
        inverse[row] /= np.sqrt(np.where(pivot > DEPENDENT * scales[row], pivot, np.inf))
    return inverse
