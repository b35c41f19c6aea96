"""Each pool's logarithm as the least of some tangents, which are added where the answer lies."""

import numpy as np
from numpy.typing import NDArray

from fairdiv.arrays import Floats, Integers
from fairdiv.solvers.linear import BASIC, LOWER, UPPER
from fairdiv.solvers.program import Columns

_FIRST_POINTS = np.array([0.03, 0.4, 0.75, 0.92, 1, 1.1, 1.5])
# From a pool's utility towards the one that its dual asks for, and a little the other way.
_STEPS = np.array([-0.4, 0, 0.3, 0.6, 1])
_LOWEST_OF_GUESS = 1e-6
# The linear program cannot tell utilities apart that are nearer than this.
_RESOLUTION = 2e-9


class Tangents:
    """A pool's utility is the sum of its *segments*, one for each tangent.

    As columns with bounds, tangents cost the simplex method far less than they would as rows.
    Utilities are at most 1.

    Attributes:
        pools: Those that have a logarithm, each with a guess at its utility.
    """

    def __init__(self, guesses: Floats, pools: Integers) -> None:
        self.pools = pools
        self._lowest = guesses * _LOWEST_OF_GUESS
        self._first = np.minimum(np.outer(guesses, _FIRST_POINTS), 1)
        self._owners: Integers = np.empty(0, np.int64)
        self._points: Floats = np.empty(0)
        # The tangent point that each pool's dual stands for, and whether its segment is basic.
        self._anchors: Floats = guesses
        self._basic: NDArray[np.bool_] = np.ones(guesses.size, bool)
        self.forget(0)

    def forget(self, reach: float) -> None:
        """Keep the first tangents, and those within this relative distance of the last answer."""
        near = np.abs(np.log(self._points / self._anchors[self._owners])) < reach
        self._owners, self._points = self._owners[near], self._points[near]
        self._add(np.arange(self._lowest.size), self._first)

    def columns(self, weights: Floats) -> tuple[Columns, Integers]:
        """State the segments of ``weights . log(utilities)``, and the pool of each."""
        owners, points = self._owners, self._points
        inner = np.flatnonzero(owners[:-1] == owners[1:])
        low, high = points[inner], points[inner + 1]
        starts, ends = np.zeros(points.size), np.full(points.size, 2.0)
        ends[inner] = starts[inner + 1] = low * high * np.log1p((high - low) / low) / (high - low)

        distances = np.abs(np.log(points / self._anchors[owners]))
        firsts = np.flatnonzero(np.diff(owners, prepend=-1))
        nearest = np.flatnonzero(distances == np.minimum.reduceat(distances, firsts)[owners])
        nearest = nearest[np.diff(owners[nearest], prepend=-1) > 0]
        status = np.where(points < self._anchors[owners], UPPER, LOWER)
        status[nearest[self._basic]] = BASIC

        keys, pools = np.arange(points.size), self.pools[owners]
        return Columns(keys, weights[pools] / points, 0, ends - starts, status), pools

    def refine(
        self,
        basic: NDArray[np.bool_],
        duals: Floats,
        utilities: Floats,
        weights: Floats,
        accuracy: float,
    ) -> int:
        """Add tangents where the slope at a pool's utility is not its dual, and count the pools."""
        utilities, weights = utilities[self.pools], weights[self.pools]
        duals, counted = np.maximum(duals[self.pools], 1e-300), weights > 0
        asked = np.clip(np.where(counted, weights / duals, 1), self._lowest, 1)
        reached = np.clip(utilities, np.maximum(asked / 30, self._lowest), 1)
        errors = np.log(asked / reached) * counted * (np.abs(asked - reached) > _RESOLUTION)
        rough = np.flatnonzero(np.abs(errors) > accuracy)
        self._basic = np.bincount(self._owners, basic) > 0
        self._anchors = asked
        self._anchors[rough] = np.where(self._basic, reached, asked)[rough]
        points = reached[rough, None] * np.exp(np.outer(errors[rough], _STEPS))
        self._add(rough, np.clip(points, self._lowest[rough, None], 1))
        # The welfare lost is half the mean squared error, so a few may be further off.
        loss = weights @ errors**2 / (weights.sum() or 1)
        return rough.size * bool(loss > accuracy**2 / 2 or np.abs(errors).max() > 10 * accuracy)

    def _add(self, pools: Integers, points: Floats) -> None:
        owners = np.r_[self._owners, np.repeat(pools, points.shape[1])]
        points = np.r_[self._points, points.ravel()]
        order = np.lexsort([points, owners])
        owners, points = owners[order], points[order]
        new = np.r_[True, (owners[1:] != owners[:-1]) | (points[1:] > points[:-1] * (1 + 1e-7))]
        self._owners, self._points = owners[new], points[new]
