"""Each person's items of nearly maximum bang per buck (MBB, value over price), in one scan."""

from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, dense
from fairdiv.errors import SolverError
from fairdiv.machine.cores import jit
from fairdiv.solvers.bands import Band, Bands
from fairdiv.solvers.scans import INDEX_BITS, list_near_mbb_edges
from fairdiv.values import Values

_FEWEST_BIDDERS, _MOST_BIDDERS = 16, 256


def scan(
    band: Band, inverse_prices: Floats, reach: float, longest: int, bidders: int
) -> tuple[NDArray[Any], ...]:
    """Give the lengths of a band's lists, their items and values, and some keys for each item."""
    shape = band.values.shape[0], longest
    listed, worth = np.full(shape, -1, np.int32), np.zeros(shape)
    keys = np.zeros((bidders, inverse_prices.size), np.int64)
    for people, rows in band.values.blocks():
        found = listed[people], worth[people], keys
        jit(list_near_mbb_edges)(
            dense(rows), band.first + people.start, inverse_prices, reach, *found
        )
    filled = listed >= 0
    return filled.sum(axis=1, dtype=np.uint8), listed[filled], worth[filled], keys


def shortlists(
    values: Values, bands: Bands, prices: Floats, margin: float, longest: int
) -> sparse.csr_array:
    """Keep only the values whose `gaps` are within the margin, a person's best so many.

    The people are also dealt into sets, and each item is listed for whoever of each set comes
    nearest to buying it. So an item that is priced too high has bidders all the same.
    """
    people, count = values.shape
    bidders = min(max(people // count, _FEWEST_BIDDERS), _MOST_BIDDERS)
    each = -(-bidders // len(values.bands()))
    found = bands.map(scan, (inverse_prices_of(prices), np.exp(-margin), longest, each))
    counts, items, worth, keys = zip(*found, strict=True)
    starts = np.r_[0, np.concatenate(counts).cumsum(dtype=np.int64)]
    if not np.diff(starts).all():
        raise SolverError("some values are too far from the prices for floating point")
    lists = sparse.csr_array((np.concatenate(worth), np.concatenate(items), starts), values.shape)
    lists.sort_indices()
    sets = [row for band in keys for row in band]
    key = np.array([reduce(np.maximum, sets[first::bidders]) for first in range(bidders)])
    bidding = key > INDEX_BITS
    pairs = key[bidding] & INDEX_BITS, np.nonzero(bidding)[1]
    return lists.maximum(sparse.csr_array((values.at(*pairs), pairs), values.shape))


def inverse_prices_of(prices: Floats) -> Floats:
    """Invert prices. An item without one has had no buyer yet, and counts as the cheapest."""
    return np.asarray(1 / np.where(prices > 0, prices, prices[prices > 0].min()))


def owners(lists: sparse.csr_array) -> Integers:
    """Give the row of each entry."""
    return np.repeat(np.arange(lists.shape[0]), np.diff(lists.indptr))


def best_rates(lists: sparse.csr_array, prices: Floats) -> Floats:
    """Give each person's best value for money on their list, which must not be empty."""
    return np.maximum.reduceat(
        lists.data * inverse_prices_of(prices)[lists.indices], lists.indptr[:-1]
    )


def gaps(lists: sparse.csr_array, prices: Floats, rates: Floats | None = None) -> Floats:
    """Tell how far each entry's value for money is below its person's best, or rate, in logs."""
    rates = best_rates(lists, prices) if rates is None else rates
    offered = lists.data * inverse_prices_of(prices)[lists.indices]
    return np.asarray(np.log(np.repeat(rates, np.diff(lists.indptr)) / offered))


def only(lists: sparse.csr_array, kept: NDArray[np.bool_]) -> sparse.csr_array:
    """Keep some of the entries."""
    starts = np.r_[0, kept.cumsum()][lists.indptr]
    return sparse.csr_array((lists.data[kept], lists.indices[kept], starts), lists.shape)
