"""A lottery's entries, and the clashes among those that are still left to chance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fairdiv.arrays import Floats, Integers, membership
from fairdiv.draws.nesting import Nesting
from fairdiv.market import Market
from fairdiv.rules.table import LimitTable
from fairdiv.solvers.checks.shortfall import needs

#: An amount this near to a whole number is that number.
NOISE = 1e-9


def snapped(amounts: Floats) -> Floats:
    """Clear amounts of a solver's rounding errors."""
    nearest = np.rint(amounts)
    return np.where(np.abs(amounts - nearest) <= NOISE, nearest, amounts)


@dataclass(frozen=True, eq=False)
class Entries:
    """The pairs of a person and an item that a lottery gives some of, sorted by person."""

    market: Market
    table: LimitTable
    people: Integers
    items: Integers
    amounts: Floats

    @classmethod
    def of(cls, market: Market, table: LimitTable, allocation: sparse.csr_array) -> "Entries":
        """List an allocation in one order, however it is stored."""
        held = sparse.coo_array(allocation, dtype=np.float64, copy=True)
        held.sum_duplicates()
        amounts = snapped(held.data)
        kept = amounts > 0
        people, items = (axis[kept].astype(np.int64) for axis in held.coords)
        return cls(market, table, people, items, amounts[kept])

    @cached_property
    def values(self) -> Floats:
        """What a unit of each entry is worth to its holder."""
        return self.market.values.at(self.people, self.items)

    @cached_property
    def cliques_of_item(self) -> sparse.csr_array:
        """Items x maximal cliques."""
        return sparse.csr_array(self.table.cliques.T)

    @cached_property
    def nesting(self) -> Nesting:
        """The limits other than clashes and totals that rounding could break."""
        return Nesting.of(self.table, self.people, self.items, self.amounts)

    @cached_property
    def needs(self) -> Floats:
        """The wanted units that a draw should give, people x periods: 0 without ``place_all``."""
        return needs(self.market, self.table) * self.table.place_all

    @property
    def exact(self) -> bool:
        """Whether the limits form two hierarchies, so that a draw can keep every mean."""
        crossing = self.table.clashes_overlap or self.nesting.crossed.any()
        return not (crossing or self._clashes_cross_needs)

    @property
    def _clashes_cross_needs(self) -> bool:
        """Whether somebody who may end past their need has odds of wanted and unwanted rivals.

        Then no one hierarchy rounds both the rivals' total and that of the wanted units.
        """
        needed = self.needs.sum(axis=1)
        totals = np.bincount(self.people, self.amounts, needed.size)
        past = (needed > 0) & (totals > needed + NOISE) & (self.table.periods is None)
        open_ = np.flatnonzero(past[self.people] & (self.amounts % 1 > 0))
        if (wanted := self.values[open_] > 0).all():
            return False
        sets = self.linked(open_)
        return bool(np.isin(sets[wanted], sets[~wanted]).any())

    def matrix(self, amounts: NDArray[np.number]) -> sparse.csr_array:
        """Lay out an amount for each entry as people x items."""
        matrix = sparse.csr_array((amounts, (self.people, self.items)), shape=self.market.shape)
        matrix.eliminate_zeros()
        return matrix

    def rivals(self, chosen: Integers) -> tuple[Integers, NDArray[np.bool_]]:
        """Number the sets that chains of clashes link, among each person's chosen entries.

        Also tell for each entry whether its set is a tangle: some two in it do not clash.
        """
        member = sparse.coo_array(self.cliques_of_item[self.items[chosen]])
        keys = self.people[chosen][member.row] * member.shape[1] + member.col
        _, clique, sizes = np.unique(keys, return_inverse=True, return_counts=True)
        nodes = chosen.size + sizes.size
        links = (np.ones(clique.size), (member.row, chosen.size + clique))
        labels = connected_components(sparse.coo_array(links, (nodes, nodes)), directed=False)[1]
        sets = labels[: chosen.size].astype(np.int64)
        largest = np.ones(nodes, dtype=np.int64)
        np.maximum.at(largest, labels[chosen.size :], sizes)
        return sets, largest[sets] < np.bincount(sets)[sets]

    def linked(self, chosen: Integers) -> Integers:
        """Number the sets that clashes and personal limits link, among the chosen entries."""
        rivals, limits = self.rivals(chosen)[0], self.nesting.within_people[:, chosen]
        if not limits.nnz:
            return rivals
        sets = sparse.vstack([membership(rivals, rivals.max() + 1), limits], format="csr")
        graph = sparse.block_array([[None, sets.T], [sets, None]])
        return np.asarray(connected_components(graph, directed=False)[1][: chosen.size], np.int64)
