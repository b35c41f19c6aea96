"""Placing everyone: what people lack of their needs, as an aim or as a condition."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, scatter
from fairdiv.solvers.checks.shortfall import periods_of
from fairdiv.solvers.constrained.master import Blocks, Family, Master
from fairdiv.solvers.constrained.polytope import Duals, Mask, Polytope
from fairdiv.solvers.constrained.problem import Problem
from fairdiv.solvers.linear import LinearProgram
from fairdiv.solvers.program import Columns, Rows, Solution

# In units. A shortfall that is nearer than this to another is the same.
_SAME = 1e-6
# Times a need.
_AMPLE = 4


class Needs:
    """Amounts that each pool should hold of some of its pairs, in each period.

    Attributes:
        problem: Whose they are.
        amounts: One for each *cell*, which is ``pool * periods + period``.
        sizes: That of each cell's pool.
        cells: The one that each pair counts toward, or -1.
    """

    def __init__(self, problem: Problem, units: Floats, counted: Mask, periods: Integers) -> None:
        """Take the ``units`` as pools x periods, the pairs that count, and each item's period."""
        self.problem, self.periods, pairs = problem, units.shape[1], problem.pairs
        self.amounts, self.sizes = units.ravel() / problem.lot, problem.counts.repeat(self.periods)
        counted = counted & (periods[pairs.items] >= 0)
        self.cells = np.where(counted, pairs.people * self.periods + periods[pairs.items], -1)

    @classmethod
    def of_wanted(cls, problem: Problem, units: Floats) -> "Needs":
        """Count what was asked for, toward so many units for each person and period."""
        return cls(
            problem, units[problem.firsts], problem.pairs.values > 0, periods_of(problem.table)
        )

    @property
    def are_slight(self) -> bool:
        """Whether the seats and everybody's limit come to many times the largest need."""
        room = min(self.problem.amount_each, self.problem.table.max_items.min())
        return bool(room >= _AMPLE * self.periods * self.amounts.max())

    def lacking(self, amounts: Floats) -> Floats:
        """Give what each cell lacks."""
        held = np.bincount(self.cells + 1, amounts, self.amounts.size + 1)[1:]
        return np.asarray(np.maximum(self.amounts - held, 0))

    def shortfall(self, amounts: Floats) -> float:
        """Sum it over all people."""
        return float((self.sizes * self.lacking(amounts)).sum())

    def reach(self, amounts: Floats, shortfall: float) -> bool:
        """Tell whether these amounts leave no more than such a shortfall."""
        return self.shortfall(amounts) <= shortfall + _SAME / self.problem.lot

    def are_met(self, amounts: Floats) -> bool:
        """Tell whether nobody lacks more than if they held all that they may."""
        return self.reach(amounts, self.shortfall(self.problem.pairs.most))


