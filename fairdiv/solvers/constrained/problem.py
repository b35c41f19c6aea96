"""A constrained market as the programs read it: people pooled, values scaled, bounds spelt out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, identical_rows, membership
from fairdiv.rules.table import LimitTable
from fairdiv.solvers.constrained.greedy import best_first

_CLEAR_MARGIN = 1e-4


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """A row is a pool of people whom nothing tells apart, and who all get one bundle.

    Attributes:
        pools: Each person's pool.
        firsts: Each pool's first person.
        counts: Each pool's size.
        values: 0 where the item may not be held, and over ``scales``.
        scales: What each pool's best bundle would be worth without clashes, or 1 if nothing.
        lower: The fewest units of each item.
        upper: The most; 0 for an unwanted item that no minimum can call for.
        table: The limits, by pool. A member of a pool counts once toward a shared one.
    """

    pools: Integers
    firsts: Integers
    counts: Floats
    values: Floats
    scales: Floats
    lower: Floats
    upper: Floats
    table: LimitTable

    @property
    def room(self) -> Floats:
        """How many units each pool may hold beside its fixed places."""
        return np.asarray(self.table.max_items - self.lower.sum(axis=1))

    def for_everyone(self, bundles: sparse.csr_array) -> sparse.csr_array:
        """Give each person their pool's bundle."""
        allocation = sparse.csr_array(membership(self.pools, self.counts.size).T.tocsr() @ bundles)
        allocation.sort_indices()
        return allocation


def pool_identical_people(values: Floats, table: LimitTable, *traits: Floats | Integers) -> Problem:
    """Pool the people who agree in values, rules and these further traits."""
    # A pair's value, or a mark below 0 for its rule, so that one comparison of rows covers both.
    marked = values.copy()
    marked[table.forbidden.nonzero()] = -1
    marked[table.fixed.nonzero()] = -2 - values[table.fixed.nonzero()]
    kinds = [identical_rows(rows)[1] for rows in (marked, table.traits)]
    firsts, pools = identical_rows(
        np.column_stack([*kinds, table.min_items, table.max_items, *traits])
    )
    table = table.of_people(firsts)

    lower, upper = table.fixed.toarray(), table.usable(values[firsts])
    values = values[firsts] * (upper > 0)
    room = np.maximum(table.max_items - lower.sum(axis=1), 0)
    best = (values * (lower + best_first(values, upper - lower, room))).sum(axis=1)
    scales = np.where(best > 0, best, 1)
    return Problem(
        pools=pools,
        firsts=firsts,
        counts=np.bincount(pools).astype(np.float64),
        values=values / scales[:, None],
        scales=scales,
        lower=lower,
        upper=upper,
        table=table,
    )


def forced(held: Floats, margins: Floats, lower: Floats, upper: Floats) -> NDArray[np.bool_]:
    """Mark the pairs that gain or lose so much that all best answers have them at a bound."""
    bound = np.where(margins > 0, upper, lower)
    return np.asarray((np.abs(margins) > _CLEAR_MARGIN) & (held == bound))
