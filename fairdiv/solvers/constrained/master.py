"""Column and row generation: solve over some pairs and rows, add what is missing, and repeat."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, scatter
from fairdiv.errors import SolverError, TimeLimitError
from fairdiv.machine.cores import Progress
from fairdiv.solvers.constrained.polytope import Duals, Polytope
from fairdiv.solvers.interior.method import solve_interior
from fairdiv.solvers.linear import LinearProgram
from fairdiv.solvers.program import Columns, Rows, Solution

logger = logging.getLogger(__name__)

_MOST_ROUNDS = 1000
# Costs that break the simplex method's ties, the same way in every round. They lose less welfare.
_JITTER, _SMALL_JITTER = 1e-5, 1e-7
# The simplex method goes on from its last basis. The other starts anew, so its rounds add more.
_COLUMNS_AT_ONCE, _COLUMNS_AT_A_RESTART, _NEARLY_FULL = 3, 20, 0.5


@dataclass(eq=False)
class Blocks:
    """A round's program.

    Attributes:
        polytope: Whose columns and rows it begins with.
        columns: By name.
        rows: Likewise.
        interior: Whether it is for the interior-point method, in which columns can gain logarithms.
        has_many_ties: Whether so many columns gain nothing that the simplex method could stall.
        gap: The duality gap that the interior-point method may leave.
    """

    polytope: Polytope
    columns: dict[str, Columns]
    rows: dict[str, Rows]
    interior: bool
    has_many_ties: bool = False
    gap: float = 1e-5

    def add_gain(self, gain: Floats) -> None:
        """Let a unit of each pair gain so much more."""
        held = self.columns["held"]
        self.columns["held"] = held._replace(gain=held.gain + gain[held.keys])

    def let_fall_short(self, name: str, fine: Floats | float) -> None:
        """Add columns ``short of`` a block of rows, by which those may miss their lower bounds."""
        rows, short = self.rows[name], f"short of {name}"
        self.columns[short] = Columns(rows.keys, -fine, 0, rows.lower)
        self.rows[name] = rows.with_entries(short, sparse.eye_array(rows.keys.size))


@dataclass(frozen=True, eq=False)
class Answer:
    """A solution, and what it means for every pair.

    Attributes:
        solution: Of the pairs that had columns.
        amounts: Each pair's.
        margins: What one more unit of each would gain.
        lacks_columns: Whether some pair that had none would gain.
    """

    solution: Solution
    amounts: Floats
    margins: Floats
    lacks_columns: bool = False


class Family:
    """Rows and columns beside the polytope's: an aim, or a further condition."""

    def add_to(self, blocks: Blocks) -> None:
        """State them."""
        raise NotImplementedError

    def gains(self, solution: Solution) -> Floats | float:
        """Give what they pay for a unit of each pair, with a column or without."""
        return 0.0

    def separate(self, answer: Answer, *, settled: bool) -> int:
        """Add or move the rows that an answer shows to be missing, and count the changes.

        ``settled`` tells that all else needs no more. A count of 0 must then change nothing.
        """
        return 0

    def keep(self, answer: Answer) -> None:
        """End a class's turn: later ones must not undo what its duals prove."""

    def add_duals(self, duals: Duals, solution: Solution) -> None:
        """Name their duals in the last solution, as the certificate reads them."""


class Master:
    """The restricted master program of one polytope. Later solves start from the last.

    Attributes:
        polytope: Its pairs and rules.
        task: What to call the work, if it takes long.
        simplex: That method, or ``None`` as long as the interior-point method serves.
        tie_breaking: A factor on the costs that break the simplex method's ties.
    """

    def __init__(self, polytope: Polytope, task: str, simplex: LinearProgram | None) -> None:
        self.polytope, self.task, self.simplex, self.tie_breaking = polytope, task, simplex, 1.0
        self._progress = Progress()

    def solve(
        self,
        families: Sequence[Family],
        deadline: float,
        *,
        reach: Callable[[Solution], Floats] | None = None,
        unbeatable: Callable[[Answer], bool] = lambda _: False,
    ) -> Answer:
        """Go on until no pair gains more than it is charged, and no row is missing.

        Args:
            families: The aims and the further conditions.
            deadline: On the monotonic clock.
            reach: Keep columns for the pairs that lose less than this, and drop those far off.
            unbeatable: Whether no further column could improve an answer.
        """
        polytope, people = self.polytope, self.polytope.problem.pools.size
        for done in range(1, _MOST_ROUNDS + 1):
            tell = partial(self._progress, f"{self.task} for {people:,} people, round {done}")
            tell()
            solution = self._solve_once(families, deadline, tell)
            margins = sum(each.gains(solution) for each in families) - polytope.charges(solution)
            answer = Answer(solution, polytope.amounts(solution), margins)
            changes = [0 if unbeatable(answer) else self._price(answer, reach)]
            answer = replace(answer, lacks_columns=changes[0] > 0)
            changes.append(polytope.add_cases(answer.amounts, 1 if self.simplex else _NEARLY_FULL))
            for family in families:
                changes.append(family.separate(answer, settled=not any(changes)))
            logger.debug("Round %d adds columns, cases and rows: %s.", done, changes)
            if not any(changes):
                return answer
        raise SolverError(f"The lottery had not settled after {_MOST_ROUNDS:,} rounds.")

    def duals(self, families: Sequence[Family], answer: Answer) -> Duals:
        """Name the duals of the last answer, for people and not for pools."""
        duals = self.polytope.duals(answer.solution)
        for family in families:
            family.add_duals(duals, answer.solution)
        return duals

    def _solve_once(
        self, families: Sequence[Family], deadline: float, tell: Callable[[], None]
    ) -> Solution:
        if self.simplex is None:
            blocks = self._stated(families)
            try:
                return solve_interior(
                    blocks.columns,
                    blocks.rows,
                    deadline,
                    tell,
                    gap=blocks.gap,
                    has_cuts="envy" in blocks.rows,
                )
            except TimeLimitError:
                raise
            except SolverError as error:
                logger.debug("%s The simplex method takes over.", error)
                self.simplex = LinearProgram()
        blocks = self._stated(families)
        if blocks.has_many_ties or not self.tie_breaking:
            self.simplex.break_ties()
        return self.simplex.solve(blocks.columns, blocks.rows, deadline)

    def _stated(self, families: Sequence[Family]) -> Blocks:
        polytope, chosen = self.polytope, self.polytope.chosen
        costs = np.zeros(chosen.size)
        if self.simplex is not None:
            jitter = self.tie_breaking * (_SMALL_JITTER if polytope.is_small else _JITTER)
            keys = polytope.people * polytope.problem.pairs.shape[1] + polytope.items
            costs = jitter * polytope.problem.pair_counts[chosen] * scatter(keys)
        blocks = Blocks(polytope, polytope.columns(-costs), polytope.rows(), self.simplex is None)
        for family in families:
            family.add_to(blocks)
        return blocks

    def _price(self, answer: Answer, reach: Callable[[Solution], Floats] | None) -> int:
        polytope = self.polytope
        if polytope.is_small:
            return 0
        near = 0.0 if reach is None else reach(answer.solution)
        if self.simplex is None:
            return polytope.add_columns(answer.margins, near, _COLUMNS_AT_A_RESTART)
        if reach is not None:
            used = answer.amounts > 0
            used[polytope.chosen] |= answer.solution.basic["held"]
            polytope.restrict(used | (answer.margins > -2 * near))
        return polytope.add_columns(answer.margins, near, _COLUMNS_AT_ONCE)
