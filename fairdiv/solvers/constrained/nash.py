"""The program of the best Nash welfare within the rules, and within any further families."""

import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from fairdiv.arrays import Floats, Integers
from fairdiv.solvers.constrained.cuts import Cuts
from fairdiv.solvers.constrained.master import Answer, Family, Master
from fairdiv.solvers.constrained.placing import LeastShortfall, Needs, Shortfall, least_shortfall
from fairdiv.solvers.constrained.polytope import Duals, Polytope
from fairdiv.solvers.constrained.welfare import Welfare, equal_shares
from fairdiv.solvers.linear import LinearProgram
from fairdiv.solvers.program import Solution

# Up to so many wanted pairs: how far the simplex method's utilities may be from the optimum's,
# in a rough solve and in the end. The welfare is off by the square of this.
_ACCURACIES = {2_000: (1e-5, 1e-5), 100_000: (5e-3, 1e-3), np.inf: (5e-3, 5e-3)}
# For a unit toward a need, against a logarithm whose slope is near 1. Only speed rests on it.
_BONUS = 1e3


@dataclass(frozen=True, eq=False, kw_only=True)
class Optimum(Answer):
    """An answer, with the duals that prove it."""

    duals: Duals

    @property
    def blind_duals(self) -> Duals:
        """Those, named as the bound on every lottery within the rules."""
        return {f"blind_{name}": dual for name, dual in self.duals.items()}


class NashProgram:
    """Maximizes ``sum_i B_i log u_i``. Given needs, it holds their shortfall at its least.

    Attributes:
        master: Which solves it.
        welfare: The aim.
        families: The further conditions.
        cuts: Those against envy, if it is forbidden.
        least: The least shortfall, once there has been a solve.
        reach: A pair has a column if it is within this share of a pool's best unit from being held.
    """

    def __init__(
        self, polytope: Polytope, simplex: LinearProgram | None, needs: Needs | None = None
    ) -> None:
        self.problem = problem = polytope.problem
        self.master = Master(polytope, "finding the best odds", simplex)
        self.welfare, self.reach = Welfare(problem), 0.03
        self.families: list[Family] = []
        self.cuts: Cuts | None = None
        self.least: LeastShortfall | None = None
        self._needs = needs
        # Somebody to whom the rules leave nothing of value has no logarithm.
        pairs = problem.pairs
        left = problem.table.supplies > pairs.by_item(problem.pair_counts * pairs.least)
        self._counted = pairs.by_person(pairs.values * (left[pairs.items] | (pairs.least > 0))) > 0

    @property
    def polytope(self) -> Polytope:
        """Its pairs and rules."""
        return self.master.polytope

    def break_ties(self, factor: float) -> None:
        """Scale the costs that break ties."""
        self.master.tie_breaking = self.welfare.tie_breaking = factor

    def forbid_envy(
        self, last: Answer, budgets: Floats, segments: Integers, *, proportional: bool
    ) -> Cuts:
        """Add the cuts, as `Cuts` describes them, to a program that goes on from this answer."""
        problem, pairs = self.problem, self.problem.pairs
        # Without columns to fall back on, a cut drives a pool with a minimum to a fine, and the
        # duals swing for many rounds.
        self.polytope.protect(self.polytope.favourites(np.flatnonzero(problem.table.min_items)))
        utilities = pairs.utilities(last.amounts)
        if self.polytope.is_small:
            utilities = equal_shares(problem, budgets)
        size = float(np.median(utilities[utilities > 0])) if utilities.any() else 1.0
        interior, self.master.task = self.master.simplex is None, "ending envy"
        self.cuts = Cuts(problem, segments, size, proportional=proportional, interior=interior)
        self.cuts.set_budgets(budgets)
        return self.cuts

    def accuracy(self, *, rough: bool = False) -> float:
        """Give the one that suits the program's size."""
        wanted = np.count_nonzero(self.problem.pairs.values)
        return next(both for most, both in _ACCURACIES.items() if wanted <= most)[not rough]

    def solve(self, budgets: Floats, deadline: float, accuracy: float) -> Optimum:
        """Solve for these budgets of the pools."""
        assert self.welfare.tangents is not None
        self.welfare.accuracy = accuracy
        self.welfare.tangents.forget(0.02)
        if self.cuts is not None:
            self.cuts.set_budgets(budgets)
        self.welfare.weights = self.problem.counts * budgets * self._counted
        if self._needs is None or self.least is not None:
            return self.optimum(deadline)
        # A large bonus nearly always places all who can be placed, and is far quicker than a row.
        # Where everybody has room for many times their need, even that is seldom called for.
        found = self.optimum(deadline) if self._needs.are_slight else None
        if found is None or not self._needs.are_met(found.amounts):
            found = self.optimum(deadline, Shortfall(self._needs, fine=_BONUS))
        self.least = least_shortfall(self.polytope, self._needs, deadline, found.amounts)
        self.families.append(Shortfall(self._needs, most=self.least.total))
        if self._needs.reach(found.amounts, self.least.total):
            return found
        return self.optimum(deadline)

    def optimum(self, deadline: float, *more: Family) -> Optimum:
        """Solve for the welfare as it stands."""
        families = [self.welfare, *filter(None, [self.cuts]), *self.families, *more]
        self.welfare.may_starve = bool(self.families) or self.problem.table.has_minimums
        answer = self.master.solve(
            families, deadline, reach=self._reach, unbeatable=self._is_near_enough
        )
        return Optimum(**vars(answer), duals=self.master.duals(families, answer))

    def continued(self, last: Answer, *, simplex: bool) -> Self:
        """Copy the program, to go on from its last answer under further families."""
        program = copy.deepcopy(self)
        polytope = program.polytope
        # These pairs are known to meet every minimum, and to reach the least shortfall.
        if self.problem.table.has_minimums or self._needs is not None:
            polytope.protect(last.amounts > 0)
        if simplex and self.master.simplex is None:
            polytope.restrict((last.amounts > 0) | (last.margins > -2 * self._reach(last.solution)))
            program.welfare.expect(last.amounts)
            # With the bonus in them, the duals would only mislead.
            guesses = polytope.tighten(last.solution) if self._needs is None else None
            program.master.simplex = LinearProgram(guesses)
        return program

    def _is_near_enough(self, answer: Answer) -> bool:
        """Tell whether the missing columns could gain too little to be worth starting anew."""
        gains = np.maximum(answer.margins, 0) * self.polytope.upper
        gains[self.polytope.chosen] = 0
        negligible = self.accuracy() ** 2 / 2 * self.welfare.weights.sum()
        return self.master.simplex is None and gains.sum() <= negligible

    def _reach(self, solution: Solution) -> Floats:
        best = np.abs(self.welfare.prices(solution)) * self.problem.best_units
        return np.asarray(self.reach * best[self.problem.pairs.people])
