"""Rows that hold a program to the `Terms` of an alternative."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats
from fairdiv.solvers.checks.terms import Need, Terms
from fairdiv.solvers.constrained.mixes import FINE, GIVE
from fairdiv.solvers.constrained.polytope import Polytope
from fairdiv.solvers.constrained.problem import Problem
from fairdiv.solvers.linear import Columns, Rows, Solution


class Floors:
    """The rows ``floor`` for each crowd's value, and ``need`` and ``lacking`` for each need."""

    def __init__(self, problem: Problem, terms: Terms) -> None:
        self._problem = problem
        weights = terms.crowds[:, problem.firsts].multiply(problem.counts * problem.scales)
        self._scales = weights.sum(axis=1) / terms.crowds.sum(axis=1)
        self._weights = sparse.csr_array(weights.multiply(1 / self._scales[:, None]))
        self._floors = terms.floors / self._scales
        self._lacking = [need.lacking(terms.given) for need in terms.needs]
        self._needs = [
            Need(need.counted[problem.firsts], need.periods, need.units[problem.firsts])
            for need in terms.needs
        ]

    def blocks(self, polytope: Polytope) -> tuple[dict[str, Columns], dict[str, Rows]]:
        """State the columns and rows."""
        crowds, most = np.arange(self._floors.size), 2 * self._weights.sum(axis=1) + self._floors
        values = self._weights @ polytope.by_pool(polytope.worth())
        columns = {"below": Columns(crowds, -FINE, 0, GIVE * self._floors)}
        entries = {"held": values, "below": sparse.eye_array(crowds.size)}
        rows = {"floor": Rows(crowds, self._floors, most, entries)}
        for number, need in enumerate(self._needs):
            units, periods = need.units.ravel(), need.units.shape[1]
            keys, short = np.arange(units.size), f"short {number}"
            cases = polytope.people * periods + need.periods[polytope.items]
            counted = need.counted[polytope.people, polytope.items].astype(np.float64)
            held = {"held": polytope.sums(cases, keys.size, counted)}
            sizes = {short: sparse.csr_array(np.repeat(self._problem.counts, periods)[None])}
            plenty = self._problem.table.supplies.sum() + units + 2
            columns[short] = Columns(keys, 0, 0, units + 1)
            rows[f"need {number}"] = Rows(
                keys, units, plenty, held | {short: sparse.eye_array(keys.size)}
            )
            rows[f"lacking {number}"] = Rows(keys[:1], -1, self._lacking[number], sizes)
        return columns, rows

    def gains(self, solution: Solution) -> Floats:
        """Give what these rows pay for a unit of each pair, with a column or without."""
        gains = (self._weights.T @ -solution.duals["floor"])[:, None] * self._problem.values
        for number, need in enumerate(self._needs):
            gains += self._rates(solution, number)[:, need.periods] * need.counted
        return np.asarray(gains)

    def duals(self, solution: Solution) -> dict[str, NDArray[Any]]:
        """Name the duals, for people and their real values."""
        problem, duals = self._problem, {"floor_prices": -solution.duals["floor"] / self._scales}
        for number in range(len(self._needs)):
            rates = self._rates(solution, number) / problem.counts[:, None]
            duals[f"need_prices_{number}"] = rates[problem.pools]
        return duals

    def _rates(self, solution: Solution, number: int) -> Floats:
        return -solution.duals[f"need {number}"].reshape(self._needs[number].units.shape)
