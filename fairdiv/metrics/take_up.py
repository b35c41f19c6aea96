"""Who gets something that they asked for, and which items go to which group."""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats
from fairdiv.comparisons.cells import Cells
from fairdiv.comparisons.permutation import item_tests
from fairdiv.comparisons.selection import Rates, selection_rates
from fairdiv.groups import group_holdings, group_sizes
from fairdiv.market import Market
from fairdiv.mechanisms.received import has_whole_supplies, seats_are_drawn
from fairdiv.metrics.significance import SERVED_LEVEL
from fairdiv.models.auc import highest_auc
from fairdiv.solvers.checks.shortfall import wanted_part
from fairdiv.solvers.sizes import limit_table
from fairdiv.specs.results import UnevenItem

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


def served_shares(market: Market, allocation: sparse.csr_array) -> list[float | None]:
    """Give each group's share who get something that they asked for.

    Whoever asked for nothing does not count, and a group of only such people has no share.

    >>> market = Market(np.ones((4, 1)), list("aabb"), supplies=[3])
    >>> served_shares(market, sparse.csr_array([[1.0], [1.0], [1.0], [0.0]]))
    [1.0, 0.5]
    """
    cells, chances = _asking(market, allocation)
    totals, people = (cells.pooled().sums(each)[0].tolist() for each in (chances, None))
    return [total / size if size else None for total, size in zip(totals, people, strict=True)]


def _asking(market: Market, allocation: sparse.csr_array) -> tuple[Cells, Floats]:
    chances = _chances(market, allocation)
    return Cells.of(market).only(~np.isnan(chances)), np.nan_to_num(chances)


def served_rates(market: Market, allocation: sparse.csr_array, seed: int) -> Rates:
    """Compare those shares, as `fairdiv.rates` compares decisions."""
    return selection_rates(*_asking(market, allocation), SERVED_LEVEL, seed=seed)


def impact_ratio(rates: Rates) -> float:
    """Give the ratio of those rates. It is 1 if nobody is served, or only one group asks."""
    return 1.0 if rates.impact_ratio is None else rates.impact_ratio


def seat_auc_bound(market: Market, allocation: sparse.csr_array) -> float | None:
    """Give the AUC that no classifier of a seat can beat; ``None`` unless there is one seat each.

    A seat, or the lack of one, is then all there is to see, so the groups' shares settle it.
    """
    one_each = (
        seats_are_drawn(market) and (market.slots or limit_table(market).max_items.max()) <= 1
    )
    if not one_each or allocation.sum(axis=1).max() > 1 + _ROUNDING:
        return None
    held = group_holdings(allocation, market.group_codes)
    unseated = np.maximum(group_sizes(market.group_codes) - held.sum(axis=1), 0)
    counts = np.column_stack([held, unseated])
    return max(highest_auc(own, counts.sum(axis=0) - own) for own in counts)


def uneven_items(market: Market, allocation: sparse.csr_array, seed: int) -> list[UnevenItem]:
    """List the items whose take-up differs most between the groups, the most uneven first.

    An item is as uneven as the number of its units that would have to move for every group to hold
    as much per person. Its ``p_value`` is how often shuffled labels set *any* item as far apart,
    each in its own standard deviations, so that picking the worst of many raises no false alarm
    (Westfall and Young, 1993).
    """
    to_move, p_values = item_tests(Cells.of(market), allocation, seed)
    units = group_holdings(allocation, market.group_codes)
    listed = np.argsort(-to_move.round(6), kind="stable")[:_MOST_ITEMS_LISTED]
    return [
        {
            "item": str(market.items[item]),
            "units": dict(zip(market.group_names, units[:, item].tolist(), strict=True)),
            "p_value": float(p_values[item]),
        }
        for item in listed[to_move[listed] > _ROUNDING * units.sum(axis=0)[listed]]
    ]
