import pytest

from fairdiv import ceei, eqeei, evaluate
from fairdiv.experiments.theory import fairness_on_random_markets, misreporting_gains
from fairdiv.experiments.tradeoff import small_group_cost
from tests.markets import skewed_market


def test_gains_from_misreporting_fade_with_size_except_under_eqeei():
    gains = misreporting_gains([20, 160], markets=2, seed=0)
    for name in ("ceei", "ceeqi"):
        assert gains[name][1] < gains[name][0] / 3
    assert min(gains["eqeei_matched"]) > 0.05


def test_proportional_shares_and_no_scaled_envy():
    worst = fairness_on_random_markets(10, seed=0)
    assert worst["proportional_share"] >= 1
    assert worst["scaled_envy"] == pytest.approx(0, abs=1e-9)
    assert worst["envy"] < -0.1


def test_the_cost_of_a_very_small_group_is_measured():
    market = skewed_market((2, 30, 30))
    protected = evaluate(market, eqeei(market, method="matched")).geometric_mean_gap
    assert small_group_cost(market, ceei(market)) > protected + 0.01
    market = skewed_market((30, 30))
    assert small_group_cost(market, ceei(market)) is None
