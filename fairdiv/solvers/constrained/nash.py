"""The program of the best Nash welfare: solve, add what the answer shows to be missing, repeat."""

import copy
import logging
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, membership
from fairdiv.errors import SolverError
from fairdiv.machine.cores import Progress
from fairdiv.solvers.constrained.cuts import Cuts, TightCuts
from fairdiv.solvers.constrained.floors import Floors
from fairdiv.solvers.constrained.logarithm import Logarithm
from fairdiv.solvers.constrained.mixes import Mixes
from fairdiv.solvers.constrained.placing import Placing, need_duals, need_gains
from fairdiv.solvers.constrained.polytope import Polytope
from fairdiv.solvers.constrained.shares import Shares
from fairdiv.solvers.linear import Columns, Guesses, LinearProgram, Rows, Solution

logger = logging.getLogger(__name__)

_MOST_ROUNDS = 1000
_LOOSENING_ROUNDS = 12
# The cost of a unit of an unwanted item: enough to break a tie, and too little to matter else.
_UNWANTED = 1e-6


@dataclass(frozen=True, eq=False)
class Answer:
    """Each pool's bundle, and the duals, for each of its members, of budgets that average 1."""

    bundles: sparse.csr_array
    prices: Floats
    weights: Floats
    personal: sparse.csr_array
    shared: Floats
    cuts: TightCuts | None
    need_prices: Floats | None
    further: dict[str, NDArray[Any]]


