"""The best Nash welfare within a distance between the groups' mixes, with no regard to envy."""

import copy
import time

from scipy import sparse

from fairdiv.arrays import dense
from fairdiv.groups import group_holdings
from fairdiv.market import Market
from fairdiv.solvers.constrained.conflicts import settled_table
from fairdiv.solvers.constrained.duals import placing_duals, turn_duals, welfare_duals
from fairdiv.solvers.constrained.lottery import Lottery, accuracies, begin, relative_budgets
from fairdiv.solvers.constrained.mixes import Mixes
from fairdiv.solvers.constrained.nash import NashProgram
from fairdiv.solvers.constrained.priority import PriorityProgram
from fairdiv.solvers.constrained.problem import pool_identical_people
from fairdiv.solvers.sizes import lot_size, units_each

# For a unit of distance and each person. A distance that costs more welfare leaves people nothing.
_FINE = 1e3
# How far each group's count of units may be from the best. The welfare is off by about its square.
_COUNTS, _ROUGH_COUNTS = 2e-3, 3e-2


class CappedSolver:
    """Solves one market for any number of distances; later solves start warm.

    Attributes:
        uncapped: The best allocation at any distance, if priority is set aside.
    """

    def __init__(self, market: Market, time_limit: float, *, narrow: bool = False) -> None:
        """``narrow`` keeps fewer columns, which pays where many items are almost equally good."""
        self._market, self._time_limit = market, time_limit
        deadline, codes = time.monotonic() + time_limit, market.group_codes
        table = settled_table(market, deadline)
        self._lot = 1.0 if table.place_all else lot_size(table)  # Placing counts single units.
        problem = pool_identical_people(
            dense(market.valuations), table.in_lots(self._lot), market.budgets, codes
        )
        self._problem = problem
        self._budgets = market.budgets[problem.firsts] / market.budgets.mean()
        start, self._placing = begin(market, problem, self._budgets, deadline)
        # With several units each, the costs that break ties would add up in the certificate.
        start.polytope.tie_breaking = 1 / max(1, 1.5 * units_each(table) / self._lot)
        self._start = copy.deepcopy(start, {id(problem): problem})
        self._program = NashProgram(*start, self._placing)
        if narrow:
            self._program.reach /= 10
        self._blind = self._program.solve(self._budgets, accuracies(problem)[0], deadline)
        self.uncapped = problem.for_everyone(self._blind.bundles) * self._lot
        holdings = group_holdings(self.uncapped, codes) / self._lot
        fine = _FINE * market.shape[0] / (holdings.sum() or 1)
        self._mixes = Mixes(problem, codes, holdings, lot=self._lot, fine=fine)
        self._program.hold_to(self._mixes)

    def within(
        self, distance: float, *, rough: bool = False, deadline: float | None = None
    ) -> sparse.csr_array:
        """Set priority aside. If the distance is out of reach, come as near to it as can be."""
        self._deadline = deadline or time.monotonic() + self._time_limit
        self._mixes.most = distance
        self._mixes.free_counts(_ROUGH_COUNTS if rough else _COUNTS)
        accuracy = accuracies(self._problem)[0 if rough else 1]
        self._answer = self._program.solve(self._budgets, accuracy, self._deadline)
        return self._problem.for_everyone(self._answer.bundles) * self._lot

    def lottery(self) -> Lottery:
        """Give the last answer with its duals. A priority is served within its groups' counts."""
        problem, bundles = self._problem, self._answer.bundles
        if problem.table.classes.any():
            self._start.polytope.protect(bundles)
            turns = PriorityProgram(*self._start, self._placing)
            turns.hold_to(self._mixes)
            budgets = relative_budgets(problem, self._market.budgets)
            bundles, each = turns.serve(budgets, accuracies(problem)[1], self._deadline)
            duals = turn_duals(problem, each)
        else:
            blind = welfare_duals(problem, self._blind)
            duals = welfare_duals(problem, self._answer) | {f"blind_{k}": blind[k] for k in blind}
        if self._placing is not None:
            duals |= placing_duals(problem, self._placing)
        return Lottery(problem.for_everyone(bundles) * self._lot, duals)
