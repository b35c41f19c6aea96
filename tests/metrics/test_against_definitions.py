"""Each metric against its definition, on arbitrary allocations and prices."""

import json
from collections import Counter
from itertools import combinations
from statistics import geometric_mean

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats

from fairdiv import DataError, Market, Outcome, ceei, ceeqi, eqeei, evaluate, parity
from fairdiv.metrics.evaluation import direct_metrics
from fairdiv.metrics.pareto import pareto_gap
from tests.markets import draw_market, seeds, skewed_market
from tests.oracles import as_array, best_affordable, best_pareto_welfare


@st.composite
def cases(draw):
    seed, family = draw(seeds), draw(st.sampled_from(["uniform", "stars", "binary"]))
    market = draw_market(seed, family, largest=9, spread=4, groups=3, as_sparse=draw(st.booleans()))
    rng = np.random.default_rng(seed)
    people, items = market.shape
    kinds = rng.random((people, items)) * (rng.random((people, items)) < 0.3)
    kinds[np.arange(people), rng.integers(items, size=people)] += 0.5
    bundles = kinds[rng.integers(people, size=people)]
    bundles *= market.supplies / np.maximum(bundles.sum(axis=0), 1e-9)
    outcome = Outcome(
        mechanism="any",
        allocation=sparse.csr_array(bundles),
        prices=rng.random(items) * (rng.random(items) < 0.9),
        budgets=market.budgets,
        utilities=(as_array(market.valuations) * bundles).sum(axis=1),
        certificate=1.0,
        solver="none",
    )
    return market, outcome


def measured(market, outcome):
    return direct_metrics(market, outcome, ceei(market).utilities)


def assert_shortfalls(metrics, name, own, best):
    shortfalls = [min(0, (u - b) / b) if b else 0 for u, b in zip(own, best, strict=True)]
    assert metrics[name] == pytest.approx(np.mean(shortfalls), abs=1e-9)
    assert metrics[f"worst_{name}"] == pytest.approx(min(shortfalls), abs=1e-9)


@given(cases())
def test_regret(case):
    market, outcome = case
    rows = zip(as_array(market.valuations), outcome.budgets, strict=True)
    best = [best_affordable(row, outcome.prices, market.supplies, budget) for row, budget in rows]
    assert_shortfalls(measured(*case), "regret", outcome.utilities, best)


@given(cases())
def test_envy_plain_and_scaled(case):
    market, outcome = case
    worth = as_array(market.valuations) @ outcome.allocation.toarray().T
    scaled = worth * np.divide.outer(outcome.budgets, outcome.budgets)
    assert_shortfalls(measured(*case), "envy", outcome.utilities, worth.max(axis=1))
    assert_shortfalls(measured(*case), "scaled_envy", outcome.utilities, scaled.max(axis=1))


@given(cases())
def test_pareto_gap(case):
    market, outcome = case
    best = best_pareto_welfare(as_array(market.valuations), market.supplies, outcome.utilities)
    assert pareto_gap(market, outcome) == pytest.approx(outcome.utilities.sum() / best, abs=1e-6)


def test_pareto_gap_where_columns_must_be_generated():
    market = skewed_market((15, 25), items=30)
    outcome = eqeei(market, method="matched")
    best = best_pareto_welfare(market.valuations, market.supplies, outcome.utilities)
    assert pareto_gap(market, outcome) == pytest.approx(outcome.utilities.sum() / best, abs=1e-6)


def margin(sample):
    if len(sample) < 2:
        return None
    return stats.t.ppf(0.975, len(sample) - 1) * stats.sem(sample)


@given(cases())
def test_welfare_and_group_utilities(case):
    market, outcome = case
    metrics, own, reference = measured(*case), outcome.utilities, ceei(market).utilities
    typical = geometric_mean(own) if own.all() else 0
    assert metrics["geometric_mean_gap"] == pytest.approx(typical / geometric_mean(reference))
    assert metrics["efficiency_gap"] == pytest.approx(sum(own) / sum(reference))
    means = []
    for label, figures in metrics["groups"].items():
        members = market.groups == int(label)
        means.append(own[members].mean())
        change = own[members].sum() / reference[members].sum() - 1
        attained = (own / (market.valuations @ market.supplies))[members]
        wanted = (outcome.allocation.toarray() * (market.valuations > 0))[members].sum(axis=1)
        served = wanted > 0 if (market.supplies % 1).any() else np.minimum(wanted, 1)
        assert figures == pytest.approx(
            {
                "served": served.mean(),
                "size": members.sum(),
                "mean_utility": means[-1],
                "change": change,
                "utility_margin": margin(own[members]),
                "attainment": attained.mean(),
                "attainment_margin": margin(attained),
                "got_nothing": (~outcome.allocation.toarray()[members].any(axis=1)).sum(),
            }
        )
    assert metrics["utility_ratio"] == pytest.approx(min(means) / max(means) if any(means) else 1)


@given(cases())
def test_distances(case):
    market, outcome = case
    groups = [outcome.allocation.toarray()[market.groups == label] for label in range(3)]
    spreads = [Counter(map(tuple, bundles)) for bundles in groups]
    between_spreads = max(
        sum(max(0, a[bundle] / a.total() - b[bundle] / b.total()) for bundle in a)
        for a, b in combinations(spreads, 2)
    )
    mixes = [bundles.mean(axis=0) / bundles.mean(axis=0).sum() for bundles in groups]
    between_mixes = max(1 - np.minimum(a, b).sum() for a, b in combinations(mixes, 2))
    assert measured(*case)["distribution_distance"] == pytest.approx(between_spreads)
    assert measured(*case)["item_share_distance"] == pytest.approx(between_mixes)


def test_what_each_mechanism_promises_shows_in_its_metrics():
    market = skewed_market((20, 30), items=15, unlabelled=2)
    plain, equitable, equal = (evaluate(market, each(market)) for each in (ceei, ceeqi, parity))
    assert (plain.worst_regret, plain.worst_envy, plain.pareto_gap) == pytest.approx(
        (0, 0, 1), abs=1e-9
    )
    assert (equitable.worst_scaled_envy, equitable.utility_ratio) == pytest.approx((0, 1), abs=1e-8)
    assert equitable.envy < -0.01
    assert (equal.worst_regret, equal.item_share_distance) == pytest.approx((0, 0), abs=1e-9)
    assert json.loads(json.dumps(plain.to_dict())) == plain.to_dict()


def test_without_groups_their_metrics_are_none():
    market = Market([[3, 2], [1, 4]])
    assert evaluate(market, ceei(market)).utility_ratio is None
    with pytest.raises(DataError, match="shape"):
        evaluate(Market([[1]]), ceei(market))
