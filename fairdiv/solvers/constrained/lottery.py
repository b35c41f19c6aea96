"""The way in to lotteries: the equilibrium if it keeps the rules, and else the program."""

import copy
import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, averaging, dense
from fairdiv.errors import SolverError, TimeLimitError
from fairdiv.market import Market
from fairdiv.rules.table import SLACK
from fairdiv.solvers.checks.shortfall import shortfalls, units_to_place
from fairdiv.solvers.checks.violations import worst_violation
from fairdiv.solvers.constrained.conflicts import meet_minimums, settled_table
from fairdiv.solvers.constrained.duals import Duals, placing_duals, turn_duals, welfare_duals
from fairdiv.solvers.constrained.nash import NashProgram
from fairdiv.solvers.constrained.placing import Placing, least_shortfall
from fairdiv.solvers.constrained.priority import PriorityProgram
from fairdiv.solvers.constrained.problem import Problem, pool_identical_people
from fairdiv.solvers.constrained.shares import Shares
from fairdiv.solvers.constrained.start import Start, rough_start
from fairdiv.solvers.equilibrium import TIME_LIMIT, Equilibrium, EquilibriumSolver, solvers_to_try

# Up to so many wanted pairs: how far utilities may be from the optimum's, while envy is ignored
# and in the end. The welfare is off by the square of this.
_ACCURACIES = {2_000: (1e-5, 1e-5), 100_000: (5e-3, 1e-3), np.inf: (5e-3, 5e-3)}


@dataclass(frozen=True, eq=False)
class Lottery:
    """An allocation within the rules, and the duals that `certify_lottery` reads."""

    allocation: sparse.csr_array
    duals: Duals
    solver: str = "highs"


