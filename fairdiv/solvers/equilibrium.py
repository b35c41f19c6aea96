"""The way in to every solver: pool identical people, solve, certify, fall back."""

import logging
import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Matrix, membership
from fairdiv.errors import DataError, SolverError, TimeLimitError, suggest
from fairdiv.solvers.bands import LocalBands
from fairdiv.solvers.checks.equilibrium import certify
from fairdiv.solvers.cluster import Cluster
from fairdiv.solvers.conic import MOST_VALUES, mosek_is_set_up, solve_conic
from fairdiv.solvers.native import NativeSolver
from fairdiv.solvers.shortlist import ShortlistSolver, native_solver
from fairdiv.values import Values, as_values

logger = logging.getLogger(__name__)

SOLVERS = ("auto", "native", "mosek", "scs", "clarabel")
TIME_LIMIT = 3600.0


def accepted_errors(solver: str) -> tuple[float, float]:
    """Give the largest certificate and spending error that count as solved."""
    return (1e-9, 1e-6) if solver == "native" else (1e-5, 1e-3)


def solvers_to_try(solver: str) -> list[str]:
    """Resolve a choice of solver into those to try, in order."""
    if solver not in SOLVERS:
        raise DataError(f"There is no solver {solver!r}. {suggest(solver, SOLVERS)}")
    if solver == "auto":  # Native first, or a licence would change the draw that a seed gives.
        return ["native", "mosek", "scs"] if mosek_is_set_up() else ["native", "scs"]
    return ["mosek", "scs"] if solver == "mosek" else [solver]


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A certified equilibrium, and the solver that found it."""

    allocation: sparse.csr_array
    prices: Floats
    certificate: float
    solver: str


class EquilibriumSolver:
    """Solves one market for any number of budget vectors; later solves start warm.

    People with identical valuations buy as one and share the bundle in proportion to their
    budgets. ``time_limit`` is in seconds, for each solve and all its fallbacks together.
    With the address of a Dask ``scheduler``, the native solver scans on its workers.

    >>> solver = EquilibriumSolver(np.array([[3.0, 2.0], [1.0, 4.0]]), np.ones(2))
    >>> solver.solve(np.array([4.0, 1.0])).prices.round(9)
    array([3., 2.])
    """

    def __init__(
        self,
        valuations: Matrix | Values,
        supplies: Floats,
        solver: str = "auto",
        time_limit: float = TIME_LIMIT,
        scheduler: str | None = None,
    ) -> None:
        self._names = solvers_to_try(solver)
        if scheduler is not None and solver not in ("auto", "native"):
            raise DataError(f"Only the native solver runs on a cluster, not {solver}. Drop one.")
        values = as_values(valuations)
        firsts, self._pools = values.identical_rows()
        self._values = values if firsts.size == self._pools.size else values.of_people(firsts)
        self._hold = LocalBands if scheduler is None else Cluster(scheduler, time_limit).hold
        self._supplies, self._time_limit = supplies, time_limit

    @cached_property
    def _native(self) -> NativeSolver | ShortlistSolver:
        return native_solver(self._values, self._supplies, self._hold)

    def solve(self, budgets: Floats) -> Equilibrium:
        """Find the equilibrium at these budgets, or raise `SolverError`."""
        deadline = time.monotonic() + self._time_limit
        failures = []
        while True:
            name = self._names[0]
            try:
                return self._solve_with(name, budgets, deadline)
            except SolverError as error:
                failures.append(f"Solver {name} gave no equilibrium: {error}.")
                if (late := time.monotonic() > deadline) or len(self._names) == 1:
                    raise (TimeLimitError if late else SolverError)(" ".join(failures)) from error
            del self._names[0]
            logger.warning("%s Falling back to %s.", failures[-1], self._names[0])

    def _solve_with(self, name: str, budgets: Floats, deadline: float) -> Equilibrium:
        pooled = np.bincount(self._pools, budgets).astype(np.float64)
        if name == "native":
            bundles = self._native.solve(pooled, deadline=deadline)
        elif not self._values.is_table and self._values.size > MOST_VALUES:
            raise SolverError(f"it is limited to {MOST_VALUES:,} values; the native solver is not")
        else:
            table = self._values.table()
            bundles = solve_conic(name, table, pooled, self._supplies, deadline=deadline)
        proof = certify(self._values, pooled, self._supplies, bundles)
        largest_gap, largest_error = accepted_errors(name)
        if not (proof.gap <= largest_gap and proof.spending_error <= largest_error):
            raise SolverError(
                f"its answer has certificate {proof.gap:.1e} and spending error "
                f"{proof.spending_error:.1e}, past the limits of {largest_gap:.0e} and "
                f"{largest_error:.0e}"
            )
        shares = membership(self._pools, pooled.size, budgets / pooled[self._pools])
        allocation = sparse.csr_array(shares.T.tocsr() @ bundles)
        allocation.sort_indices()
        return Equilibrium(allocation, proof.prices, proof.gap, name)
