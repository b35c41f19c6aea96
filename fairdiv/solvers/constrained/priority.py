"""Priority: each class in turn gets its best lottery, and keeps those utilities from then on."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers
from fairdiv.solvers.constrained.greedy import best_first
from fairdiv.solvers.constrained.logarithm import Logarithm
from fairdiv.solvers.constrained.nash import Answer, NashProgram
from fairdiv.solvers.constrained.problem import forced

# Less of a unit is a solver's noise.
_NOISE = 1e-8
# Of a pool's best bundle: what shows that it can be served, and what is more than a scrap.
_TASTE, _SCRAP = 1e-3, 0.05


class Turn(NamedTuple):
    """A class's answers without its own envy cuts, and with them."""

    blind: Answer
    fair: Answer


class PriorityProgram(NashProgram):
    """Serves the classes once. Later ones count only toward minimums, mixes and placing."""

    def serve(
        self, budgets: Floats, accuracy: float, deadline: float
    ) -> tuple[sparse.csr_array, list[Turn | None]]:
        """Give the bundles, and each class's turn: ``None`` if it took the best that was left."""
        polytope = self._polytope
        problem = polytope.problem
        polytope.problem = problem = replace(
            problem, lower=problem.lower.copy(), upper=problem.upper.copy()
        )
        self._program.forget_guesses()
        self._budgets, self._solving = budgets, (accuracy, deadline)
        self._left = problem.table.supplies - problem.counts @ problem.lower
        if self._cuts is not None:
            self._cuts.set_budgets(budgets)
        table, turns, last = problem.table, list[Turn | None](), None
        later_matter = table.has_minimums or any([self._placing, self._shares, self._mixes])
        simple = could_be_simple = not (later_matter or table.shared.high.any())
        for number in range(table.classes.max() + 1):
            members = np.flatnonzero(table.classes == number)
            if simple and problem.counts[members].sum() == 1 and self._pick(members[0]):
                turns.append(last := None)
                continue
            turns.append(last := self._take_turn(number, members))
            settled = self._settle(number, last.fair.bundles)
            simple = could_be_simple and settled and not (self._cuts and self._cuts.were_needed)
        bundles = sparse.csr_array(problem.lower) if last is None else last.fair.bundles
        return sparse.csr_array(bundles.multiply(bundles > _NOISE)), turns

    def _pick(self, pool: int) -> bool:
        """Give one person the best of what is left, if that is a single bundle within the rules."""
        problem = self._polytope.problem
        values, lower, personal = problem.values[pool], problem.lower[pool], problem.table.personal
        spare = (
            np.minimum(problem.upper[pool] - lower, self._left)
            * (self._left > _NOISE)
            * (values > 0)
        )
        room = problem.table.max_items[[pool]] - lower.sum()
        taken = best_first(values[None], spare[None], room)[0]
        had, missed = taken > _NOISE, spare - taken > _NOISE
        worst, tied = values[had].min(initial=np.inf), had | missed
        if (values[missed] == worst).any() and (values[tied] == worst).sum() > 1:
            return False
        over = np.flatnonzero(personal.items @ (lower + taken) > personal.high + _NOISE)
        if personal.applies(over, np.full(over.size, pool)).any():
            return False
        problem.lower[pool] = problem.upper[pool] = lower + taken
        self._left -= taken
        return True

    def _take_turn(self, number: int, members: Integers) -> Turn:
        polytope, problem, cuts = self._polytope, self._polytope.problem, self._cuts
        polytope.protect(sparse.csr_array(problem.lower))
        polytope.admit(*polytope.favourites(members).nonzero())
        # The costs that break ties must stay small beside the welfare of this class alone.
        polytope.tie_breaking = problem.counts[members].sum() / problem.counts.sum()
        if cuts is not None:
            cuts.close_turns(number)
        unserved, served, guesses = (
            members,
            np.zeros(problem.counts.size, bool),
            np.ones(problem.counts.size),
        )
        # Somebody who can get nothing has no logarithm. One pool alone has no need of one.
        while unserved.size:
            answer = self._aim_at(None, unserved, np.inf if members.size == 1 else _TASTE)
            found = (answer.bundles[unserved] > _NOISE).multiply(problem.values[unserved]).sum(
                axis=1
            ) > 0
            if not found.any():
                break
            reached = self._utilities(answer.bundles)[unserved[found]]
            guesses[unserved[found]] = np.where(reached < _TASTE / 2, reached, 0.5)
            served[unserved[found]], unserved = True, unserved[~found]
        if served.any() and (members.size > 1 or reached[0] < _SCRAP):
            answer = self._aim_at(
                Logarithm(guesses[served], np.flatnonzero(served)), unserved, np.inf
            )
        if cuts is None or not cuts.open_turn(answer.bundles):
            return Turn(answer, answer)
        return Turn(answer, self._rounds(problem.counts * self._budgets, *self._solving))

    def _aim_at(self, logarithm: Logarithm | None, linear: Integers, cap: float) -> Answer:
        self._logarithm, self._linear = logarithm, (linear, min(cap, 2))
        return self._rounds(self._polytope.problem.counts * self._budgets, *self._solving)

    def _settle(self, number: int, bundles: sparse.csr_array) -> bool:
        """Hold the utilities so far, and tell whether that leaves their bundles no freedom.

        What the utilities force is made a bound. A long chain of floors would magnify rounding.
        """
        self._polytope.protect(bundles)
        problem, utilities = self._polytope.problem, self._utilities(bundles)
        some = np.flatnonzero(
            (problem.table.classes <= number) & (problem.lower < problem.upper).any(axis=1)
        )
        held, wanted = bundles[some].toarray(), problem.values[some] > 0
        lower, upper = problem.lower[some], problem.upper[some]
        margins = self._margins_found[some] / problem.counts[some, None]
        free = (lower < upper) & ~forced(held, margins, lower, upper)
        alone = (free & wanted).sum(axis=1) == 1
        free &= ~(wanted & (alone | (utilities[some] < _NOISE))[:, None])
        problem.lower[some], problem.upper[some] = (
            np.where(free, lower, held),
            np.where(free, upper, held),
        )
        self._floors[some] = utilities[some] * (free & wanted).any(axis=1)
        self._left = problem.table.supplies - problem.counts @ problem.lower
        if self._cuts is not None:
            self._cuts.keep(bundles)
        return not free.any()
