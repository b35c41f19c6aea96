"""The most welfare within the rules that leaves nobody worse off."""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, bundle_values, membership
from fairdiv.rules.pairs import Pairs
from fairdiv.rules.table import LimitTable
from fairdiv.solvers.constrained.master import Blocks, Family, Master
from fairdiv.solvers.constrained.minimums import most_missed
from fairdiv.solvers.constrained.polytope import Polytope
from fairdiv.solvers.constrained.problem import Problem, pool_identical_people
from fairdiv.solvers.linear import InfeasibleError, LinearProgram
from fairdiv.solvers.program import Rows, Solution

# For falling short of a floor or a minimum, against a mean gain of 1 for a person's best bundle.
_FINE = 1e5


def best_improvement(
    values: Floats, table: LimitTable, allocation: sparse.csr_array
) -> float | None:
    """Give the largest sum of utilities with none below this allocation's.

    ``None`` if there is none, which can be only if the allocation breaks a rule.
    """
    if (table.min_items > table.max_items).any():
        return None
    utilities = bundle_values(values, allocation)
    problem = pool_identical_people(Pairs.usable(table, values), table, utilities)
    pairs, scales = problem.pairs, problem.scales * problem.lot
    held = pairs.entries_of(membership(problem.pools, problem.counts.size) @ allocation) > 0
    master = Master(Polytope(problem, held), "looking for an improvement", LinearProgram())
    try:
        answer = master.solve([_Improvement(problem, utilities[problem.firsts] / scales)], np.inf)
    except InfeasibleError:  # The fixed places alone exceed a limit.
        return None
    if most_missed(answer) > 1e-6:
        return None
    return float(problem.counts * scales @ pairs.utilities(answer.amounts))


class _Improvement(Family):
    """Gains every utility, above a floor for each pool. All rows may fall short, at a fine."""

    def __init__(self, problem: Problem, floors: Floats) -> None:
        self._pairs, self._floors = problem.pairs, floors * (1 - 1e-9)
        self._weights = problem.counts * problem.scales / problem.scales.mean()

    def add_to(self, blocks: Blocks) -> None:
        floors, utilities = self._floors, blocks.polytope.by_pool(blocks.polytope.worth)
        blocks.add_gain(self._weights[self._pairs.people] * self._pairs.values)
        blocks.rows["floor"] = Rows(
            np.arange(floors.size), floors, np.maximum(floors, 2), {"held": utilities}
        )
        for name in list(blocks.rows):
            blocks.let_fall_short(name, _FINE)

    def gains(self, solution: Solution) -> Floats:
        weights = self._weights - solution.duals["floor"]
        return np.asarray(weights[self._pairs.people] * self._pairs.values)
