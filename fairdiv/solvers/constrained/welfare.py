"""The aim of a lottery: the sum of budgets times the logarithms of utilities."""

from collections.abc import Iterator

import numpy as np

from fairdiv.arrays import Floats, Integers, membership
from fairdiv.solvers.constrained.master import Answer, Blocks, Family
from fairdiv.solvers.constrained.polytope import Duals
from fairdiv.solvers.constrained.problem import Problem
from fairdiv.solvers.constrained.tangents import Tangents
from fairdiv.solvers.program import Columns, Rows, Solution

# The cost of a unit of an unwanted item: enough to break a tie, and too little to matter else.
_UNWANTED = 1e-6
# A value below this share of the best is lost in a solver's tolerance, and its seat would stay
# empty. So it gains up to this much more.
_FAINT, _FAINT_GAIN = 1e-4, 2e-5
# Utility can be had at this price too, so that somebody whom the rules leave nothing has a
# logarithm. It is the slope of the steepest tangent.
_DEAREST_UTILITY = 1e6
# Of the geometric mean.
_LARGEST_GAP = 1e-7


class Welfare(Family):
    """The rows ``utility``. A utility is at most 1.

    Attributes:
        weights: Each pool's.
        accuracy: The factor within which a utility must be of what its dual asks for.
        tangents: The pools that have a logarithm, and the simplex method's stand-in for it.
        linear: The pools whose utility counts as it is, up to ``cap``.
        cap: That.
        floors: The least utility of each pool.
        foresight: A small gain on each pool's utility, to choose among the best answers.
        may_starve: Whether anything but fixed places could leave somebody nothing.
        tie_breaking: A factor on the cost of unwanted items.
    """

    def __init__(self, problem: Problem) -> None:
        """Give every pool a logarithm."""
        self._problem, pairs, guesses = problem, problem.pairs, equal_shares(problem)
        self.weights, self.accuracy, self.tie_breaking = problem.counts, 1.0, 1.0
        self.tangents: Tangents | None = Tangents(guesses, np.arange(guesses.size))
        self.linear: Integers = np.empty(0, np.int64)
        self.cap, self.floors = 0.0, np.zeros(guesses.size)
        self.foresight, self.may_starve = np.zeros(guesses.size), True
        self._pools, self._nudges = self.linear, np.empty(0)  # As last stated.
        faintness = np.maximum(1 - pairs.values / _FAINT, 0) * (pairs.values > 0)
        self._faint = _FAINT_GAIN * faintness / max(1, problem.amount_each)

    @property
    def logarithmic(self) -> Integers:
        """The pools that have a logarithm."""
        return self.linear[:0] if self.tangents is None else self.tangents.pools

    def expect(self, amounts: Floats) -> None:
        """Put the first tangents around the utilities of these amounts."""
        utilities = self._problem.pairs.utilities(amounts)
        self.tangents = Tangents(np.where(utilities > 0, utilities, 1), np.arange(utilities.size))

    def add_to(self, blocks: Blocks) -> None:
        """State the rows of the pools that have an aim or a floor."""
        polytope, pairs, logs = blocks.polytope, self._problem.pairs, self.logarithmic
        has_row = self.floors > 0
        has_row[logs] = has_row[self.linear] = True
        self._pools = pools = np.flatnonzero(has_row)
        row_of = np.where(has_row, np.cumsum(has_row) - 1, -1)

        nudges = self._faint * has_row[pairs.people] + self.foresight[pairs.people] * pairs.values
        nudges -= _UNWANTED * self.tie_breaking * (pairs.values == 0)
        self._nudges = nudges * self._problem.pair_counts
        blocks.add_gain(self._nudges)

        entries = {"held": polytope.sums(row_of[polytope.people], pools.size, -polytope.worth)}
        for name, columns, owners, sign in self._columns(interior=blocks.interior):
            blocks.columns[name], entries[name] = (
                columns,
                sign * membership(row_of[owners], pools.size),
            )
        slack = np.where(np.isin(pools, logs), 0, np.inf if blocks.interior else 3)
        blocks.rows["utility"] = Rows(pools, -slack, -self.floors[pools], entries, pools)
        if logs.size:
            blocks.gap = min(self.accuracy**2, _LARGEST_GAP) * self.weights[logs].sum()

    def _columns(self, *, interior: bool) -> Iterator[tuple[str, Columns, Integers, int]]:
        """Give each block that makes up utilities: its name, its columns, their pools and sign."""
        logs, weights = self.logarithmic, self.weights
        yield "linear", Columns(self.linear, weights[self.linear], 0, self.cap), self.linear, 1
        if interior:
            yield "log", Columns(logs, 0, 0, np.inf, log_gain=weights[logs]), logs, 1
            if self.may_starve:
                yield (
                    "bought",
                    Columns(logs, -_DEAREST_UTILITY * weights[logs], 0, np.inf),
                    logs,
                    -1,
                )
        elif self.tangents is not None:
            yield "segment", *self.tangents.columns(weights), 1

    def prices(self, solution: Solution) -> Floats:
        """Give what a unit of each pool's utility is worth."""
        prices = np.zeros(self.weights.size)
        prices[self._pools] = solution.duals["utility"]
        return prices

    def gains(self, solution: Solution) -> Floats:
        """Give each pair's value at that price."""
        pairs = self._problem.pairs
        return np.asarray(self.prices(solution)[pairs.people] * pairs.values + self._nudges)

    def separate(self, answer: Answer, *, settled: bool) -> int:
        """Add tangents where the simplex method needs them."""
        if self.tangents is None or "segment" not in answer.solution.basic:
            return 0
        pairs, solution = self._problem.pairs, answer.solution
        utilities = pairs.utilities(answer.amounts)
        basic = solution.basic["segment"]
        return self.tangents.refine(
            basic, self.prices(solution), utilities, self.weights, self.accuracy
        )

    def add_duals(self, duals: Duals, solution: Solution) -> None:
        """Name the weights of people's own values. The check does not depend on their scale."""
        problem = self._problem
        duals["weights"] = (self.prices(solution) / problem.counts / problem.scales)[problem.pools]
        duals["prices"] = duals["prices"][None]


def equal_shares(problem: Problem, budgets: Floats | float = 1.0) -> Floats:
    """Guess each pool's utility: its budget's share of what is wanted, in its favourite."""
    pairs = problem.pairs
    demand = pairs.by_item(problem.pair_counts * pairs.most * (pairs.values > 0))
    shares = (
        np.minimum(problem.table.supplies, demand).sum() / problem.pools.size * problem.best_units
    )
    return np.where(shares > 0, np.minimum(shares * budgets, 1), 1)
