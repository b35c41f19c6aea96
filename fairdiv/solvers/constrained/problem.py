"""A constrained market as the programs read it: people pooled, values scaled, bounds spelt out."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, identical_rows, membership
from fairdiv.rules.clashes import clique_matrix
from fairdiv.rules.constraints import Rules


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
        min_items: As in `Rules`.
        max_items: As in `Rules`.
        supplies: As in `Market`.
        min_fill: As in `Rules`.
        cliques: Cliques x items.
    """

    pools: Integers
    firsts: Integers
    counts: Floats
    values: Floats
    scales: Floats
    lower: Floats
    upper: Floats
    min_items: Floats
    max_items: Floats
    supplies: Floats
    min_fill: Floats
    cliques: sparse.csr_array

    @property
    def room(self) -> Floats:
        """How many units each pool may hold beside its fixed places."""
        return np.asarray(self.max_items - self.lower.sum(axis=1))

    def for_everyone(self, bundles: sparse.csr_array) -> sparse.csr_array:
        """Give each person their pool's bundle."""
        allocation = sparse.csr_array(membership(self.pools, self.counts.size).T.tocsr() @ bundles)
        allocation.sort_indices()
        return allocation


def pose(values: Floats, supplies: Floats, rules: Rules, *traits: Floats | Integers) -> Problem:
    """Pool the people who agree in values, rules and these further traits."""
    cliques = clique_matrix(rules, supplies.size)
    # A pair's value, or a mark below 0 for its rule, so that one comparison of rows covers both.
    marked = values.copy()
    marked[*rules.forbidden.T] = -1
    marked[*rules.fixed.T] = -2 - values[*rules.fixed.T]
    personal = np.column_stack([rules.min_items, rules.max_items, *traits]).astype(np.float64)
    kinds = np.column_stack([identical_rows(marked)[1], personal])
    firsts, pools = identical_rows(kinds)
    marked, min_items, max_items = marked[firsts], rules.min_items[firsts], rules.max_items[firsts]

    lower = (marked <= -2).astype(np.float64)
    room = np.maximum(max_items - lower.sum(axis=1), 0)
    upper = np.minimum(np.minimum(supplies, rules.max_copies), lower + room[:, None])
    upper[:, cliques.indices] = np.minimum(upper[:, cliques.indices], 1)
    upper[(marked == -1) | ((cliques.T @ (cliques @ lower.T)).T > 0)] = 0
    upper[(marked == 0) & (min_items == 0)[:, None] & (rules.min_fill == 0)] = 0
    upper = np.maximum(upper, lower)

    values = values[firsts] * (upper > 0)
    order = np.argsort(-values, axis=1)
    taken = np.minimum(np.take_along_axis(upper - lower, order, 1).cumsum(axis=1), room[:, None])
    best = (np.diff(taken, prepend=0) * np.take_along_axis(values, order, 1) + values * lower).sum(
        1
    )
    scales = np.where(best > 0, best, 1)
    return Problem(
        pools=pools,
        firsts=firsts,
        counts=np.bincount(pools).astype(np.float64),
        values=values / scales[:, None],
        scales=scales,
        lower=lower,
        upper=upper,
        min_items=min_items,
        max_items=max_items,
        supplies=supplies,
        min_fill=rules.min_fill,
        cliques=cliques,
    )