class LotterySolver:
    """Solves one market with rules for any number of budget vectors; later solves start warm.

    Args:
        market: It must have rules.
        values: What to solve for in place of the market's valuations; above 0 where those are.
        by_group: Budgets will be the market's times a factor for each group. Envy of a larger
            budget's bundle is then held to the ratio of the budgets, as in an equilibrium, so that
            the answer does not jump where two budgets meet.
        solver: As for `EquilibriumSolver`, which answers where no rule binds.
        time_limit: Likewise.
        scheduler: Likewise.
    """

    def __init__(
        self,
        market: Market,
        values: Floats | None = None,
        *,
        by_group: bool = False,
        solver: str = "auto",
        time_limit: float = TIME_LIMIT,
        scheduler: str | None = None,
    ) -> None:
        solvers_to_try(solver)
        self._market, self.table = market, settled_table(market, time.monotonic() + time_limit)
        self._given = market.valuations if values is None else values
        self._values, self._by_group = dense(self._given), by_group
        self._solving = solver, time_limit, scheduler
        self._programs: tuple[Problem, NashProgram, NashProgram] | None = None
        self._placing: Placing | None = None
        self._served: tuple[Floats, sparse.csr_array, Duals] | None = None

    def solve(self, budgets: Floats) -> Equilibrium | Lottery:
        """Find the equilibrium at these budgets if it keeps the rules, and else the lottery."""
        if not self.must_bind(budgets):
            found = self._equilibria.solve(budgets)
            if self.allows(found.allocation):
                return found
        return self.lottery(budgets)

    def allows(self, allocation: sparse.csr_array) -> bool:
        """Tell whether an allocation keeps the rules and, if they ask it, places everyone."""
        short = self.table.place_all and shortfalls(self._market, self.table, allocation).sum()
        return max(worst_violation(self._market, allocation), short) <= SLACK

    def must_bind(self, budgets: Floats | None = None) -> bool:
        """Tell whether a rule is sure to bind, from what holds in every equilibrium.

        All that is wanted is handed out, and, if all trade together at these budgets, everybody
        likes their bundle at least as well as their budget's share of everything. Somebody
        who wants nothing gets nothing, and so misses their minimum. Nothing is cancelled, and
        nobody comes first.
        """
        table, supplies, takers = self.table, self.table.supplies, (self._values > 0).sum(axis=0)
        wanted, loose = takers > 0, 1 + 1e-6
        shares = self._values @ supplies * (0 if budgets is None else budgets / budgets.sum())
        return bool(
            supplies[wanted].sum() > table.max_items.sum() * loose
            or (supplies[wanted] > takers[wanted] * table.max_copies * loose).any()
            or (shares > self._values.max(axis=1) * table.max_items * loose).any()
            or table.classes.any()
            or not (self._values.any(axis=1).all() and supplies.all())
        )

    def lottery(self, budgets: Floats, shares: Shares | None = None) -> Lottery:
        """Solve the program. Shares, if any, are those of the first call."""
        deadline = time.monotonic() + self._solving[1]
        try:
            self._programs = self._programs or self._first_programs(budgets, shares, deadline)
            problem, _, fair = self._programs
            bundles, duals = self._solved(
                problem, fair, relative_budgets(problem, budgets), deadline
            )
        except SolverError as error:
            if self.table.place_all or time.monotonic() < deadline:
                raise
            raise TimeLimitError(
                f"{error} Or use --place-all, which allows envy and is much faster."
            ) from error
        if self._placing is not None:
            duals = duals | placing_duals(problem, self._placing)
        return Lottery(problem.for_everyone(bundles), duals)

    def _solved(
        self, problem: Problem, program: NashProgram, budgets: Floats, deadline: float
    ) -> tuple[sparse.csr_array, Duals]:
        accuracy = accuracies(problem)[1]
        if not isinstance(program, PriorityProgram):
            answer = program.solve(budgets, accuracy, deadline)
            return answer.bundles, welfare_duals(problem, answer)
        # Budgets that differ only between classes change nothing.
        if self._served is None or not np.allclose(self._served[0], budgets, rtol=1e-12, atol=0):
            bundles, turns = copy.deepcopy(program).serve(budgets, accuracy, deadline)
            self._served = budgets, bundles, turn_duals(problem, turns)
        return self._served[1:]

    def _first_programs(
        self, budgets: Floats, shares: Shares | None, deadline: float
    ) -> tuple[Problem, NashProgram, NashProgram]:
        traits = [budgets, self._market.group_codes] if self._by_group or shares else [budgets]
        problem = pool_identical_people(self._values, self.table, *traits)
        relative = relative_budgets(problem, budgets)
        guess, self._placing = begin(self._market, problem, relative, deadline)
        if self.table.classes.any():
            turns = PriorityProgram(*guess, self._placing)
            turns = turns.made_fair(None, relative, proportional=self._by_group, shares=shares)
            return problem, turns, turns
        blind = NashProgram(*guess, self._placing)
        if self._placing is not None and shares is None:
            return problem, blind, blind
        start = blind.solve(relative, accuracies(problem)[0], deadline)
        fair = blind.made_fair(start, relative, proportional=self._by_group, shares=shares)
        return problem, blind, fair

    def blind_duals(self, budgets: Floats) -> Duals:
        """After `lottery`, give the duals of the program that is blind to envy and shares.

        There are none if that is the program which gave the lottery.
        """
        assert self._programs is not None
        problem, blind, fair = self._programs
        if blind is fair:
            return {}
        accuracy = accuracies(problem)[0]
        deadline = time.monotonic() + self._solving[1]
        answer = blind.solve(relative_budgets(problem, budgets), accuracy, deadline)
        return {f"blind_{name}": dual for name, dual in welfare_duals(problem, answer).items()}

    @cached_property
    def _equilibria(self) -> EquilibriumSolver:
        return EquilibriumSolver(self._given, self._market.supplies, *self._solving)


def begin(
    market: Market, problem: Problem, budgets: Floats, deadline: float
) -> tuple[Start, Placing | None]:
    """Find a start that can meet every minimum and, if the rules ask it, the least shortfall."""
    start = rough_start(problem, budgets)
    meet_minimums(market, start.polytope, deadline)
    if not problem.table.place_all:
        return start, None
    return start, least_shortfall(start, units_to_place(problem.table), deadline)


def relative_budgets(problem: Problem, budgets: Floats) -> Floats:
    """Give each pool's budget over the mean of its class."""
    classes = problem.table.classes
    return np.asarray(
        budgets[problem.firsts] / (averaging(classes[problem.pools]) @ budgets)[classes]
    )


def accuracies(problem: Problem) -> tuple[float, float]:
    """Give the accuracy to ask of a first solve, and of the last."""
    pairs = np.count_nonzero(problem.values)
    return next(both for most, both in _ACCURACIES.items() if pairs <= most)
