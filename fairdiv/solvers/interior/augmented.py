"""Newton's system where many rows link few people each, as envy cuts do: one sparse factorization.

The augmented matrix is quasi-definite, so any order of elimination will do, and QDLDL takes one
that leaves little fill. It uses no BLAS.
"""

from typing import Any

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats
from fairdiv.errors import SolverError
from fairdiv.solvers.interior.normal_equations import Solve

# On the rows' diagonal, for those that repeat others.
_RIDGE = 1e-7


class AugmentedSystem:
    """As `NormalEquations`. Each factorization replaces the last."""

    proximal = 1e-5  # With less, elimination in an arbitrary order is unstable.

    def __init__(self, matrix: sparse.csr_array) -> None:
        rows, self._count = matrix.shape
        blocks = [
            [-sparse.eye_array(self._count), matrix.T],
            [None, _RIDGE * sparse.eye_array(rows)],
        ]
        self._upper = sparse.csc_matrix(sparse.block_array(blocks, format="csc"))
        self._factors: Any = None

    def factored(self, diagonal: Floats) -> Solve:
        """Give the function from ``r`` to ``y``."""
        import qdldl

        self._upper.data[: self._count] = -1 / np.maximum(diagonal, 1e-30)
        try:
            if self._factors is None:
                self._factors = qdldl.Solver(self._upper, upper=True)
            else:
                self._factors.update(self._upper, upper=True)
        except (RuntimeError, ValueError) as error:
            raise SolverError("Newton's system is singular.") from error
        return lambda right: self._factors.solve(np.r_[np.zeros(self._count), right])[self._count :]
