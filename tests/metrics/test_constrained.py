from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import assume, given, settings

from fairdiv import Constraints, Market, ceei
from fairdiv.metrics.constrained import envy, forced_by_limits, pareto_gap
from fairdiv.solvers.checks.bundles import best_utilities
from fairdiv.solvers.sizes import limit_table
from tests.constrained import (
    best_part,
    constrained_market,
    envy_matrix,
    is_possible,
    rules_in_cvxpy,
)
from tests.markets import seeds, unpriced


@settings(max_examples=15)
@given(seeds)
def test_the_best_bundle_and_envy_of_bundles_that_break_rules(seed):
    market = constrained_market(seed, largest=4)
    assume(is_possible(market))
    best = [best_part(market, i, market.supplies) for i in range(market.shape[0])]
    np.testing.assert_allclose(best_utilities(market.valuations, limit_table(market)), best)
    outcome = unpriced(
        market, "observed", np.random.default_rng(seed).integers(3, size=market.shape)
    )
    expected = envy_matrix(market, outcome.allocation).min(axis=1)
    np.testing.assert_allclose(envy(market, outcome), expected, atol=1e-9)


def test_scaled_envy_scales_the_bundle_before_the_limit():
    market = Market([[3, 1], [3, 1]], budgets=[4, 1], supplies=[9, 9], constraints=Constraints(1))
    outcome = unpriced(market, "observed", [[0, 1], [0.2, 0.5]])
    assert envy(market, outcome, scaled=True)[0] == pytest.approx(1 / (0.8 * 3 + 0.2) - 1)


@settings(max_examples=12)
@given(seeds)
def test_the_pareto_gap_is_that_of_the_whole_program(seed):
    market = constrained_market(seed)
    assume(is_possible(market))
    others = Market(
        np.random.default_rng(seed).random(market.shape),
        supplies=market.supplies,
        constraints=market.constraints,
    )
    outcome = unpriced(market, "observed", ceei(others).allocation.toarray())
    x = cp.Variable(market.shape)
    utilities = cp.sum(cp.multiply(market.valuations, x), axis=1)
    rows = [*rules_in_cvxpy(market, x), utilities >= outcome.utilities - 1e-9]
    best = cp.Problem(cp.Maximize(cp.sum(utilities)), rows).solve(solver="HIGHS")
    assert pareto_gap(market, outcome) == pytest.approx(outcome.utilities.sum() / best, abs=1e-6)


def test_the_pareto_gap_of_allocations_that_break_rules():
    market = Market([[2, 1], [2, 1]], supplies=[2, 2], constraints=Constraints(1, min_items=1))
    assert pareto_gap(market, unpriced(market, "observed", [[0, 2], [0, 0]])) == pytest.approx(0.5)
    assert pareto_gap(market, unpriced(market, "observed", [[1, 1], [0, 0]])) == 1


def test_what_the_limits_alone_force():
    values, groups = np.ones((4, 3)), list("aabb")
    rules = Constraints([1, 3, 3, 3])
    forced = forced_by_limits(Market(values, groups, constraints=rules))
    assert forced == {
        "differ": True,
        "mean_max_items": {"a": 2, "b": 3},
        "distribution_distance": 0.5,
        "auc": 0.75,
        "eligibility_distance": 0,
        "utility_ratio": pytest.approx(2 / 3),
    }
    barred = replace(rules, max_items=2, forbidden=[(0, 0), (1, 0), (2, 0)])
    assert (
        forced_by_limits(Market(values, groups, constraints=barred))["eligibility_distance"] == 0.5
    )
    assert not forced_by_limits(Market(values, groups, constraints=Constraints(2)))["differ"]
