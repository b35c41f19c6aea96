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

from fairdiv.arrays import Floats, Integers, row_blocks
from fairdiv.errors import SolverError
from fairdiv.solvers.interior.owner_blocks import (
    DEPENDENT,
    OwnerBlocks,
    Stack,
    inverse_factors,
    multiplied,
)

# Past so many linking rows or entries, the Schur complement is left to BLAS and LAPACK.
_MOST_ROWS_BY_HAND, _MOST_ENTRIES_BY_HAND = 150, 50_000
# What BLAS multiplies in the time that it takes to add one entry into the Schur complement.
_PRODUCTS_FOR_A_SCATTER = 300

Solve = Callable[[Floats], Floats]


def uses_blas(matrix: sparse.csr_array, owners: Integers) -> bool:
    """Tell whether a system is too large for elementwise arithmetic."""
    return bool((owners < 0).sum() > _MOST_ROWS_BY_HAND or matrix.nnz > _MOST_ENTRIES_BY_HAND)


class NormalEquations:
    """The pattern of one matrix ``A``, to be factored for any positive diagonal ``D``.

    Attributes:
        proximal: What to add to the inverse of ``D``, which nears 0 where the best face is flat.
    """

    proximal = 1e-8

    def __init__(self, matrix: sparse.csr_array, owners: Integers) -> None:
        self._own, self._linking = np.flatnonzero(owners >= 0), np.flatnonzero(owners < 0)
        self._links, self._blas = matrix[self._linking], uses_blas(matrix, owners)
        self._links_t = sparse.csr_array(self._links.T)
        self._blocks = OwnerBlocks(matrix[self._own], self._links, owners[self._own])

    def factored(self, diagonal: Floats) -> Solve:
        """Give the function from ``r`` to ``y``."""
        stacks, (whitening, coupling) = self._blocks.eliminated(diagonal, self._blas)
        scaled = self._links.copy()
        scaled.data *= diagonal[scaled.indices]
        whole = (scaled @ self._links_t).toarray()
        solve_linking = _cholesky(
            whole - self._gram(stacks, coupling), whole.diagonal(), self._blas
        )
        whitening_t, coupling_t = whitening.T, coupling.T

        def solve(right: Floats) -> Floats:
            y, whitened = np.empty(right.size), whitening @ right[self._own]
            y[self._linking] = shared = solve_linking(right[self._linking] - coupling_t @ whitened)
            y[self._own] = whitening_t @ (whitened - coupling @ shared)
            return y

        return solve

    def _gram(self, stacks: list[Stack], coupling: sparse.csr_array) -> Floats:
        """Compute ``coupling' coupling``: owner by owner, unless each touches many rows."""
        rows, count = coupling.shape
        gram = np.zeros((count, count))
        scattered = sum(len(each.links) * each.links.size for each in stacks)
        if self._blas and _PRODUCTS_FOR_A_SCATTER * scattered > rows * count**2:
            for block in row_blocks(rows, count, 1 << 22):
                some = coupling[block].toarray()
                gram += some.T @ some
            return gram
        for _, own, links in stacks:
            products = multiplied(own.swapaxes(0, 1), own, self._blas)
            np.add.at(gram.ravel(), (links[:, None] * count + links).ravel(), products.ravel())
        return gram


def _cholesky(schur: Floats, scales: Floats, blas: bool) -> Solve:
    """Factor the Schur complement, whose rounding errors are relative to these scales."""
    if not (blas and schur.size):
        inverse = inverse_factors(schur[..., None], scales[:, None])[..., 0]
        return lambda right: (inverse * (inverse * right).sum(axis=1)[:, None]).sum(axis=0)
    for ridge in DEPENDENT * 100.0 ** np.arange(4):
        factor, failed = linalg.lapack.dpotrf(schur + np.diag(ridge * scales + 1e-100), clean=False)
        if not failed:
            return partial(linalg.cho_solve, (factor, False), check_finite=False)
    raise SolverError("Newton's system is singular.")
