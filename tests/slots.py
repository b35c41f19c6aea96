"""Synthetic markets of slots, and their equilibrium's conditions by SciPy's linear programs."""

import numpy as np
from scipy.optimize import linprog

from fairdiv import Constraints, Market
from fairdiv.arrays import dense

FAMILIES = {
    "uniform": lambda rng, n, m: rng.random((n, m)),
    "stars": lambda rng, n, m: rng.integers(1, 6, (n, m)),
    "identical": lambda rng, n, m: np.tile(rng.integers(1, 9, m), (n, 1)),
    "few wishes": lambda rng, n, m: rng.random((n, m)) * (rng.random((n, m)) < 0.3) + np.eye(n, m),
    "heavy tails": lambda rng, n, m: np.exp(2 * rng.normal(size=(n, m)) + 2 * rng.normal(size=m)),
    "agreeing": lambda rng, n, m: 3 + rng.random(m) + rng.random((n, m)) / 5,
}
ROOMS = ("exposure", "none", "uneven")


def slot_market(seed, family="uniform", room="exposure", shape=(12, 12), slots=3, **further):
    """With ``barred``, about that share of the pairs is forbidden."""
    rng, (people, items) = np.random.default_rng(seed), shape
    values, supplies = FAMILIES[family](rng, people, items), None
    if room == "none":
        supplies = np.diff(np.arange(items + 1) * people * slots // items)
    elif room == "uneven":
        weights = rng.permutation(1 / np.arange(1, items + 1))
        supplies = np.ceil(1.5 * people * slots * weights / weights.sum())
    forbidden = np.argwhere(rng.random(shape) < further.pop("barred", 0))
    rules = Constraints(slots=slots, forbidden=forbidden)
    return Market(values, supplies=supplies, constraints=rules, **further)


def allowed(market):
    marks = np.ones(market.shape, bool)
    marks[tuple(market.rules.forbidden.T)] = False
    return marks


def best_affordable(values, may_hold, prices, budget, slots):
    may_hold = may_hold & np.isfinite(prices)
    values, prices = values[may_hold], prices[may_hold]
    found = linprog(-values, [prices], [budget], [np.ones(values.size)], [slots], (0, 1))
    assert found.success
    return -found.fun


def assert_equilibrium(market, outcome, people=None):
    """Check every condition. The programs are solved for ``people``, or for everybody."""
    odds, may_hold, segments = outcome.allocation.toarray(), allowed(market), outcome.segments
    solved = outcome.solved_valuations
    values = np.asarray(dense(market.valuations) if solved is None else solved)
    assert odds.min() >= 0
    assert (odds <= may_hold).all()
    np.testing.assert_allclose(odds.sum(axis=1), market.slots, atol=1e-7)
    room = market.supplies - odds.sum(axis=0)
    assert room.min() >= -1e-6
    assert outcome.prices.min() >= 0
    if segments is None:
        assert not outcome.prices[room > 1e-6].any()
    for person in range(len(odds)) if people is None else people:
        prices = outcome.prices if segments is None else outcome.segment_prices[segments[person]]
        own, budget = odds[person], outcome.budgets[person]
        assert prices[own > 0] @ own[own > 0] <= budget * (1 + 1e-7)
        best = best_affordable(values[person], may_hold[person], prices, budget, market.slots)
        assert own @ values[person] >= best * (1 - outcome.certificate - 1e-6)
    assert outcome.certificate < 0.002
