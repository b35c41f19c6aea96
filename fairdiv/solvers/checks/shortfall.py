"""How far an allocation is from placing everyone. It trusts no solver."""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, dense, membership
from fairdiv.market import Market
from fairdiv.rules.table import LimitTable


def periods_of(table: LimitTable) -> Integers:
    """Give each item's period. Without periods, all items are of one."""
    return np.zeros(table.supplies.size, np.int64) if table.periods is None else table.periods


def units_to_place(table: LimitTable) -> Floats:
    """Count the wanted units that place somebody: their minimum or 1, or 1 in each period."""
    if table.periods is None:
        return np.maximum(table.min_items, 1)[:, None]
    return np.ones((table.min_items.size, max(1, table.periods.max() + 1)))


def list_lengths(market: Market, table: LimitTable) -> Floats:
    """Count the items that were asked for: people x periods."""
    return dense((market.valuations > 0) @ _by_period(table))


def needs(market: Market, table: LimitTable) -> Floats:
    """Give `units_to_place`, with 0 wherever nothing was asked for."""
    return units_to_place(table) * (list_lengths(market, table) > 0)


def _by_period(table: LimitTable) -> sparse.csr_array:
    return membership(periods_of(table), units_to_place(table).shape[1]).T.tocsr()


def wanted_part(market: Market, allocation: sparse.csr_array) -> sparse.csr_array:
    """Keep what people hold of what they asked for."""
    held = sparse.coo_array(allocation)
    wanted = market.values.at(held.row, held.col) > 0
    return sparse.csr_array((held.data * wanted, held.coords), market.shape, np.float64)


def wanted_units(market: Market, table: LimitTable, allocation: sparse.csr_array) -> Floats:
    """Count the units of that: people x periods."""
    return dense(wanted_part(market, allocation) @ _by_period(table))


def shortfalls(market: Market, table: LimitTable, allocation: sparse.csr_array) -> Floats:
    """Count the wanted units that each person lacks of their `needs`: people x periods."""
    return np.maximum(needs(market, table) - wanted_units(market, table, allocation), 0)
