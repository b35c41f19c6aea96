"""Lists at posted prices. What somebody gets depends on nobody else who is served with them."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, scatter
from fairdiv.machine.cores import jit
from fairdiv.solvers.bands import Band
from fairdiv.solvers.checks.affordable import allowed_rows
from fairdiv.solvers.slots.demand import Demand
from fairdiv.solvers.slots.shortlists import list_lengths, scan
from fairdiv.values import Values

# As if in the largest of markets, so that no shortlist's length depends on the batch.
_MANY_PEOPLE = 1 << 30
# In budgets: the price of what is not for sale, which is then the last resort.
_PROHIBITIVE = 1e3
_UNFILLED = 1e-6


@dataclass(frozen=True, eq=False)
class PostedPrices:
    """Prices, and the smoothing at which they cleared a market of so many slots."""

    prices: Floats
    width: float
    slots: int

    def odds(
        self, values: Values, forbidden: sparse.csr_array, budgets: Floats, keys: Integers
    ) -> sparse.csr_array:
        """Give what each person would buy. ``keys`` break the ties of those who have many."""
        prices = np.where(np.isfinite(self.prices), self.prices, _PROHIBITIVE * budgets.max())
        lengths = list_lengths((_MANY_PEOPLE, prices.size), self.slots, 1)
        band = Band(values, slice(0, keys.size))
        lists = scan(band, prices, self.slots, self.width, lengths, forbidden, budgets, keys)
        demand = Demand(lists, budgets, self.slots, self.width)
        demand.at(prices)
        return demand.allocation()

    def lists(
        self, values: Values, forbidden: sparse.csr_array, budgets: Floats, keys: Integers
    ) -> Integers:
        """Draw people x slots with those odds, each by their key.

        Everybody must be allowed enough items. Whoever cannot afford so many gets the cheapest.
        """
        lists, filled = drawn_by_keys(self.odds(values, forbidden, budgets, keys), self.slots, keys)
        if (short := np.flatnonzero(filled < self.slots - _UNFILLED)).size:
            for some, rows in allowed_rows(values.of_people(short), forbidden[short]):
                by = -rows, np.broadcast_to(self.prices, rows.shape), rows == -np.inf
                lists[short[some]] = np.lexsort(by)[:, : self.slots]
        return lists


def drawn_by_keys(odds: sparse.csr_array, slots: int, keys: Integers) -> tuple[Integers, Floats]:
    """Give people x slots, and the sum of each person's odds, without which a list is void."""
    lists, totals = np.empty((keys.size, slots), np.int64), np.empty(keys.size)
    rows = odds.indptr.astype(np.int64), odds.indices.astype(np.int64), odds.data
    jit(_draw_systematically)(*rows, scatter(keys), lists, totals)
    return lists, totals


def _draw_systematically(
    starts: Integers, items: Integers, odds: Floats, lots: Floats, lists: Integers, totals: Floats
) -> None:
    """Lay a person's odds end to end, and take the items at their lot, one above it, and so on.

    Each item is then drawn with just its odds, and none twice (Madow 1949).
    """
    slots = lists.shape[1]
    for person in range(lots.size):
        total, taken, stop = 0.0, 0, starts[person + 1]
        for entry in range(starts[person], stop):
            total += odds[entry]
            # The second test makes up for rounding.
            if taken < slots and (total > lots[person] + taken or stop - entry <= slots - taken):
                lists[person, taken], taken = items[entry], taken + 1
        totals[person] = total
