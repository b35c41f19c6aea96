"""Nearly right prices for a market of short lists, by Newton's method on a smoothed dual.

At temperature ``t``, people split their money over their lists as a softmax of log value for money
over ``t``. Cooling sharpens the prices, and leaves ever fewer people torn, so each stage costs less
than the one before. These prices only propose: the forest solver makes them exact.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg
from threadpoolctl import threadpool_limits

from fairdiv.arrays import Floats
from fairdiv.solvers.bang_per_buck import gaps, inverse_prices_of, only, owners

_COOLING = 3.0
_CLEARED = 0.05
_TORN_AN_ITEM = 3
# In temperatures: the longest step of a log price, and the gap past which an item is out of play.
_STRIDE, IN_PLAY = 2.0, 12.0
_MOST_STEPS = 12
_SLIGHT_SHARE = 0.01


def smoothed_prices(
    lists: sparse.csr_array, budgets: Floats, supplies: Floats, prices: Floats, temperature: float
) -> tuple[Floats, float] | None:
    """Cool until few people are torn, or ties keep them so.

    Gives the prices and the last temperature, or ``None`` if no prices nearby clear these lists.
    """
    listed = np.bincount(lists.indices, minlength=prices.size) > 0
    prices, torn, found = 1 / inverse_prices_of(prices), [np.inf, np.inf], None
    with threadpool_limits(1):  # Sums then come out alike on any number of cores.
        while True:
            gap = gaps(lists, prices)
            near = only(lists, gap < IN_PLAY * temperature)
            prices, unsold = _clear(near, budgets, supplies * listed, prices, temperature)
            if not unsold < _CLEARED:
                return found
            found = prices * listed, temperature
            torn.append(np.count_nonzero(gap < temperature) - lists.shape[0])
            if not _TORN_AN_ITEM * prices.size < torn[-1] < torn[-3] / 2:
                return found
            temperature /= _COOLING


def _clear(
    lists: sparse.csr_array, budgets: Floats, supplies: Floats, prices: Floats, temperature: float
) -> tuple[Floats, float]:
    """Bring smoothed demand near to supply. Also gives the share of the money that is astray."""
    torn = np.diff(lists.indptr) > 1
    settled = np.bincount(lists.indices[lists.indptr[:-1][~torn]], budgets[~torn], prices.size)
    money, lists, budgets = budgets.sum(), lists[torn], budgets[torn]
    for _ in range(_MOST_STEPS):
        shares = softmax(lists, prices, temperature)
        loose = np.bincount(lists.indices, shares * budgets[owners(lists)], prices.size)
        excess = settled + loose - supplies * prices
        own = temperature * supplies * prices + (supplies == 0)
        step = newton_step(lists, shares, budgets, excess, own)
        prices = prices * np.exp(temperature * step)
        prices *= money / (supplies @ prices)
        astray = float(np.abs(excess).sum() / money)
        if astray < _CLEARED and np.quantile(np.abs(step), 0.99) < 0.5:
            break
    return prices, astray


def softmax(lists: sparse.csr_array, prices: Floats, temperature: float) -> Floats:
    """Give each entry's share in what its person buys."""
    weights = np.exp(-gaps(lists, prices) / temperature)
    totals = np.add.reduceat(weights, lists.indptr[:-1])
    return np.asarray(weights / np.repeat(totals, np.diff(lists.indptr)))


def newton_step(
    lists: sparse.csr_array, shares: Floats, budgets: Floats, excess: Floats, own: Floats
) -> Floats:
    """Find the move of log prices, in temperatures, that removes an excess of money on each item.

    ``own`` is what a move of an item's price takes off its excess, apart from people who switch.
    """
    # Only people who split their money in earnest give curvature worth its cost.
    split = sparse.csr_array((shares, lists.indices, lists.indptr), lists.shape)
    split = only(split, shares > _SLIGHT_SHARE)
    torn = np.diff(split.indptr) > 1
    split, roots = split[torn], np.sqrt(budgets[torn])
    split.data *= np.repeat(roots / split.sum(axis=1), np.diff(split.indptr))
    by_item = split.T
    # Damped so that no step is much longer than the stride, past which a softmax is not linear.
    diagonal = by_item @ roots + own + np.abs(excess) / _STRIDE
    curvature = LinearOperator(
        (own.size, own.size), lambda move: diagonal * move - by_item @ (split @ move), dtype=float
    )
    squares = np.bincount(split.indices, split.data**2, own.size)
    jacobi = sparse.diags_array(1 / np.maximum(diagonal - squares, 1e-12 * diagonal))
    step = cg(curvature, excess, rtol=0.05, maxiter=30, M=jacobi)[0]
    return np.asarray(np.clip(step, -2 * _STRIDE, 2 * _STRIDE))
