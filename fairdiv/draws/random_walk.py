"""A random walk that keeps every mean, inside bounds on any sums of its variables."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fairdiv.draws.entries import NOISE


class Sum(NamedTuple):
    """A total that some variables add to: its present value, and its bounds."""

    members: Sequence[int]
    value: float
    low: float
    high: float


class Walk:
    """Keeps each variable between its floor and ceiling. Whatever reaches a bound is pinned there.

    The variables and the sums are all *quantities*. The walk keeps a sparse basis of the directions
    in which no pinned quantity changes. It computes in plain floats, which all machines round
    alike, so that a draw can be replayed on another.
    """

    def __init__(self, start: Sequence[float], sums: Sequence[Sum]) -> None:
        self.values = [*start, *(each.value for each in sums)]
        self._low = [*map(math.floor, start), *(each.low for each in sums)]
        self._high = [*map(math.ceil, start), *(each.high for each in sums)]
        self._directions = {variable: {variable: 1.0} for variable in range(len(start))}
        self._moved_by = [{variable} for variable in range(len(start))]
        for quantity, each in enumerate(sums, len(start)):
            self._moved_by.append(set(each.members))
            for variable in each.members:
                self._directions[variable][quantity] = 1.0
        self._pin_those_at_bounds(range(len(start), len(self.values)))

    def step(self, variables: Iterable[int], rng: np.random.Generator) -> bool:
        """Move one of these variables until something reaches a bound; false if none can move."""
        able = set().union(*(self._moved_by[variable] for variable in variables))
        if not able:
            return False
        direction = self._directions[self._sparsest(able)]
        values, low, high = self.values, self._low, self._high
        ahead = behind = math.inf
        for quantity, rate in direction.items():
            up, down = (high[quantity] - values[quantity]), (values[quantity] - low[quantity])
            ahead = min(ahead, up / rate if rate > 0 else -down / rate)
            behind = min(behind, down / rate if rate > 0 else -up / rate)
        length = ahead if rng.random() * (ahead + behind) < behind else -behind
        for quantity, rate in direction.items():
            values[quantity] += length * rate
        self._pin_those_at_bounds(sorted(direction))
        return True

    def _sparsest(self, directions: Iterable[int]) -> int:
        return min((len(self._directions[each]), each) for each in directions)[1]

    def _pin_those_at_bounds(self, quantities: Iterable[int]) -> None:
        for quantity in quantities:
            value = self.values[quantity]
            if value <= self._low[quantity] + NOISE:
                self._pin(quantity, self._low[quantity])
            elif value >= self._high[quantity] - NOISE:
                self._pin(quantity, self._high[quantity])

    def _pin(self, pinned: int, value: float) -> None:
        """Give up one direction to cancel this quantity in all others."""
        self.values[pinned] = float(value)
        moved_by = self._moved_by
        if not moved_by[pinned]:
            return
        spent = self._sparsest(moved_by[pinned])
        pivot = self._directions.pop(spent)
        for quantity in pivot:
            moved_by[quantity].discard(spent)
        for other in list(moved_by[pinned]):
            direction = self._directions[other]
            factor = direction[pinned] / pivot[pinned]
            for quantity, rate in pivot.items():
                if abs(rest := direction.get(quantity, 0.0) - factor * rate) > NOISE:
                    direction[quantity] = rest
                    moved_by[quantity].add(other)
                elif direction.pop(quantity, None) is not None:
                    moved_by[quantity].discard(other)
