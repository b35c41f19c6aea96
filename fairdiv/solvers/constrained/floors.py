"""Rows that hold a program to the `Terms` of an alternative."""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats
from fairdiv.solvers.checks.terms import Terms
from fairdiv.solvers.constrained.master import Blocks, Family
from fairdiv.solvers.constrained.mixes import FINE, GIVE
from fairdiv.solvers.constrained.placing import Needs, Shortfall
from fairdiv.solvers.constrained.polytope import Duals
from fairdiv.solvers.constrained.problem import Problem
from fairdiv.solvers.program import Columns, Rows, Solution


def held_to(problem: Problem, terms: Terms) -> list[Family]:
    """Give the floor under each crowd's value, and the most that may be lacking of each need."""
    families: list[Family] = [_Floors(problem, terms)]
    for number, need in enumerate(terms.needs):
        counted = problem.pairs.entries_of(need.counted[problem.firsts]) > 0
        needs = Needs(problem, need.units[problem.firsts], counted, need.periods)
        most = need.lacking(terms.given) / problem.lot
        families.append(Shortfall(needs, most=most, suffix=f"_{number}"))
    return families


class _Floors(Family):
    def __init__(self, problem: Problem, terms: Terms) -> None:
        self._pairs = problem.pairs
        weights = terms.crowds[:, problem.firsts].multiply(problem.counts * problem.scales)
        self._scales = weights.sum(axis=1) / terms.crowds.sum(axis=1)
        self._weights = sparse.csr_array(weights.multiply(1 / self._scales[:, None]))
        self._floors = terms.floors / problem.lot / self._scales

    def add_to(self, blocks: Blocks) -> None:
        crowds, most = np.arange(self._floors.size), 2 * self._weights.sum(axis=1) + self._floors
        values = self._weights @ blocks.polytope.by_pool(blocks.polytope.worth)
        blocks.columns["below"] = Columns(crowds, -FINE, 0, GIVE * self._floors)
        entries = {"held": values, "below": sparse.eye_array(crowds.size)}
        blocks.rows["floor"] = Rows(crowds, self._floors, most, entries)

    def gains(self, solution: Solution) -> Floats:
        rates = self._weights.T @ -solution.duals["floor"]
        return np.asarray(rates[self._pairs.people] * self._pairs.values)

    def add_duals(self, duals: Duals, solution: Solution) -> None:
        duals["floor_prices"] = -solution.duals["floor"] / self._scales
