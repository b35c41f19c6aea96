"""Who gets something that they asked for, and which items go to which group."""

from typing import Any

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers
from fairdiv.groups import group_holdings, group_sizes, lowest_over_highest
from fairdiv.market import UNLABELLED, Market
from fairdiv.mechanisms.received import has_whole_supplies, seats_are_drawn
from fairdiv.metrics.disparity import gaps_by_chance, p_value, p_values
from fairdiv.models.auc import highest_auc
from fairdiv.solvers.constrained.shortfall import wanted_part
from fairdiv.solvers.constrained.sizes import table_of

_MOST_ITEMS_LISTED = 8
_ROUNDING = 1e-6


def _chances(market: Market, allocation: sparse.csr_array) -> Floats:
    """Give each person's chance of a unit that they asked for; NaN if they asked for nothing.

    A draw rounds each person's count of units up or down, so half a unit is half a chance. Where
    supplies are not whole nothing is drawn, and any amount counts.
    """
    units = wanted_part(market, allocation).sum(axis=1)
    sure = units >= 1 - _ROUNDING if has_whole_supplies(market) else units > 0
    return np.where(market.values.row_sums() > 0, np.where(sure, 1.0, units), np.nan)


def left_out(market: Market, allocation: sparse.csr_array) -> float:
    """Count the people who can be expected to get nothing that they asked for."""
    return float(np.nansum(1 - _chances(market, allocation)))


def _served(market: Market, allocation: sparse.csr_array) -> tuple[Floats, Integers]:
    chances = _chances(market, allocation)
    counted = ~np.isnan(chances) & (market.group_codes != UNLABELLED)
    return chances[counted], market.group_codes[counted]


def _shares(served: Floats, codes: Integers, groups: int) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.bincount(codes, served, groups) / np.bincount(codes, minlength=groups)


def _ratio(shares: Floats) -> float:
    known = shares[~np.isnan(shares)]
    return lowest_over_highest(known) if known.size else 1.0


def impact(market: Market, allocation: sparse.csr_array) -> tuple[list[float | None], float]:
    """Give each group's share who get something that they asked for, and lowest over highest.

    Whoever asked for nothing does not count, and a group of only such people has no share.

    >>> market = Market(np.ones((4, 1)), list("aabb"), supplies=[3])
    >>> impact(market, sparse.csr_array([[1.0], [1.0], [1.0], [0.0]]))
    ([1.0, 0.5], 0.5)
    """
    shares = _shares(*_served(market, allocation), len(market.group_names))
    return [None if np.isnan(share) else float(share) for share in shares], _ratio(shares)


def impact_p_value(market: Market, allocation: sparse.csr_array, seed: int) -> float:
    """Test the impact ratio by permutation."""
    (served, codes), groups = _served(market, allocation), len(market.group_names)
    if np.unique(served).size < 2:
        return 1.0
    return p_value(lambda drawn: -_ratio(_shares(served, drawn, groups)), codes, seed)


def seat_auc_bound(market: Market, allocation: sparse.csr_array) -> float | None:
    """Give the AUC that no classifier of a seat can beat; ``None`` unless there is one seat each.

    A seat, or the lack of one, is then all there is to see, so the groups' shares settle it.
    """
    one_each = seats_are_drawn(market) and table_of(market).max_items.max() <= 1
    if not one_each or allocation.sum(axis=1).max() > 1 + _ROUNDING:
        return None
    held = group_holdings(allocation, market.group_codes)
    unseated = np.maximum(group_sizes(market.group_codes) - held.sum(axis=1), 0)
    counts = np.column_stack([held, unseated])
    return max(highest_auc(own, counts.sum(axis=0) - own) for own in counts)


def uneven_items(market: Market, allocation: sparse.csr_array, seed: int) -> list[dict[str, Any]]:
    """List the items whose take-up differs most between the groups, the most uneven first.

    An item is as uneven as the number of its units that would have to move for every group to hold
    as much per person. Its ``p_value`` is how often shuffled labels set *any* item as far apart,
    each in its own standard deviations, so that picking the worst of many raises no false alarm
    (Westfall and Young, 1993).
    """
    labelled = market.group_codes != UNLABELLED
    codes, held = market.group_codes[labelled], sparse.coo_array(allocation[labelled])
    sizes, items = group_sizes(codes)[:, None], market.shape[1]
    mean = np.bincount(held.col, held.data, items) / codes.size
    variance = np.bincount(held.col, held.data**2, items) / codes.size - mean**2
    variance = np.where(variance > _ROUNDING * mean**2, variance, np.inf)

    def units(drawn: Integers) -> Floats:
        cells = np.bincount(drawn[held.row] * items + held.col, held.data, sizes.size * items)
        return cells.reshape(-1, items).astype(np.float64)

    def chi_squared(counts: Floats) -> Floats:
        return np.asarray(((counts - sizes * mean) ** 2 / sizes).sum(axis=0) / variance)

    counts = units(codes)
    to_move = np.abs(counts - sizes * mean).sum(axis=0) / 2
    listed = np.argsort(-to_move.round(6), kind="stable")[:_MOST_ITEMS_LISTED]
    listed = listed[to_move[listed] > _ROUNDING * codes.size * mean[listed]]
    worst = gaps_by_chance(lambda drawn: chi_squared(units(drawn)).max(), codes, seed)
    return [
        {
            "item": str(market.items[item]),
            "units": dict(zip(market.group_names, counts[:, item].tolist(), strict=True)),
            "p_value": float(chance),
        }
        for item, chance in zip(listed, p_values(chi_squared(counts)[listed], worst), strict=True)
    ]
