from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairdiv import DataError, DataWarning, Market, ceei, eqeei, evaluate
from fairdiv.mechanisms import matching
from tests.markets import draw_market, mean_auc, seeds, skewed_market
from tests.oracles import assert_equilibrium


def counted_distance(market, outcome):
    bundles = [tuple(row) for row in outcome.allocation.toarray()]
    spreads = [
        Counter(
            bundle for bundle, own in zip(bundles, market.group_codes, strict=True) if own == code
        )
        for code in range(len(market.group_names))
    ]
    return max(
        sum(abs(a[bundle] / a.total() - b[bundle] / b.total()) for bundle in a | b) / 2
        for a in spreads
        for b in spreads
    )


@given(seeds, st.integers(2, 4), st.sampled_from([None, 0, 0.05, 0.5]), st.booleans())
def test_matched_meets_the_distance_that_it_reports(seed, groups, asked, as_sparse):
    market = draw_market(seed, "stars", largest=60, spread=3, groups=groups, as_sparse=as_sparse)
    outcome = eqeei(market, method="matched", max_distance=asked)
    assert_equilibrium(market, outcome, valuations=outcome.solved_valuations)
    assert counted_distance(market, outcome) <= outcome.details["distance"] + 1e-12
    assert outcome.details["distance"] <= (1 if asked is None else asked)


def test_matched_is_exact_where_sizes_are_multiples_of_the_smallest():
    market = skewed_market((20, 60, 40))
    outcome = eqeei(market, method="matched")
    assert (outcome.details["blocks"], outcome.details["auc_bound"]) == (20, 0.5)
    assert counted_distance(market, outcome) == pytest.approx(0, abs=1e-15)


def test_matched_costs_nothing_when_the_groups_are_copies():
    tastes = np.random.default_rng(0).random((30, 12))
    market = Market(np.vstack([tastes, tastes[::-1]]), [0] * 30 + [1] * 30)
    np.testing.assert_allclose(eqeei(market, method="matched").utilities, ceei(market).utilities)


def test_the_best_possible_classifier_respects_the_bound():
    from sklearn.metrics import roc_auc_score

    market = skewed_market((23, 61))
    outcome = eqeei(market, method="matched", max_distance=0.4)
    _, bundle = np.unique(outcome.allocation.toarray(), axis=0, return_inverse=True)
    memorized = (np.bincount(bundle, market.group_codes) / np.bincount(bundle))[bundle]
    assert 0.6 < roc_auc_score(market.group_codes, memorized) <= outcome.details["auc_bound"]


def test_matching_in_neighbourhoods_keeps_the_guarantee(monkeypatch):
    monkeypatch.setattr(matching, "_THOROUGH", matching._Effort(16, 1, 3, 5))
    market = skewed_market((40, 120))
    assert counted_distance(market, eqeei(market, method="matched")) == pytest.approx(0, abs=1e-15)


def test_people_without_a_label_trade_on_their_own_values():
    market = skewed_market((20, 20), unlabelled=3)
    with pytest.warns(DataWarning, match="3 people without a group label"):
        outcome = eqeei(market, method="matched")
    best = (market.valuations[-3:] / outcome.prices).max(axis=1)
    np.testing.assert_allclose(outcome.utilities[-3:], best)


def test_a_group_of_one_is_flagged_and_forces_an_even_split():
    with pytest.warns(DataWarning, match="fewer than 10 people: 'g0'"):
        outcome = eqeei(skewed_market((1, 19), items=5), method="matched")
    np.testing.assert_allclose(outcome.allocation.toarray(), 1 / 20)


@pytest.mark.parametrize("sizes", [(60, 140), (60, 60, 80)])
def test_mmd_makes_the_probe_fail(sizes):
    market = skewed_market(sizes)
    outcome = eqeei(market)
    assert_equilibrium(market, outcome, valuations=outcome.solved_valuations)
    assert evaluate(market, ceei(market)).allocation_auc > 0.75
    assert mean_auc(market, outcome) < 0.6
    assert evaluate(market, outcome).geometric_mean_gap > 0.85


def test_mmd_is_seeded_and_keeps_twins_together():
    base = skewed_market((15, 15), items=8)
    market = Market(np.vstack([base.valuations, base.valuations[:1]]), [*base.groups, "g1"])
    first, again, other = (eqeei(market, seed=seed).allocation.toarray() for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    np.testing.assert_array_equal(first[0], first[-1])
    assert not np.array_equal(first, other)


def test_mmd_with_no_weight_is_ceei():
    market = skewed_market((15, 15), items=8)
    np.testing.assert_allclose(eqeei(market, weight=0).utilities, ceei(market).utilities)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "match"}, "Did you mean 'matched'"),
        ({"max_distance": 0.1}, "Drop one"),
        ({"method": "matched", "max_distance": 2}, "from 0 to 1"),
        ({"weight": -1}, "at least 0"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(DataError, match=message):
        eqeei(skewed_market((10, 10)), **options)
