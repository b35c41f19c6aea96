"""The mechanisms on real tastes: the 1,000 x 1,000 corner of MovieLens 1M."""

import numpy as np
import pandas as pd
import pytest

from fairdiv import Market, ceeqi, eqeei, evaluate, parity


def test_matched(benchmark_market):
    default = evaluate(benchmark_market, eqeei(benchmark_market, method="matched"))
    assert default.geometric_mean_gap >= 0.955
    assert default.distribution_distance <= 0.07
    strict = eqeei(benchmark_market, method="matched", max_distance=0.01)
    assert evaluate(benchmark_market, strict).distribution_distance <= 0.01


def test_matched_on_one_to_three(benchmark_market):
    women, men = (np.flatnonzero(benchmark_market.groups == group) for group in "FM")
    chosen = np.r_[women[:200], men[:600]]
    market = Market(benchmark_market.valuations[chosen], benchmark_market.groups[chosen])
    assert evaluate(market, eqeei(market, method="matched")).distribution_distance == 0


def test_parity_equalizes_shares_but_does_not_hide_the_group(benchmark_market):
    measured = evaluate(benchmark_market, parity(benchmark_market))
    assert measured.item_share_distance <= 1e-8
    assert measured.geometric_mean_gap >= 0.99
    assert measured.allocation_auc > 0.95


def test_ceeqi_with_the_handicap(benchmark_market):
    details = ceeqi(benchmark_market, handicap={"F": 0.75}).details
    assert details["budget_ratio"] == pytest.approx(1.34021, abs=5e-6)


def test_ceeqi_with_seven_age_bands(benchmark_market, real_data):
    users = pd.read_csv(
        real_data / "ml-1m/users.dat", sep="::", engine="python", header=None, index_col=0
    )
    ages = users.loc[np.load(real_data / "ml-1m-factors.npz")["person_ids"][:1000], 2].to_numpy()
    means = (
        pd.Series(ceeqi(Market(benchmark_market.valuations, ages)).utilities).groupby(ages).mean()
    )
    assert len(means) == 7
    assert np.ptp(means) <= 1e-6
