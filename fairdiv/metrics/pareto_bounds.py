"""Proved bounds on the Pareto gap, for markets with too many people for its linear program.

The best improvement gives everyone their present utility as cheaply as can be, and what is left of
each item to whoever values it most. Any prices ``p`` of at least those top values bound its gain
from above, by ``s . p - sum_i u_i min_j p_j / v_ij``. Any such allocation bounds it from below.
Good prices, and the allocation that goes with them, come from smoothing on shortlists.
"""

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from fairdiv.arrays import Floats
from fairdiv.solvers.bands import LocalBands
from fairdiv.solvers.bang_per_buck import best_rates, gaps, only, owners, shortlists
from fairdiv.solvers.smoothing import IN_PLAY, newton_step, softmax
from fairdiv.values import Values

_MARGIN, _LONGEST_LIST = 1.0, 6
# The temperatures of each stage. A scan of all values comes before and after each.
_STAGES = ((2e-2,), (1e-2, 4e-3), (1e-2, 4e-3, 1.5e-3), (4e-3, 1.5e-3, 5e-4))
_STEPS = 12
_CLOSE_ENOUGH = 1e-3


def gain_bounds(
    values: Values, supplies: Floats, utilities: Floats, prices: Floats
) -> tuple[float, float]:
    """Bound the most welfare that can be added while nobody loses, starting from any prices."""
    top = values.column_maxima(np.ones(utilities.size))
    if not (top > 0).all():
        kept = np.flatnonzero(top)
        values, supplies, prices, top = (
            values.of_items(kept),
            supplies[kept],
            prices[kept],
            top[kept],
        )
    prices = _resting_on(top, prices)
    bands = LocalBands(values, values.bands())
    lists = shortlists(values, bands, prices, _MARGIN, _LONGEST_LIST)
    least, most = 0.0, np.inf
    with threadpool_limits(1):  # Sums then come out alike on any number of cores.
        for temperatures in _STAGES:
            for temperature in temperatures:
                near = only(lists, gaps(lists, prices) < IN_PLAY * temperature)
                prices, plan = _cheapest(near, supplies, utilities, top, prices, temperature)
            lists = lists.maximum(shortlists(values, bands, prices, _MARGIN, _LONGEST_LIST))
            most = min(most, float(supplies @ prices - utilities @ (1 / best_rates(lists, prices))))
            least = max(least, _gain_of(plan, values, supplies, utilities, top))
            if most - least < _CLOSE_ENOUGH * utilities.sum():
                break
    return least, max(least, most)


def _cheapest(
    lists: sparse.csr_array,
    supplies: Floats,
    utilities: Floats,
    top: Floats,
    prices: Floats,
    temperature: float,
) -> tuple[Floats, sparse.csr_array]:
    """Move prices until each item is just used up, or costs its top value. Gives who uses what."""
    owner = owners(lists)
    for _ in range(_STEPS):
        shares = softmax(lists, prices, temperature)
        amounts = shares * utilities[owner] / lists.data
        excess = prices * (np.bincount(lists.indices, amounts, prices.size) - supplies)
        budgets = np.bincount(owner, amounts * prices[lists.indices]).astype(np.float64)
        free = (prices > top * (1 + 1e-12)) | (excess > 0)
        own = np.where(free, 1e-3 * temperature, 1e9) * supplies * prices
        step = newton_step(lists, shares, budgets, excess * free, own)
        prices = _resting_on(top, np.maximum(prices * np.exp(temperature * step * free), top))
    return prices, sparse.csr_array((amounts, lists.indices, lists.indptr), lists.shape)


def _resting_on(top: Floats, prices: Floats) -> Floats:
    """Scale prices so that some item costs just its top value, as whatever is left over must."""
    return np.asarray(np.maximum(prices / (prices / top).min(), top))


def _gain_of(
    plan: sparse.csr_array, values: Values, supplies: Floats, utilities: Floats, top: Floats
) -> float:
    """Cut a plan back to the supplies, make up for that from the leftovers, and value the rest."""
    used = plan.sum(axis=0)
    kept = plan @ sparse.diags_array(supplies / np.maximum(used, supplies))
    leftovers = np.maximum(supplies - used, 0)
    lacking = np.maximum(utilities - values.utilities(kept), 0)
    needed = (lacking / np.maximum(values.times(leftovers), 1e-200)).sum()
    return float(max(0.0, 1 - needed) * (leftovers @ top))
