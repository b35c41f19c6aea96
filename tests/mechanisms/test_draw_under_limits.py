"""Draws under stated limits, from lotteries that are mixtures of cvxpy's corners."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from fairdiv import Constraints, DataError, Limit, Market, draw, draw_deviation
from tests.constrained import LIMITS, limited_market, rules_in_cvxpy
from tests.markets import seeds
from tests.mechanisms.test_draw_under_constraints import lottery


def mixture(market, rng):
    """Give odds within the rules, and a test of whether some seats are within them."""
    rows = rules_in_cvxpy(market, x := cp.Variable(market.shape))
    corners = []
    for _ in range(3):
        gains = market.valuations * rng.random(x.shape) - 0.01
        cp.Problem(cp.Maximize(cp.sum(cp.multiply(gains, x))), rows).solve("HIGHS")
        if x.value is None:
            reject()
        corners.append(np.maximum(x.value, 0))

    def lawful(units):
        x.value = units
        return max(np.max(row.violation()) for row in rows) == 0

    return np.tensordot(rng.dirichlet(np.ones(3)), corners, 1), lawful


def has_whole_seats(market):
    rows = rules_in_cvxpy(market, cp.Variable(market.shape, integer=True))
    return cp.Problem(cp.Minimize(0), rows).solve("HIGHS") == 0


@settings(max_examples=15)
@given(seeds, st.sets(st.sampled_from(LIMITS), min_size=1), st.booleans())
def test_every_draw_keeps_every_limit(seed, kinds, exact_odds):
    market = limited_market(seed, kinds)
    odds, lawful = mixture(market, np.random.default_rng(seed))
    if not has_whole_seats(market):
        with pytest.raises(DataError, match="fractions of seats"):
            draw(market, lottery(market, odds))
        return
    for each in range(5):
        assert lawful(draw(market, lottery(market, odds), each, exact_odds=exact_odds).toarray())


def test_the_odds_are_exact_where_the_limits_form_two_hierarchies():
    rng = np.random.default_rng(0)
    limits = [
        Limit(items=[0, 1], at_most=5),
        Limit(items=[0, 1, 2], at_most=7),
        Limit(people=[0, 1, 2], items=[3], at_least=1, at_most=2),
        Limit(people=[0, 4], items=[0, 1, 2], at_least=1, at_most=2, each=True),
    ]
    rules = Constraints(3, limits=limits, periods={"early": [0, 1], "late": [3, 4]})
    market = Market(rng.uniform(1, 2, (6, 5)), supplies=[3] * 5, constraints=rules)
    odds, lawful = mixture(market, rng)
    outcome = lottery(market, odds)
    assert draw_deviation(market, outcome) == {"exact": True}
    draws = np.array([draw(market, outcome, seed).toarray() for seed in range(150)])
    assert all(map(lawful, draws[:20]))
    errors = np.sqrt(np.maximum(odds * (1 - odds), 0) / len(draws))
    assert (np.abs(draws.mean(axis=0) - odds) <= 4.5 * errors + 1e-7).all()
