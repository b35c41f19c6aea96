"""Rows that keep segments of people at their shares of each item, for parity."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers
from fairdiv.solvers.constrained.polytope import Polytope
from fairdiv.solvers.linear import Columns, Rows, Solution

# For a unit off its share, against a logarithm whose slope is near 1.
_FINE = 1e4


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

    def blocks(self, polytope: Polytope) -> tuple[dict[str, Columns], dict[str, Rows]]:
        """State the rows ``share``, and the columns for what is divided and what is off."""
        problem, (count, width) = polytope.problem, self.fractions.shape
        keys = np.flatnonzero(self.fractions)
        cells = self.segments[problem.firsts][polytope.people] * width + polytope.items
        held = polytope.sums(cells, (count + 1) * width, problem.counts[polytope.people])[keys]
        entries = -self.fractions.ravel()[keys], (np.arange(keys.size), keys % width)
        off = Columns(keys, -_FINE, 0, problem.table.supplies[keys % width])
        each = sparse.eye_array(keys.size)
        divided = sparse.coo_array(entries, shape=(keys.size, width))
        return (
            {
                "divided": Columns(np.arange(width), 0, 0, problem.table.supplies),
                "over": off,
                "under": off,
            },
            {
                "share": Rows(
                    keys, 0, 0, {"held": held, "divided": divided, "over": -each, "under": each}
                )
            },
        )

    def prices(self, solution: Solution) -> Floats:
        """Give what a share adds to the price of each item, in every segment."""
        prices = np.zeros((self.segments.max() + 1, self.fractions.shape[1]))
        prices[np.nonzero(self.fractions)] = solution.duals["share"]
        return prices
