"""Newton's system ``A D A' y = r``, solved by eliminating each owner's rows first.

An owner's rows share no variable with another's, so their part of the matrix is block diagonal.
What is left, the Schur complement, has a row for each item and each shared limit.

Small blocks are factored in elementwise arithmetic, which every processor rounds alike. So a
market of a school's size gets the same odds, bit for bit, and the same draw on any machine.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import linalg, sparse

from fairdiv.arrays import Floats, Integers, ranks, row_blocks
from fairdiv.errors import SolverError

#: A larger Schur complement is left to BLAS and LAPACK.
LARGEST_BY_HAND = 150
# A pivot that is less than this share of its diagonal entry is rounding: its row repeats others.
_DEPENDENT = 1e-14
# BLAS multiplies so many times as fast as a sparse product does.
_DENSE_SPEED = 100

Solve = Callable[[Floats], Floats]


class NormalEquations:
    """The pattern of one matrix ``A``, to be factored for any positive diagonal ``D``."""

    def __init__(self, matrix: sparse.csr_array, owners: Integers) -> None:
        self._own, self._linking = np.flatnonzero(owners >= 0), np.flatnonzero(owners < 0)
        self._parts = matrix[self._own], matrix[self._linking]
        self._transposes = [sparse.csr_array(part.T) for part in self._parts]
        self._blocks = _BlockDiagonal(owners[self._own])

    def factored(self, diagonal: Floats) -> Solve:
        """Give the function from ``r`` to ``y``."""
        own, linking = (
            sparse.csr_array(
                (part.data * diagonal[part.indices], part.indices, part.indptr), part.shape
            )
            for part in self._parts
        )
        whitening = self._blocks.inverse_factor(own @ self._transposes[0])
        coupling = whitening @ (own @ self._transposes[1])
        whole = (linking @ self._transposes[1]).toarray()
        solve_linking = _cholesky(whole - _gram(coupling), whole.diagonal())
        whitening_t, coupling_t = whitening.T, coupling.T

        def solve(right: Floats) -> Floats:
            y, whitened = np.empty(right.size), whitening @ right[self._own]
            y[self._linking] = shared = solve_linking(right[self._linking] - coupling_t @ whitened)
            y[self._own] = whitening_t @ (whitened - coupling @ shared)
            return y

        return solve


class _BlockDiagonal:
    """Lays the owners' blocks side by side in stacks, each padded to a power of two."""

    def __init__(self, owners: Integers) -> None:
        _, owners, lengths = np.unique(owners, return_inverse=True, return_counts=True)
        widths = 1 << np.frexp(lengths - 1)[1].astype(np.int64)
        self._widths, stacks, depths = np.unique(widths, return_inverse=True, return_counts=True)
        self._ends = np.cumsum(np.r_[0, self._widths**2 * depths])
        # The entry of two rows of one owner lies at the first's `down` plus the second's `across`.
        self._across = ranks(owners) * depths[stacks][owners]
        self._down = (self._ends[stacks] + ranks(stacks))[owners] + self._across * widths[owners]
        members = sparse.csr_array(
            (np.ones(owners.size), (owners, np.arange(owners.size))), (lengths.size, owners.size)
        )
        self._pattern = sparse.tril(members.T @ members, format="csr")
        self._places = self._places_of(self._pattern)

    def inverse_factor(self, matrix: sparse.csr_array) -> sparse.csr_array:
        """Invert the Cholesky factor of a matrix of these blocks."""
        laid = np.zeros(self._ends[-1])
        laid[self._places_of(matrix)] = matrix.data
        for width, start, end in zip(self._widths, self._ends, self._ends[1:], strict=False):
            stack = laid[start:end].reshape(width, width, -1)
            stack[:] = _inverse_factors(stack, stack.diagonal().T.copy())
        pattern = self._pattern
        return sparse.csr_array(
            (laid[self._places], pattern.indices, pattern.indptr), pattern.shape
        )

    def _places_of(self, matrix: sparse.csr_array) -> Integers:
        return np.asarray(self._down.repeat(np.diff(matrix.indptr)) + self._across[matrix.indices])


def _inverse_factors(stack: Floats, scales: Floats) -> Floats:
    """Invert the Cholesky factors of width x width x many matrices. Dependent rows become 0."""
    inverse = np.zeros(stack.shape)
    for row in range(len(stack)):
        pivot, later = stack[row, row], slice(row + 1, None)
        root = np.sqrt(np.where(pivot > _DEPENDENT * scales[row], pivot, np.inf))
        inverse[row, row] = 1
        inverse[row, : row + 1] /= root
        column = stack[later, row] / root
        inverse[later, : row + 1] -= column[:, None] * inverse[row, : row + 1]
        stack[later, later] -= column[:, None] * column
    return inverse


def _gram(matrix: sparse.csr_array) -> Floats:
    """Compute ``matrix' matrix``."""
    (rows, columns), lengths = matrix.shape, np.diff(matrix.indptr).astype(np.int64)
    if columns <= LARGEST_BY_HAND or _DENSE_SPEED * (lengths @ lengths) < rows * columns**2:
        return np.asarray((sparse.csr_array(matrix.T) @ matrix).toarray())
    gram = np.zeros((columns, columns))
    for block in row_blocks(rows, columns, 1 << 22):
        some = matrix[block].toarray()
        gram += some.T @ some
    return gram


def _cholesky(schur: Floats, scales: Floats) -> Solve:
    """Factor the Schur complement, whose rounding errors are relative to these scales."""
    if len(schur) <= LARGEST_BY_HAND:
        inverse = _inverse_factors(schur[..., None], scales[:, None])[..., 0]
        return lambda right: (inverse * (inverse * right).sum(axis=1)[:, None]).sum(axis=0)
    for ridge in _DEPENDENT * 100.0 ** np.arange(4):
        factor, failed = linalg.lapack.dpotrf(schur + np.diag(ridge * scales + 1e-100), clean=False)
        if not failed:
            return partial(linalg.cho_solve, (factor, False), check_finite=False)
    raise SolverError("Newton's system is singular.")
