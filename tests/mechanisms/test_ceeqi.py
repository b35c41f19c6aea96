import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairdiv import DataError, DataWarning, Market, ceei, ceeqi, eqeei, parity
from tests.markets import draw_market, seeds, skewed_market
from tests.oracles import assert_equilibrium


def means(market, outcome):
    return np.array(
        [outcome.utilities[market.group_codes == g].mean() for g in range(len(market.group_names))]
    )


@given(seeds, st.sampled_from(["uniform", "stars", "duplicates", "rank one"]), st.integers(2, 6))
def test_group_means_are_equalized_by_budgets_alone(seed, family, groups):
    market = draw_market(seed, family, spread=3, groups=groups)
    outcome = ceeqi(market)
    assert_equilibrium(market, outcome)
    assert np.ptp(means(market, outcome)) <= 1e-8 * outcome.utilities.max()
    factors = np.array([outcome.details["budget_factors"][name] for name in market.group_names])
    np.testing.assert_allclose(outcome.budgets, market.budgets * factors[market.group_codes])
    assert factors.min() == 1


@given(seeds, st.integers(2, 5), st.floats(0.5, 0.99))
def test_a_target_lifts_only_the_groups_below_it_and_no_further(seed, groups, target):
    market = draw_market(seed, spread=5, groups=groups)
    outcome = ceeqi(market, target=target)
    ratios = means(market, outcome) / means(market, outcome).max()
    raised = np.array(list(outcome.details["budget_factors"].values())) > 1
    assert ratios.min() >= target - 1e-8
    np.testing.assert_allclose(ratios[raised], target, rtol=1e-7)


def test_it_says_so_when_no_budgets_can_equalize():
    market = Market([[1, 0], [3, 4]], ["poor", "rich"], budgets=[1, 100])
    with pytest.warns(DataWarning, match="No budgets.*0.250000"):
        outcome = ceeqi(market)
    assert not outcome.details["reached"]
    np.testing.assert_allclose(outcome.utilities, [1, 4])


def test_the_handicap_and_its_curve():
    market = Market([[1.0]] * 40, ["a"] * 10 + ["b"] * 30)
    outcome = ceeqi(market, handicap={"a": 0.75}, curve_points=4)
    assert outcome.details["budget_factors"] == pytest.approx({"a": 4 / 3, "b": 1})
    assert means(market, outcome)[0] / means(market, outcome)[1] == pytest.approx(4 / 3)
    curve = outcome.details["curve"]
    root = 0.75**0.5
    assert [point["utility_ratio"] for point in curve] == pytest.approx([0.75, root, 1, root])
    assert curve[2]["geometric_mean_gap"] == pytest.approx((4 / 3) ** 0.25 / (13 / 12))


def test_people_without_a_label_keep_their_budgets():
    market = skewed_market((20, 20), unlabelled=2)
    outcome = ceeqi(market)
    assert outcome.budgets[-2:].tolist() == [1, 1]
    assert outcome.details["utility_ratio"] == pytest.approx(1)


def test_a_conic_solver_finds_the_same_budgets():
    market = skewed_market((10, 10), items=6)
    ours, theirs = (ceeqi(market, solver=solver).budgets for solver in ("native", "clarabel"))
    np.testing.assert_allclose(ours, theirs, rtol=1e-4)


@pytest.mark.parametrize("remedy", [ceeqi, eqeei, parity])
def test_remedies_need_groups(remedy):
    assert ceei(Market([[1], [2]])).utilities.tolist() == [0.5, 1]
    with pytest.raises(DataError, match="has none"):
        remedy(Market([[1], [2]]))
