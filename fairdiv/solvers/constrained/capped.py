"""The best Nash welfare within a distance between the groups' mixes, with no regard to envy."""

import copy
import time

from scipy import sparse

from fairdiv.groups import group_holdings
from fairdiv.market import Market
from fairdiv.rules.pairs import Pairs
from fairdiv.solvers.constrained.conflicts import settled_table
from fairdiv.solvers.constrained.lottery import Lottery, blind_program, lottery_of
from fairdiv.solvers.constrained.mixes import Mixes
from fairdiv.solvers.constrained.priority import Turns
from fairdiv.solvers.constrained.problem import pool_identical_people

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
        pairs = Pairs.usable(table, market.valuations)
        self._problem = problem = pool_identical_people(pairs, table, market.budgets, codes)
        self._budgets = market.budgets[problem.firsts] / market.budgets.mean()
        blind = blind_program(market, problem, deadline)
        # With several units each, the costs that break ties would add up in the certificate.
        blind.break_ties(1 / max(1, 1.5 * problem.amount_each))
        blind.reach /= 10 if narrow else 1
        self._blind = blind.solve(self._budgets, deadline, blind.accuracy(rough=True))
        self.uncapped = problem.for_everyone(self._blind.amounts)
        holdings = group_holdings(self.uncapped, codes) / problem.lot
        fine = _FINE * market.shape[0] / (holdings.sum() or 1)
        self._mixes = Mixes(problem, codes, holdings, fine=fine)
        self._program = blind.continued(self._blind, simplex=True)
        self._program.families.append(self._mixes)

    def within(
        self, distance: float, *, rough: bool = False, deadline: float | None = None
    ) -> sparse.csr_array:
        """Set priority aside. If the distance is out of reach, come as near to it as can be."""
        self._deadline = deadline or time.monotonic() + self._time_limit
        self._mixes.most = distance
        self._mixes.free_counts(_ROUGH_COUNTS if rough else _COUNTS)
        accuracy = self._program.accuracy(rough=rough)
        self._answer = self._program.solve(self._budgets, self._deadline, accuracy)
        return self._problem.for_everyone(self._answer.amounts)

    def lottery(self) -> Lottery:
        """Give the last answer with its duals. A priority is served within its groups' counts."""
        answer, problem = self._answer, self._problem
        if not problem.table.classes.any():
            return lottery_of(self._program, answer.amounts, answer.duals | self._blind.blind_duals)
        program = copy.deepcopy(self._program)
        program.polytope.protect(answer.amounts > 0)
        turns = Turns(program, problem.relative(self._market.budgets), self._deadline)
        return lottery_of(program, *turns.serve())
