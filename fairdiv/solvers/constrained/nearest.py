"""The allocation of least distance within some `Terms`, and the best of those that reach it."""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, identical_rows
from fairdiv.groups import group_holdings, item_share_distance
from fairdiv.market import Market
from fairdiv.rules.table import SLACK
from fairdiv.solvers.checks.terms import Terms
from fairdiv.solvers.checks.violations import worst_violation
from fairdiv.solvers.constrained.floors import held_to
from fairdiv.solvers.constrained.master import Blocks, Family, Master
from fairdiv.solvers.constrained.mixes import Mixes
from fairdiv.solvers.constrained.nash import NashProgram
from fairdiv.solvers.constrained.polytope import Duals, Polytope
from fairdiv.solvers.constrained.problem import Problem, pool_identical_people
from fairdiv.solvers.linear import LinearProgram
from fairdiv.solvers.program import Columns, Rows, Solution


class NearestProgram:
    """First `least_distance`, and then `fewest_moves` or `best_welfare` among its answers."""

    def __init__(self, market: Market, terms: Terms, deadline: float) -> None:
        self._market, self._deadline = market, deadline
        given, codes = terms.given, market.group_codes
        traits = codes, market.budgets, identical_rows(given)[1], market.stratum_codes
        needs = (need.units for need in terms.needs)
        self._problem = problem = pool_identical_people(terms.pairs, terms.table, *traits, *needs)
        self._given = problem.pairs.entries_of(given[problem.firsts]) / problem.lot
        # If the given allocation is no answer, a program with only some pairs may have none.
        polytope = Polytope(problem, worst_violation(market, given) > SLACK)
        polytope.protect(self._given > 0)
        self._mixes = Mixes(problem, codes, group_holdings(given, codes) / problem.lot, fine=1.0)
        self._families = [self._mixes, *held_to(problem, terms)]
        self._master = Master(polytope, "looking for an alternative", LinearProgram())
        self._master.tie_breaking = 0.01

    def least_distance(self) -> tuple[float, Duals]:
        """Give it and the duals that prove it, or raise `InfeasibleError` if nothing is as good."""
        answer, polytope = self._master.solve(self._families, self._deadline), self._master.polytope
        duals = self._master.duals(self._families, answer)
        polytope.protect(answer.amounts > 0)
        # What these duals force holds in every answer, and leaves the next program little to do.
        polytope.pin(polytope.forced(answer.amounts, answer.margins), answer.amounts)
        self._mixes.hold_distance(answer.solution)
        allocation = self._problem.for_everyone(answer.amounts)
        return item_share_distance(allocation, self._market.group_codes), duals

    def fewest_moves(self) -> sparse.csr_array:
        """Take the fewest units from their holders, and give the fewest to people who had none."""
        families = [*self._families, _Moves(self._problem, self._given)]
        return self._problem.for_everyone(self._master.solve(families, self._deadline).amounts)

    def best_welfare(self) -> sparse.csr_array:
        """Maximize the Nash welfare."""
        program = NashProgram(self._master.polytope, LinearProgram())
        program.welfare.expect(self._given)
        program.families += self._families
        budgets = self._problem.relative(self._market.budgets)
        found = program.solve(budgets, self._deadline, program.accuracy(rough=True))
        return self._problem.for_everyone(found.amounts)


class _Moves(Family):
    """The columns ``taken``, which make up what is left of each given amount."""

    def __init__(self, problem: Problem, given: Floats) -> None:
        self._given, self._sizes = given, problem.pair_counts
        self._gains: Floats = (
            -self._sizes * (problem.pairs.by_person(given) == 0)[problem.pairs.people]
        )

    def add_to(self, blocks: Blocks) -> None:
        chosen, plenty = blocks.polytope.chosen, blocks.polytope.problem.pairs.most.max() + 1
        held = np.flatnonzero(self._given[chosen])
        keys, amounts = chosen[held], self._given[chosen[held]]
        entries = {
            "held": sparse.eye_array(chosen.size, format="csr")[held],
            "taken": sparse.eye_array(held.size),
        }
        blocks.add_gain(self._gains)
        blocks.columns["taken"] = Columns(keys, -self._sizes[keys], 0, amounts)
        blocks.rows["stays"] = Rows(keys, amounts, amounts + plenty, entries)

    def gains(self, solution: Solution) -> Floats:
        return self._gains