class Shortfall(Family):
    """The rows ``need`` and the columns ``short``: at a ``fine``, or within a ``most`` in all."""

    def __init__(
        self, needs: Needs, *, fine: float = 0.0, most: float | None = None, suffix: str = ""
    ) -> None:
        self._needs, self._fine, self._most, self._suffix = needs, fine, most, suffix
        table, lot = needs.problem.table, needs.problem.lot
        room = np.minimum(table.max_items, 1 / lot if needs.periods > 1 else np.inf)
        # Where a need cannot be exceeded, a fine is a bonus on each unit, and takes no row.
        by_bonus = (room.repeat(needs.periods) <= needs.amounts) & (most is None)
        self._cells = np.flatnonzero(~by_bonus)
        self._bonuses = fine * needs.sizes * by_bonus
        self._row_of = np.r_[np.where(by_bonus, -1, np.cumsum(~by_bonus) - 1), -1]

    def add_to(self, blocks: Blocks) -> None:
        """State them. No answer reaches the upper bounds."""
        needs, cells, polytope = self._needs, self._cells, blocks.polytope
        amounts, sizes, short = needs.amounts[cells], needs.sizes[cells], f"short{self._suffix}"
        held = polytope.sums(self._row_of[needs.cells[polytope.chosen]], cells.size, 1.0)
        blocks.add_gain(np.r_[self._bonuses, 0][needs.cells])
        blocks.columns[short] = Columns(cells, -self._fine * sizes, 0, amounts + 1)
        blocks.rows[f"need{self._suffix}"] = Rows(
            cells,
            amounts,
            np.inf if blocks.interior else needs.problem.table.supplies.sum() + amounts + 2,
            {"held": held, short: sparse.eye_array(cells.size)},
            cells // needs.periods,
        )
        if self._most is not None:
            total = {short: sparse.coo_array(sizes[None])}
            blocks.rows[f"shortfall{self._suffix}"] = Rows(np.arange(1), -1, self._most, total)

    def gains(self, solution: Solution) -> Floats:
        """Give what a unit toward a need earns."""
        return np.append(self._rates(solution), 0)[self._needs.cells]

    def add_duals(self, duals: Duals, solution: Solution) -> None:
        """Name it for each person: people x periods."""
        rates = (self._rates(solution) / self._needs.sizes).reshape(-1, self._needs.periods)
        rates = rates[self._needs.problem.pools]
        duals[f"need_prices{self._suffix}"] = rates if self._suffix else rates.ravel()

    def _rates(self, solution: Solution) -> Floats:
        rates = self._bonuses.copy()
        rates[self._cells] = -solution.duals[f"need{self._suffix}"]
        return rates


class _AddedSeats(Family):
    """The columns ``added``. A seat costs less than a unit of shortfall, and more than half."""

    def add_to(self, blocks: Blocks) -> None:
        items = blocks.rows["supply"].keys
        # Costs that differ leave one best answer, and not a fraction of a seat in every item.
        blocks.columns["added"] = Columns(items, -0.7 - 0.1 * scatter(items), 0, np.inf)
        blocks.rows["supply"] = blocks.rows["supply"].with_entries(
            "added", -sparse.eye_array(items.size)
        )


@dataclass(frozen=True, eq=False)
class LeastShortfall:
    """It, in lots, and the duals that prove it."""

    total: float
    duals: Duals


def least_shortfall(
    polytope: Polytope, needs: Needs, deadline: float, known: Floats | None = None
) -> LeastShortfall:
    """Admit pairs to a polytope that meets every minimum, until it can place all that can be.

    No program is solved if some ``known`` amounts place everyone.
    """
    problem, amounts = polytope.problem, known
    hopeless = (needs.lacking(problem.pairs.most) > 0).reshape(-1, needs.periods)
    duals: Duals = {
        "prices": np.zeros(problem.pairs.shape[1]),
        "need_prices": 1.0 * hopeless[problem.pools].ravel(),
        "clash_pairs": np.empty((0, 2), np.int64),
        "clash_prices": np.empty(0),
    }
    if amounts is None or not needs.are_met(amounts):
        families = [Shortfall(needs, fine=1.0)]
        master = _placing(polytope)
        answer = master.solve(families, deadline, unbeatable=lambda a: needs.are_met(a.amounts))
        if not needs.are_met(amounts := answer.amounts):
            duals = master.duals(families, answer)
    total = needs.shortfall(amounts)
    whole = round(total * problem.lot) / problem.lot
    total = whole if abs(total - whole) * problem.lot < _SAME / 10 else total
    return LeastShortfall(total, {f"placing_{name}": dual for name, dual in duals.items()})


def seats_to_add(polytope: Polytope, needs: Needs) -> Floats:
    """Find the fewest further seats of each item that lower the shortfall as far as seats can."""
    answer = _placing(polytope).solve([Shortfall(needs, fine=1.0), _AddedSeats()], np.inf)
    return answer.solution.values["added"] * polytope.problem.lot


def _placing(polytope: Polytope) -> Master:
    master = Master(
        polytope, "counting who can be placed", LinearProgram() if polytope.is_small else None
    )
    master.tie_breaking = 0.0  # Those costs would add up in the bound.
    return master
