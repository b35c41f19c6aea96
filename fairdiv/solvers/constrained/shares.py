"""Rows that keep segments of people at their shares of each item, for parity."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers
from fairdiv.solvers.constrained.master import Answer, Blocks, Family
from fairdiv.solvers.constrained.polytope import Duals, Polytope
from fairdiv.solvers.program import Columns, Rows, Solution

# For a unit off its share, against a logarithm whose slope is near 1.
_FINE = 1e4
# For one more than an earlier class of priority left. It outweighs the fines on envy.
_LATER_FINE = 1e8


@dataclass(frozen=True, eq=False)
class Shares:
    """Segments that each get their share of whatever is handed out of an item.

    The shares give way only to minimums and fixed places.

    Attributes:
        segments: Each person's. Envy counts only within one.
        fractions: Segments x items; 0 leaves a segment out of an item's division.
        settled: The bundles that the people of any further segment keep: people x items.
    """

    segments: Integers
    fractions: Floats
    settled: sparse.csr_array | None = None


class ShareRows(Family):
    """The rows ``share``, and the columns for what is divided and what is off.

    Attributes:
        segments: Each pool's, for envy. A pool whose bundle is settled has one of its own.
    """

    def __init__(self, polytope: Polytope, shares: Shares) -> None:
        """Pin the settled bundles in the polytope."""
        problem, pairs = polytope.problem, polytope.problem.pairs
        segments = shares.segments[problem.firsts]
        self._fractions, self._count = shares.fractions, segments.max() + 1
        self._cells = segments[pairs.people] * pairs.shape[1] + pairs.items
        self._sizes, apart = problem.pair_counts, segments == len(shares.fractions)
        self.segments = np.where(apart, -1 - np.arange(apart.size), segments)
        self._most_off: float | None = None
        if shares.settled is not None:
            kept = pairs.entries_of(shares.settled[problem.firsts]) / problem.lot
            polytope.pin(apart[pairs.people], kept)
            # Beside the settled bundles, the others' are known to keep the rules.
            polytope.protect(kept > 0)

    def add_to(self, blocks: Blocks) -> None:
        """State them."""
        polytope, width = blocks.polytope, self._fractions.shape[1]
        keys, supplies = np.flatnonzero(self._fractions), polytope.problem.table.supplies
        cells, sizes = self._cells[polytope.chosen], self._sizes[polytope.chosen]
        held = polytope.sums(cells, self._count * width, sizes).tocsr()[keys]
        shares = -self._fractions.ravel()[keys], (np.arange(keys.size), keys % width)
        off, each = Columns(keys, -_FINE, 0, supplies[keys % width]), sparse.eye_array(keys.size)
        divided = sparse.coo_array(shares, shape=(keys.size, width))
        blocks.columns |= {
            "divided": Columns(np.arange(width), 0, 0, supplies),
            "over": off,
            "under": off,
        }
        blocks.rows["share"] = Rows(
            keys, 0, 0, {"held": held, "divided": divided, "over": -each, "under": each}
        )
        if self._most_off is not None:
            ones, one = sparse.coo_array(np.ones((1, keys.size))), np.arange(1)
            blocks.columns["further off"] = Columns(one, -_LATER_FINE, 0, 2 * supplies.sum())
            entries = {"over": ones, "under": ones, "further off": -sparse.eye_array(1)}
            blocks.rows["off"] = Rows(one, -2 * supplies.sum(), self._most_off, entries)

    def keep(self, answer: Answer) -> None:
        """Let the shares give way no further."""
        values = answer.solution.values
        self._most_off = float(values["over"].sum() + values["under"].sum())

    def gains(self, solution: Solution) -> Floats:
        """Give what the shares take from the price of each pair."""
        return np.asarray(-self._sizes * self._prices(solution).ravel()[self._cells])

    def add_duals(self, duals: Duals, solution: Solution) -> None:
        """Give every segment prices of its own."""
        duals["prices"] = duals["prices"] + self._prices(solution)

    def _prices(self, solution: Solution) -> Floats:
        prices = np.zeros((self._count, self._fractions.shape[1]))
        prices[np.nonzero(self._fractions)] = solution.duals["share"]
        return prices
