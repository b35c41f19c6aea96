"""The most welfare within the rules that leaves nobody worse off."""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats
from fairdiv.rules.table import LimitTable
from fairdiv.solvers.constrained.polytope import Polytope
from fairdiv.solvers.constrained.problem import pool_identical_people
from fairdiv.solvers.linear import InfeasibleError, LinearProgram, Rows, let_fall_short

# For falling short of a floor or a minimum, against a mean gain of 1 for a person's best bundle.
_FINE = 1e5


def best_improvement(
    values: Floats, table: LimitTable, allocation: sparse.csr_array
) -> float | None:
    """Give the largest sum of utilities with none below this allocation's.

    ``None`` if there is none, which can be only if the allocation breaks a rule.
    """
    utilities = np.asarray(allocation.multiply(values).sum(axis=1))
    problem = pool_identical_people(values, table, utilities)
    if (table.min_items > table.max_items).any():
        return None
    pairs = np.zeros(problem.upper.shape, bool)
    people, items = allocation.nonzero()
    pairs[problem.pools[people], items] = True
    polytope, program = Polytope(problem, pairs), LinearProgram()
    floors = utilities[problem.firsts] / problem.scales * (1 - 1e-9)
    weights = problem.counts * problem.scales / problem.scales.mean()
    while True:
        worth = polytope.worth()
        columns, rows = polytope.columns(weights[polytope.people] * worth), polytope.rows()
        ceilings = np.maximum(floors, 2)
        rows["floor"] = Rows(
            np.arange(floors.size), floors, ceilings, {"held": polytope.by_pool(worth)}
        )
        shorts = let_fall_short(columns, rows, **dict.fromkeys(rows, _FINE))
        try:
            solution = program.solve(columns, rows, np.inf)
        except InfeasibleError:  # The fixed places alone exceed a limit.
            return None
        bundles = polytope.bundles(solution)
        gains = (weights - solution.duals["floor"])[:, None] * problem.values
        margins = gains - polytope.charges(solution)
        if not polytope.add_bargains(margins) + polytope.add_broken_cases(bundles):
            break
    if any(solution.values[name].max(initial=0) > 1e-6 for name in shorts):
        return None
    return float(problem.counts * problem.scales @ bundles.multiply(problem.values).sum(axis=1))
