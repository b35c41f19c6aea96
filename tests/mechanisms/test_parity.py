import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairdiv import ceei, parity
from tests.markets import draw_market, seeds, skewed_market


def shares_per_person(market, outcome):
    bundles = outcome.allocation.toarray()
    return np.array(
        [bundles[market.group_codes == g].mean(axis=0) for g in range(len(market.group_names))]
    )


@given(
    seeds, st.sampled_from(["uniform", "binary", "disconnected"]), st.integers(2, 4), st.booleans()
)
def test_every_group_gets_the_same_of_every_item_per_person(seed, family, groups, as_sparse):
    market = draw_market(seed, family, spread=10, groups=groups, as_sparse=as_sparse)
    outcome = parity(market)
    assert np.ptp(shares_per_person(market, outcome), axis=0).max() <= 1e-12
    assert (outcome.allocation.sum(axis=0) <= market.supplies * (1 + 1e-12)).all()
    assert outcome.certificate <= 1e-9


def test_it_has_the_best_nash_welfare_under_equal_shares():
    market = skewed_market((10, 14), items=6)
    bundles = cp.Variable(market.shape, nonneg=True)
    welfare = cp.sum(cp.log(cp.sum(cp.multiply(market.valuations, bundles), axis=1)))
    equal = cp.sum(bundles[:10], axis=0) / 10 == cp.sum(bundles[10:], axis=0) / 14
    best = cp.Problem(cp.Maximize(welfare), [equal, cp.sum(bundles, axis=0) <= 1]).solve("CLARABEL")
    assert np.log(parity(market).utilities).sum() == pytest.approx(best, abs=1e-5)


def test_people_without_a_label_keep_their_ceei_bundles():
    market = skewed_market((12, 20), unlabelled=4)
    outcome = parity(market)
    np.testing.assert_allclose(outcome.utilities[-4:], ceei(market).utilities[-4:])
    assert np.ptp(shares_per_person(market, outcome), axis=0).max() <= 1e-12
    np.testing.assert_allclose(outcome.allocation.sum(axis=0), 1)
    assert outcome.certificate <= 1e-9
