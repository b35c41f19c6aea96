"""A constrained market as the programs read it: people pooled, and values and amounts scaled."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, averaging, identical_rows, rows_by_length
from fairdiv.rules.pairs import Pairs
from fairdiv.rules.table import LimitTable
from fairdiv.solvers.constrained.greedy import best_first


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """A *pool* is people whom nothing tells apart, and who all get one bundle.

    Attributes:
        pools: Each person's pool.
        firsts: Each pool's first person.
        counts: Each pool's size.
        lot: The units that count as 1 in every amount here.
        pairs: Of a pool and an item. Their values are over ``scales``.
        scales: What each pool's best bundle would be worth without clashes, or 1 if nothing.
        table: The limits, by pool. A member of a pool counts once toward a shared one.
    """

    pools: Integers
    firsts: Integers
    counts: Floats
    lot: float
    pairs: Pairs
    scales: Floats
    table: LimitTable

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    @cached_property
    def pair_counts(self) -> Floats:
        """The size of each pair's pool."""
        return self.counts[self.pairs.people]

    @cached_property
    def values(self) -> Floats:
        """The pairs' values written out, as pools x items."""
        return np.asarray(self.pairs.matrix(self.pairs.values).toarray())

    @cached_property
    def best_units(self) -> Floats:
        """The value of each pool's favourite."""
        return np.asarray(self.pairs.matrix(self.pairs.values).max(axis=1).toarray())

    @cached_property
    def amount_each(self) -> float:
        """The most that the mean person can hold."""
        return _amount_each(self.pairs, self.table, self.counts)

    def relative(self, budgets: Floats) -> Floats:
        """Turn people's budgets into each pool's, over the mean of its class."""
        classes = self.table.classes
        return np.asarray(
            budgets[self.firsts] / (averaging(classes[self.pools]) @ budgets)[classes]
        )

    def for_everyone(self, amounts: Floats) -> sparse.csr_array:
        """Give each person their pool's amounts, in units."""
        return sparse.csr_array(self.pairs.matrix(amounts * self.lot)[self.pools])


def pool_identical_people(pairs: Pairs, table: LimitTable, *traits: Floats | Integers) -> Problem:
    """Pool the people who agree in their pairs, their rules and these further traits."""
    by_item = pairs.matrix(pairs.values), pairs.matrix(pairs.most), table.fixed, table.forbidden
    others = sparse.csr_array(np.column_stack([table.min_items, table.max_items, *traits]))
    firsts, pools = identical_rows(sparse.hstack([*by_item, table.traits, others], format="csr"))
    pairs, table = pairs.of_people(firsts), table.of_people(firsts)
    counts = np.bincount(pools).astype(np.float64)

    # The tolerances of a solver suit amounts of about 1: on millions of units it can stall.
    each = _amount_each(pairs, table, counts)
    lot = 1.0 if not each or 1e-2 < each < 8 else float(2 ** np.round(np.log2(each)))
    table, least, most = table.in_lots(lot), pairs.least / lot, pairs.most / lot

    room, taken = np.maximum(table.max_items - pairs.by_person(least), 0), least.copy()
    for some, entries in rows_by_length(pairs.starts):
        taken[entries] += best_first(
            pairs.values[entries], most[entries] - least[entries], room[some]
        )
    best = pairs.utilities(taken)
    scales = np.where(best > 0, best, 1)
    pairs = replace(pairs, values=pairs.values / scales[pairs.people], least=least, most=most)
    return Problem(
        pools=pools, firsts=firsts, counts=counts, lot=lot, pairs=pairs, scales=scales, table=table
    )


def _amount_each(pairs: Pairs, table: LimitTable, counts: Floats) -> float:
    room = (counts * np.minimum(pairs.by_person(pairs.most), table.max_items)).sum()
    seats = np.minimum(pairs.by_item(counts[pairs.people] * pairs.most), table.supplies).sum()
    return float(min(room, seats) / counts.sum())


def between_people(
    problem: Problem, viewers: Integers, seen: Integers
) -> tuple[Integers, Integers, Floats]:
    """Spread each row between pools evenly over their members, in few pairs of people.

    Gives each pair's row, its two people, and its share of the row.
    """
    members = np.argsort(problem.pools, kind="stable")
    counts = problem.counts.astype(np.int64)
    starts = np.cumsum(counts) - counts
    rows, pairs, shares = [np.empty(0, np.int64)], [np.empty((0, 2), np.int64)], [np.empty(0)]
    sizes = np.column_stack([counts[viewers], counts[seen]])
    for ours, theirs in np.unique(sizes, axis=0):
        which = np.flatnonzero((sizes == (ours, theirs)).all(axis=1))
        marks = np.union1d(np.arange(ours) * theirs, np.arange(theirs) * ours)
        left = starts[viewers[which], None] + marks // theirs
        right = starts[seen[which], None] + marks // ours
        rows.append(np.repeat(which, marks.size))
        pairs.append(members[np.column_stack([left.ravel(), right.ravel()])])
        shares.append(np.tile(np.diff(marks, append=ours * theirs) / (ours * theirs), which.size))
    return np.concatenate(rows), np.concatenate(pairs), np.concatenate(shares)
