"""The way in to lotteries: the equilibrium if it keeps the rules, and else the program."""

import copy
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Matrix, dense
from fairdiv.errors import SolverError, TimeLimitError
from fairdiv.market import Market
from fairdiv.rules.pairs import Pairs
from fairdiv.rules.table import SLACK
from fairdiv.solvers.checks.shortfall import shortfalls, units_to_place
from fairdiv.solvers.checks.violations import worst_violation
from fairdiv.solvers.constrained.conflicts import feasible_polytope, settled_table
from fairdiv.solvers.constrained.nash import NashProgram, Optimum
from fairdiv.solvers.constrained.placing import Needs
from fairdiv.solvers.constrained.polytope import Duals
from fairdiv.solvers.constrained.priority import Turns
from fairdiv.solvers.constrained.problem import Problem, pool_identical_people
from fairdiv.solvers.constrained.shares import ShareRows, Shares
from fairdiv.solvers.equilibrium import TIME_LIMIT, Equilibrium, EquilibriumSolver, solvers_to_try
from fairdiv.solvers.linear import LinearProgram
from fairdiv.solvers.sizes import likely_cause, limit_table, refuse_too_many_units

# With more classes of priority, it pays that the simplex method goes on from the last turn.
_MOST_TURNS_ANEW = 12
# With more wanted items a person, or fewer people an item, envy cuts fill Newton's system in.
_LONGEST_LISTS, _FEWEST_FOR_AN_ITEM = 8, 5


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
        values: Matrix | None = None,
        *,
        by_group: bool = False,
        solver: str = "auto",
        time_limit: float = TIME_LIMIT,
        scheduler: str | None = None,
    ) -> None:
        solvers_to_try(solver)
        self._began: float | None = time.monotonic()
        with _explaining_failure(market):
            self._market, self.table = market, settled_table(market, self._began + time_limit)
        self._values, self._by_group = market.valuations if values is None else values, by_group
        self._solving = solver, time_limit, scheduler
        self._programs: tuple[NashProgram, NashProgram] | None = None
        self._blind: tuple[Floats, Optimum] | None = None
        self._served: tuple[Floats, Lottery] | None = None

    def solve(self, budgets: Floats) -> Equilibrium | Lottery:
        """Find the equilibrium at these budgets if it keeps the rules, and else the lottery."""
        if not self.must_bind(budgets):
            found = self._equilibria.solve(budgets)
            if self.allows(found.allocation):
                self._began = None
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
        wanted, loose, favourites = takers > 0, 1 + 1e-6, dense(self._values.max(axis=1))
        shares = self._values @ supplies * (0 if budgets is None else budgets / budgets.sum())
        return bool(
            not (favourites.all() and supplies.all())
            or table.classes.any()
            or supplies[wanted].sum() > table.max_items.sum() * loose
            or (supplies[wanted] > takers[wanted] * table.max_copies * loose).any()
            or (shares > favourites * table.max_items * loose).any()
        )

    def lottery(self, budgets: Floats, shares: Shares | None = None) -> Lottery:
        """Solve the program. Shares, if any, are those of the first call."""
        # The first solve shares its time with the choice of the items that run.
        deadline, self._began = (self._began or time.monotonic()) + self._solving[1], None
        with _explaining_failure(self._market):
            self._programs = self._programs or self._first_programs(budgets, shares, deadline)
            blind, fair = self._programs
            budgets = blind.problem.relative(budgets)
            if self.table.classes.any():
                return self._in_turns(fair, budgets, deadline)
            if fair is blind:
                found = self._blind_optimum(budgets, deadline)
            else:
                found = fair.solve(budgets, deadline, fair.accuracy())
            return lottery_of(fair, found.amounts, found.duals)

    def blind_duals(self, budgets: Floats) -> Duals:
        """After `lottery`, give the duals of the program that is blind to envy and shares.

        There are none if that is the program which gave the lottery, or each turn has its own.
        """
        assert self._programs is not None
        blind, fair = self._programs
        if blind is fair or self.table.classes.any():
            return {}
        deadline = time.monotonic() + self._solving[1]
        return self._blind_optimum(blind.problem.relative(budgets), deadline).blind_duals

    def _first_programs(
        self, budgets: Floats, shares: Shares | None, deadline: float
    ) -> tuple[NashProgram, NashProgram]:
        """Solve with no regard to envy, shares or priority, and state the program that has it."""
        market, table = self._market, self.table
        traits = [budgets, market.group_codes] if self._by_group or shares else [budgets]
        problem = pool_identical_people(Pairs.usable(table, self._values), table, *traits)
        refuse_too_many_units(problem.amount_each * problem.lot)
        budgets, blind = problem.relative(budgets), blind_program(market, problem, deadline)
        is_final = table.place_all and shares is None and not table.classes.any()
        # Turns take no more from this solve than pairs that can keep the rules.
        accuracy = 1.0 if table.classes.any() else blind.accuracy(rough=not is_final)
        start = blind.solve(budgets, deadline, accuracy)
        self._blind = budgets, start
        if is_final:
            return blind, blind
        fair = blind.continued(start, simplex=shares is not None or not _suits_interior(blind))
        segments = np.zeros(problem.counts.size, np.int64)
        if shares is not None:
            fair.families.append(rows := ShareRows(fair.polytope, shares))
            segments = rows.segments
        if not table.place_all:
            cuts = fair.forbid_envy(start, budgets, segments, proportional=self._by_group)
            if not table.classes.any():
                cuts.follow_quotas(start.solution, settled=False)
                cuts.open_turn(start.amounts if shares is None else None)
        return blind, fair

    def _blind_optimum(self, budgets: Floats, deadline: float) -> Optimum:
        assert self._programs is not None
        if self._blind is None or not np.array_equal(self._blind[0], budgets):
            blind, fair = self._programs
            accuracy = blind.accuracy(rough=blind is not fair)
            self._blind = budgets, blind.solve(budgets, deadline, accuracy)
        return self._blind[1]

    def _in_turns(self, program: NashProgram, budgets: Floats, deadline: float) -> Lottery:
        # Budgets that differ only between classes change nothing.
        if self._served is None or not np.allclose(self._served[0], budgets, rtol=1e-12, atol=0):
            program = copy.deepcopy(program)
            self._served = budgets, lottery_of(program, *Turns(program, budgets, deadline).serve())
        return self._served[1]

    @cached_property
    def _equilibria(self) -> EquilibriumSolver:
        return EquilibriumSolver(self._values, self._market.supplies, *self._solving)


