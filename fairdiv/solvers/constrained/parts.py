"""What a pool may hold of another's bundle, as the envy cuts see it."""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, rows_by_length
from fairdiv.rules.quotas import Quotas
from fairdiv.solvers.constrained.greedy import best_first
from fairdiv.solvers.constrained.problem import Problem


class Parts:
    """Each pool's limit in all, and its *shelves*: limits that others lack, on items of their own.

    With room for ``L`` units, a bundle ``x`` is worth at most ``L t + sum_j max(v_j - t, 0) x_j``
    for any level ``t``, and exactly that if ``t`` is the value of the last unit that fits. A shelf
    may have a higher level for its items. Levels are rows: the whole's, and then each shelf's.
    Of two limits that share an item only the lower is a shelf, which overstates a part.

    Attributes:
        rooms: Pools x levels.
        exempt: The fixed places. They take none of the room, which has been reduced for them.
    """

    def __init__(self, problem: Problem) -> None:
        self._values, ceilings = problem.values, problem.table.ceilings
        pairs, exempt = problem.pairs, problem.pairs.most * problem.lot <= 1
        self.exempt = pairs.matrix(pairs.least * exempt).toarray() > 0
        room = problem.table.max_items - pairs.by_person(pairs.least)
        room = np.minimum(room, pairs.by_person(pairs.most))
        self.rooms = (room + pairs.by_person(pairs.least * ~exempt))[:, None]
        self._shelves = np.zeros(pairs.shape, np.int32)
        own = np.flatnonzero(~ceilings.everyone & (ceilings.high > 0) & (ceilings.high < np.inf))
        for row in own[np.argsort(ceilings.high[own], kind="stable")]:
            pools, items = ceilings.people[[row]].indices, ceilings.items[[row]].indices
            pools = pools[~self._shelves[np.ix_(pools, items)].any(axis=1)]
            numbers = self._shelves[pools].max(axis=1) + 1
            more = max(0, numbers.max(initial=0) + 1 - self.rooms.shape[1])
            self.rooms = np.pad(self.rooms, ((0, 0), (0, more)))
            self._shelves[np.ix_(pools, items)] = numbers[:, None]
            self.rooms[pools, numbers] = ceilings.high[row]

    def reserves(self, viewers: Integers, levels: Floats) -> Floats:
        """Give the constant of each bound."""
        steps = np.c_[levels[:, 0], levels[:, 1:] - levels[:, :1]]
        return np.asarray((steps * self.rooms[viewers]).sum(axis=1))

    def slopes(self, viewers: Integers, items: Integers, levels: Floats, rows: Integers) -> Floats:
        """Give what a unit adds to the bound at these rows of levels. The positions broadcast."""
        level = levels[rows, self._shelves[viewers, items]] * ~self.exempt[viewers, items]
        return np.asarray(np.maximum(self._values[viewers, items] - level, 0))

    def best(
        self, bundles: sparse.csr_array, viewers: Integers, seen: Integers, quotas: Quotas
    ) -> tuple[Floats, Floats]:
        """Value the best part of each bundle to its viewer, and give the levels of that value."""
        parts, levels = np.zeros(seen.size), np.zeros((seen.size, self.rooms.shape[1]))
        for pairs, entries in rows_by_length(bundles.indptr, seen):
            who, items = viewers[pairs, None], bundles.indices[entries]
            worth = self._values[who, items]
            amounts = bundles.data[entries] * ~quotas.withheld(who, seen[pairs, None], items)
            for shelf in reversed(range(self.rooms.shape[1])):
                counted = amounts * ~self.exempt[who, items]
                counted *= (self._shelves[who, items] == shelf) if shelf else 1
                spilt = counted - best_first(worth, counted, self.rooms[viewers[pairs], shelf])
                levels[pairs, shelf] = (worth * (spilt > 1e-7)).max(axis=1)
                amounts -= spilt
            parts[pairs] = (worth * amounts).sum(axis=1)
        return parts, np.maximum(levels, levels[:, :1])
