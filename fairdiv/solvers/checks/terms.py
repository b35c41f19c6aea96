"""What an alternative must keep of an allocation, and whether it does. It trusts no solver."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, dense, membership
from fairdiv.groups import group_holdings
from fairdiv.market import Market
from fairdiv.rules.pairs import Pairs
from fairdiv.rules.table import LimitTable
from fairdiv.solvers.checks.shortfall import needs, periods_of
from fairdiv.solvers.sizes import limit_table


@dataclass(frozen=True, eq=False)
class Need:
    """Units that people should have. In all, they may lack no more of them than they do.

    Attributes:
        counted: People x items: the pairs that count.
        periods: The period that each item counts in.
        units: People x periods.
    """

    counted: NDArray[np.bool_]
    periods: Integers
    units: Floats

    def lacking(self, allocation: sparse.csr_array) -> float:
        """Sum what people lack."""
        held = allocation.multiply(self.counted) @ membership(self.periods, self.units.shape[1]).T
        return float(np.maximum(self.units - held.toarray(), 0).sum())


@dataclass(frozen=True, eq=False)
class Terms:
    """The allocations that are as good as a given one.

    Attributes:
        given: That one.
        table: The rules, with the items running that run in it.
        pairs: Nobody is moved to what they did not ask for, unless a rule can call for it, but
            they may stay there.
        counts: The units that each group holds, and must hold.
        crowds: Crowds x people: each group, its part in each stratum, and each class of priority.
        floors: The value that each crowd must get in all.
        needs: Something that was asked for; anything at all; and what ``place_all`` asks.
    """

    given: sparse.csr_array
    table: LimitTable
    pairs: Pairs
    counts: Floats
    crowds: sparse.csr_array
    floors: Floats
    needs: list[Need]

    @classmethod
    def of(cls, market: Market, given: sparse.csr_array, keep: float) -> "Terms":
        """State the terms under which each crowd keeps this fraction of its value."""
        table, values = limit_table(market, given), dense(market.valuations)
        pairs = Pairs.usable(table, values, given)
        stays = np.minimum(pairs.entries_of(given), table.allowance((pairs.people, pairs.items))[1])
        pairs = replace(pairs, most=np.maximum(pairs.most, stays))
        crowds = [membership(market.group_codes, len(market.group_names))]
        if market.stratum_names:
            crowds.append(_groups_in_strata(market))
        if table.classes.any():
            crowds.append(membership(table.classes, table.classes.max() + 1))
        members = sparse.vstack(crowds, format="csr")
        return cls(
            given,
            table,
            pairs,
            counts=group_holdings(given, market.group_codes).sum(axis=1),
            crowds=members,
            floors=keep * (members @ market.values.utilities(given)),
            needs=_needs(market, table, values > 0, dense(pairs.matrix(pairs.most)) > 0),
        )

    def worst_miss(self, market: Market, allocation: sparse.csr_array) -> float:
        """Give the most by which an allocation misses a term, as a share of what the term asks."""
        counts = group_holdings(allocation, market.group_codes).sum(axis=1)
        values = self.crowds @ market.values.utilities(allocation)
        lacking = [need.lacking(allocation) - need.lacking(self.given) for need in self.needs]
        usable = dense(self.pairs.matrix(self.pairs.most))
        misses = (
            np.abs(counts - self.counts) / np.maximum(self.counts, 1),
            1 - values[self.floors > 0] / self.floors[self.floors > 0],
            np.array(lacking) / market.shape[0],
            (allocation.toarray() - usable) / np.maximum(usable, 1),
        )
        return float(np.max([miss.max(initial=0) for miss in misses]))


def _groups_in_strata(market: Market) -> sparse.csr_array:
    groups, strata = len(market.group_names), len(market.stratum_names)
    cells = np.where(market.group_codes < 0, -1, market.stratum_codes * groups + market.group_codes)
    members = membership(cells, groups * strata)
    return members[members.sum(axis=1) > 0]


def _needs(
    market: Market, table: LimitTable, wanted: NDArray[np.bool_], usable: NDArray[np.bool_]
) -> list[Need]:
    """List the needs, but for those that would only repeat the first."""
    one_period, ones = np.zeros(market.shape[1], np.int64), np.ones((market.shape[0], 1))
    found = [Need(wanted, one_period, ones)]
    if (usable & ~wanted).any() and not table.min_items.all():
        found.append(Need(np.ones_like(wanted), one_period, ones))
    if table.place_all and (table.periods is not None or table.min_items.max() > 1):
        periods = periods_of(table)
        found.append(Need(wanted & (periods >= 0), np.maximum(periods, 0), needs(market, table)))
    return found