@contextmanager
def _explaining_failure(market: Market) -> Iterator[None]:
    try:
        yield
    except TimeLimitError as error:
        if limit_table(market).place_all:
            raise
        raise TimeLimitError(
            f"{error} Or use --place-all, which allows envy and is much faster."
        ) from error
    except SolverError as error:
        raise SolverError(f"{error} {likely_cause(market)}") from error


def _suits_interior(program: NashProgram) -> bool:
    """Tell whether the turns or the envy cuts are better solved anew than from the last basis."""
    problem, table = program.problem, program.problem.table
    if program.polytope.is_small or table.place_all:
        return not program.polytope.is_small and table.classes.max() < _MOST_TURNS_ANEW
    # With unequal rules, cuts are moved by what is tight, which takes a vertex.
    alike = not (np.ptp(table.max_items) or len(table.personal) or table.traits.nnz)
    pools, items = problem.pairs.shape
    is_sparse = np.count_nonzero(problem.pairs.values) <= _LONGEST_LISTS * pools
    return bool(alike and is_sparse and pools >= _FEWEST_FOR_AN_ITEM * items)


def blind_program(market: Market, problem: Problem, deadline: float) -> NashProgram:
    """State the Nash program under the rules alone, or refuse them."""
    polytope, needs = feasible_polytope(market, problem, deadline), None
    if problem.table.place_all:
        needs = Needs.of_wanted(problem, units_to_place(limit_table(market)))
    # Where it is only a start for the simplex method, a small program has no use for the other.
    simplex = LinearProgram() if needs is None and polytope.is_small else None
    return NashProgram(polytope, simplex, needs)


def lottery_of(program: NashProgram, amounts: Floats, duals: Duals) -> Lottery:
    """Give each person their pool's odds, and add the proof of the least shortfall."""
    duals = duals | ({} if program.least is None else program.least.duals)
    method = "highs" if program.master.simplex else "interior"
    return Lottery(program.problem.for_everyone(amounts), duals, method)
