"""Per person: regret and envy. Both are fractions of the best alternative, and at most 0."""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, Matrix, dense, identical_rows, row_blocks, scale_rows
from fairdiv.market import Market
from fairdiv.outcome import Outcome, prices_faced


def shortfall(own: Floats, best: Floats) -> Floats:
    """Give ``(own - best) / best``, or 0 where nothing better is to be had."""
    return np.divide(own - best, best, out=np.zeros(own.size), where=best > own)


def demand(values: Floats, prices: Floats, supplies: Floats, budgets: Floats) -> Floats:
    """Fill each row's best affordable bundle: best value for money first, up to its supply.

    >>> demand(np.array([[6.0, 2.0]]), np.array([[2.0, 1.0]]), np.ones((1, 2)), np.array([2.5]))
    array([[1. , 0.5]])
    """
    prices, supplies = (
        np.broadcast_to(prices, values.shape),
        np.broadcast_to(supplies, values.shape),
    )
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        order = np.argsort(np.where(values > 0, prices / values, np.inf), axis=1)
        cost = np.take_along_axis(prices * supplies, order, axis=1)
        left = np.hstack([budgets[:, None], budgets[:, None] - cost.cumsum(axis=1)[:, :-1]])
        bought = np.where(cost > 0, np.clip(left / cost, 0, 1), 1)
    shares = np.empty(values.shape)
    np.put_along_axis(shares, order, bought, axis=1)
    return np.asarray(shares * supplies * (values > 0))


def regret(market: Market, outcome: Outcome) -> Floats:
    """Compare each person's bundle with the best that they could afford."""
    people = market.shape[0]
    best = np.empty(people)
    for block in row_blocks(people, market.valuations.size // people, 1 << 18):
        values = market.valuations[block]
        columns = np.arange(market.shape[1])[None]
        if not isinstance(values, np.ndarray):
            values, columns = _packed(values)
        prices = prices_faced(outcome, np.arange(block.start, block.stop)[:, None], columns)
        amounts = demand(values, prices, market.supplies[columns], outcome.budgets[block])
        best[block] = (values * amounts).sum(axis=1)
    return shortfall(outcome.utilities, best)


def _packed(rows: sparse.csr_array) -> tuple[Floats, Integers]:
    """Lay sparse rows side by side, padded with zeros, and give each entry's column."""
    lengths = np.diff(rows.indptr)
    stored = np.arange(lengths.max()) < lengths[:, None]
    values, columns = np.zeros(stored.shape), np.zeros(stored.shape, np.int64)
    values[stored], columns[stored] = rows.data, rows.indices
    return values, columns


def envy(market: Market, outcome: Outcome, *, scaled: bool = False) -> Floats:
    """Compare each person's bundle with everyone else's, if ``scaled`` times ``B_i / B_k``."""
    budgets = outcome.budgets if scaled else np.ones(market.shape[0])
    bundles = sparse.csr_array(scale_rows(outcome.allocation, 1 / budgets))
    return shortfall(outcome.utilities, budgets * _best_bundle_values(market.valuations, bundles))


def _best_bundle_values(valuations: Matrix, bundles: sparse.csr_array) -> Floats:
    # Of the bundles that hold a single item only the largest can be best. With few items, that
    # leaves few bundles however many people there are.
    single = np.diff(bundles.indptr) == 1
    singles = bundles[single]
    largest = np.zeros(bundles.shape[1])
    np.maximum.at(largest, singles.indices, singles.data)
    rivals = sparse.vstack(
        [sparse.diags_array(largest, format="csr")[largest > 0], bundles[~single]]
    )
    rivals = rivals[identical_rows(rivals)[0]]
    best = np.empty(valuations.shape[0])
    for block in row_blocks(best.size, rivals.shape[0], 1 << 21):
        best[block] = dense((rivals @ valuations[block].T).max(axis=0)).ravel()
    return best