class NashProgram:
    """Maximizes ``sum_i B_i log u_i`` within the rules. Later solves start from the last.

    Given a `Placing`, it holds the shortfall at its least.
    """

    def __init__(
        self, polytope: Polytope, guesses: Floats, duals: Guesses, placing: Placing | None
    ) -> None:
        self._polytope, problem = polytope, polytope.problem
        self._placing, self._progress = placing, Progress()
        #: A pair has a column if it is within this fraction of a pool's best unit from being held.
        self.reach = 0.03
        self._cuts: Cuts | None = None
        self._shares: Shares | None = None
        self._mixes: Mixes | None = None
        self._further: list[Mixes | Floors] = []
        self._program = LinearProgram(duals)
        # Somebody to whom the rules leave nothing of value has no logarithm.
        left = problem.table.supplies > problem.counts @ problem.lower
        self._counted = (problem.values * (left | (problem.lower > 0))).any(axis=1)
        self._logarithm: Logarithm | None = Logarithm(guesses, np.arange(guesses.size))
        # Pools without a logarithm: those whose utility counts as it is, up to a cap, and floors.
        self._linear, self._floors = (np.empty(0, np.int64), 0.0), np.zeros(guesses.size)
        self._size, self._margins_found = float(np.median(guesses)), np.empty(0)

    def made_fair(
        self, start: Answer | None, budgets: Floats, *, proportional: bool, shares: Shares | None
    ) -> Self:
        """Copy the program, to keep the shares from here on, and forbid envy unless placing."""
        problem = self._polytope.problem
        program = copy.deepcopy(self, {id(problem): problem})
        segments = np.zeros(problem.counts.size, np.int64)
        if shares is not None:
            program._shares, segments = shares, shares.segments[problem.firsts]
            if shares.settled is not None:
                apart = segments == len(shares.fractions)
                kept = shares.settled[problem.firsts].toarray()
                lower, upper = (
                    np.where(apart[:, None], kept, b) for b in (problem.lower, problem.upper)
                )
                program._polytope.problem = replace(problem, lower=lower, upper=upper)
                # Beside the settled bundles, the others' are known to reach the least shortfall.
                program._polytope.protect(sparse.csr_array(kept if self._placing else lower))
                segments = np.where(apart, -1 - np.arange(apart.size), segments)
        if self._placing is not None:
            return program
        # Without columns to fall back on, a cut drives a pool with a minimum to a fine, and the
        # duals swing for many rounds.
        needy = np.flatnonzero(problem.table.min_items)
        program._polytope.protect(program._polytope.favourites(needy))
        program._cuts = Cuts(problem, segments, proportional)
        program._cuts.set_budgets(budgets)
        if start is not None:
            program._cuts.follow_quotas(start.shared, settled=False)
            program._cuts.open_turn(start.bundles if shares is None else None)
        return program

    def hold_to(self, mixes: Mixes, *floors: Floors) -> None:
        """Keep the groups' mixes within a distance from here on, and any floors too."""
        self._mixes, self._further = mixes, [mixes, *floors]
        if mixes.has_many_ties:
            self._program.break_ties()

    def solve(self, budgets: Floats, accuracy: float, deadline: float) -> Answer:
        """Solve until every pool's utility is within this factor of what its dual asks for."""
        assert self._logarithm is not None
        self._logarithm.forget(0.02)
        if self._cuts is not None:
            self._cuts.set_budgets(budgets)
        weights = self._polytope.problem.counts * budgets * self._counted
        return self._rounds(weights, accuracy, deadline)

    def _rounds(self, weights: Floats, accuracy: float, deadline: float) -> Answer:
        polytope, cuts, logarithm = self._polytope, self._cuts, self._logarithm
        for done in range(_MOST_ROUNDS):
            solution = self._solve_once(weights, deadline)
            bundles, self._margins_found = polytope.bundles(solution), self._margins(solution)
            answer, utilities = self._answer(solution, bundles), self._utilities(bundles)
            added = {
                "pairs": 0 if polytope.complete else self._trade_pairs(solution),
                "cases": polytope.add_broken_cases(bundles),
                "tangents": logarithm and logarithm.refine(solution, utilities, weights, accuracy),
                "cuts": 0
                if cuts is None
                else cuts.mend(solution, bundles, done < _LOOSENING_ROUNDS),
            }
            if cuts is not None:
                added["quotas"] = cuts.follow_quotas(answer.shared, settled=not any(added.values()))
            if self._mixes is not None:
                added["mixes"] = self._mixes.mend(bundles, settled=not any(added.values()))
            logger.debug("Round %d adds %s.", done + 1, added)
            aim = "finding the best odds" if cuts is None else "ending envy"
            self._progress(f"{aim} for {polytope.problem.pools.size:,} people, round {done + 1}")
            if not any(added.values()):
                return answer
        raise SolverError(f"The lottery had not settled after {_MOST_ROUNDS:,} rounds.")

    def _solve_once(self, weights: Floats, deadline: float) -> Solution:
        polytope, worth = self._polytope, self._polytope.worth()
        unwanted = (worth == 0) * polytope.problem.counts[polytope.people]
        columns, rows = (
            polytope.columns(-_UNWANTED * polytope.tie_breaking * unwanted),
            polytope.rows(),
        )
        entries, slack = {"held": polytope.by_pool(-worth)}, np.full(weights.size, 3.0)
        if self._logarithm is not None:
            stretches, entries["stretch"] = self._logarithm.columns(weights)
            columns, slack[self._logarithm.pools] = columns | stretches, 0
        linear, cap = self._linear
        columns["linear"] = Columns(linear, weights[linear], 0, cap)
        entries["linear"] = membership(linear, weights.size)
        rows["utility"] = Rows(np.arange(weights.size), -slack, -self._floors, entries)
        for more_columns, more_rows in (
            ({}, {}) if self._cuts is None else self._cuts.blocks(polytope, self._size),
            ({}, {}) if self._shares is None else self._shares.blocks(polytope),
            ({}, {}) if self._placing is None else self._placing.blocks(polytope),
            *(each.blocks(polytope) for each in self._further),
        ):
            columns, rows = columns | more_columns, rows | more_rows
        return self._program.solve(columns, rows, deadline)

    def _trade_pairs(self, solution: Solution) -> int:
        """Keep columns for the pairs that are nearly worth holding, and count the bargains."""
        margins = self._margins_found
        reach = (
            self.reach
            * np.abs(solution.duals["utility"])
            * self._polytope.problem.values.max(axis=1)
        )
        self._polytope.prune(solution, margins, 2 * reach)
        return self._polytope.add_bargains(margins, reach)

    def _utilities(self, bundles: sparse.csr_array) -> Floats:
        return np.asarray(bundles.multiply(self._polytope.problem.values).sum(axis=1))

    def _margins(self, solution: Solution) -> Floats:
        problem = self._polytope.problem
        counts = problem.counts[:, None]
        margins = solution.duals["utility"][:, None] * problem.values
        margins -= self._polytope.charges(solution)
        margins -= _UNWANTED * self._polytope.tie_breaking * counts * (problem.values == 0)
        if self._cuts is not None:
            margins -= self._cuts.charges(solution)
        if self._shares is not None:
            margins -= counts * self._shares.prices(solution)[self._shares.segments[problem.firsts]]
        if self._placing is not None:
            margins += need_gains(problem, solution)
        for each in self._further:
            margins += each.gains(solution)
        return margins

    def _answer(self, solution: Solution, bundles: sparse.csr_array) -> Answer:
        problem, cuts = self._polytope.problem, self._cuts
        prices = solution.duals["supply"][None]
        if self._shares is not None:
            prices = prices + self._shares.prices(solution)
        return Answer(
            bundles,
            prices,
            solution.duals["utility"] / problem.counts / problem.scales,
            sparse.csr_array(self._polytope.personal_duals(solution) / problem.counts[:, None]),
            solution.duals["shared"],
            None if cuts is None else cuts.tight(solution),
            None
            if self._placing is None
            else need_duals(problem, solution) / problem.counts[:, None],
            {} if self._mixes is None else self._mixes.duals(solution),
        )
