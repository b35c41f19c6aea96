"""Per person: regret, envy, attainment, and who gains by a change.

Regret and envy are fractions of the best alternative, and at most 0.
"""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, Matrix, dense, identical_rows, scale_rows
from fairdiv.market import Market
from fairdiv.outcome import Outcome, prices_faced
from fairdiv.solvers.checks.best import best_attainable
from fairdiv.values.interface import BLOCK

_MOST_PRODUCTS = 20_000_000_000
_FEWEST_ASKED = 2000
_SAME = 1e-6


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

    def best_affordable(people: slice, values: Matrix) -> Floats:
        columns = np.arange(market.shape[1])[None]
        if not isinstance(values, np.ndarray):
            values, columns = _packed(values)
        prices = prices_faced(outcome, np.arange(people.start, people.stop)[:, None], columns)
        return _best_affordable(values, prices, market.supplies[columns], outcome.budgets[people])

    return shortfall(outcome.utilities, market.values.per_person(best_affordable))


def _best_affordable(values: Floats, prices: Floats, supplies: Floats, budgets: Floats) -> Floats:
    """Value each row's `demand`. Only those who could buy up their best bargain need the sort."""
    prices, supplies = (np.broadcast_to(each, values.shape) for each in (prices, supplies))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        rates = values / prices
        first = np.arange(len(values)), rates.argmax(axis=1)
        best = budgets * rates[first]
    if (rich := ~(prices[first] * supplies[first] >= budgets)).any():
        amounts = demand(values[rich], prices[rich], supplies[rich], budgets[rich])
        best[rich] = (values[rich] * amounts).sum(axis=1)
    return np.asarray(best)


def _packed(rows: sparse.csr_array) -> tuple[Floats, Integers]:
    """Lay sparse rows side by side, padded with zeros, and give each entry's column."""
    lengths = np.diff(rows.indptr)
    stored = np.arange(lengths.max()) < lengths[:, None]
    values, columns = np.zeros(stored.shape), np.zeros(stored.shape, np.int64)
    values[stored], columns[stored] = rows.data, rows.indices
    return values, columns


def envy(
    market: Market, outcome: Outcome, *, scaled: bool = False, people: Integers | None = None
) -> Floats:
    """Compare each person's bundle with everyone else's, if ``scaled`` times ``B_i / B_k``.

    Given ``people``, only they are asked, about everyone.
    """
    budgets = outcome.budgets if scaled else np.ones(market.shape[0])
    rivals = _rivals(sparse.csr_array(scale_rows(outcome.allocation, 1 / budgets)))
    values = market.values if people is None else market.values.of_people(people)
    asked = slice(None) if people is None else people
    if not rivals.shape[0]:
        return np.zeros(values.shape[0])
    entries = min(BLOCK, (1 << 21) * values.size // (values.shape[0] * rivals.shape[0]))
    best = values.per_person(lambda _, rows: dense((rivals @ rows.T).max(axis=0)).ravel(), entries)
    return shortfall(outcome.utilities[asked], budgets[asked] * best)


def envy_sample(market: Market, outcome: Outcome) -> Integers | None:
    """Choose whom to ask about envy, the same people each time, or ``None`` to ask everyone.

    An equilibrium has about as many bundles that anyone could envy as there are items. Only slots,
    or an allocation made elsewhere, can have so many that asking everyone would take hours.
    """
    people, items = market.shape
    read = people * items if market.slots else market.values.size
    products = read * _rivals(outcome.allocation).nnz // items
    count = max(_FEWEST_ASKED, people * _MOST_PRODUCTS // max(1, 4 * products))
    if products <= _MOST_PRODUCTS or count >= people:
        return None
    return np.sort(np.random.default_rng(0).choice(people, count, replace=False))


def _rivals(bundles: sparse.csr_array) -> sparse.csr_array:
    # Of the bundles that hold a single item only the largest can be best. With few items, that
    # leaves few bundles however many people there are.
    single = np.diff(bundles.indptr) == 1
    singles = bundles[single]
    largest = np.zeros(bundles.shape[1])
    np.maximum.at(largest, singles.indices, singles.data)
    rivals = sparse.vstack(
        [sparse.diags_array(largest, format="csr")[largest > 0], bundles[~single]]
    )
    return rivals[identical_rows(rivals)[0]]


def attainment(market: Market, utilities: Floats) -> Floats:
    """Divide each utility by that of the best bundle that the person may hold.

    Without constraints, that bundle is the whole supply. Whoever may hold nothing of value lacks
    nothing, and gets 1.

    >>> from fairdiv import Constraints
    >>> attainment(Market([[4, 2, 1]], constraints=Constraints(2)), np.array([3.0]))
    array([0.5])
    """
    best = best_attainable(market)
    return np.divide(utilities, best, out=np.ones(best.size), where=best > 0)


def gains_and_losses(market: Market, actual: Outcome, other: Outcome) -> dict[str, dict[str, int]]:
    """Count, in each group, those who value the other outcome more, and those who value it less."""
    difference = other.utilities - actual.utilities
    rounding = _SAME * np.maximum(other.utilities, actual.utilities)
    gain, lose = difference > rounding, difference < -rounding
    return {
        name: {"gain": int(gain[members].sum()), "lose": int(lose[members].sum())}
        for code, name in enumerate(market.group_names)
        for members in [market.group_codes == code]
    }
