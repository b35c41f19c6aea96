"""How far an allocation is from placing everyone. It trusts no solver."""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats
from fairdiv.market import Market


def needs(market: Market) -> Floats:
    """Count the wanted units that place each person: their minimum or 1, and 0 if none is asked."""
    fewest = 1 if market.rules is None else np.maximum(market.rules.min_items, 1)
    return np.where(market.values.row_sums() > 0, fewest, 0.0)


def wanted_units(market: Market, allocation: sparse.csr_array) -> Floats:
    """Count the units that each person holds of what they asked for."""
    held = sparse.coo_array(allocation)
    wanted = market.values.at(held.row, held.col) > 0
    return np.bincount(held.row, held.data * wanted, market.shape[0]).astype(np.float64)


def total_shortfall(market: Market, allocation: sparse.csr_array) -> float:
    """Sum the wanted units that people lack of their `needs`.

    >>> total_shortfall(Market([[1, 0], [1, 1]]), sparse.csr_array([[0.25, 0.5], [0.75, 0.5]]))
    0.75
    """
    return float(np.maximum(needs(market) - wanted_units(market, allocation), 0).sum())
