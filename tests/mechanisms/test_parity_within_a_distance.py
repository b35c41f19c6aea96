import re

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from fairdiv import Constraints, DataError, Market, ceei, parity
from tests.constrained import best_mean_log, least_shortfall, shortfall_in_cvxpy
from tests.distances import SHAPES, allowed, distance, distance_in_cvxpy, grouped_market, members
from tests.markets import seeds, skewed_market

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")


def within(market, most):
    """Ask again for the lowest distance that a refusal names."""
    try:
        return parity(market, max_distance=most), most
    except DataError as error:
        assume(lowest := re.search(r"lowest that was found is ([\d.]+)\. ", str(error)))
        assert float(lowest[1]) > most
        return parity(market, max_distance=float(lowest[1])), float(lowest[1])


@settings(max_examples=20)
@given(
    seeds,
    st.sampled_from(SHAPES),
    st.integers(2, 4),
    st.sampled_from([(), (), ("priority",), ("min_size",)]),
    st.sampled_from([0, 0.1, 0.4]),
)
def test_the_welfare_is_the_best_of_cvxpy_for_the_groups_counts(seed, shape, groups, further, most):
    market = grouped_market(seed, shape, groups, further)
    (found, most), x = within(market, most), cp.Variable(market.shape)
    x.value = bundles = found.allocation.toarray()
    rows = allowed(market, x, bundles)
    if shape == "placing" and not further:
        rows.append(shortfall_in_cvxpy(market, x) <= least_shortfall(market) + 1e-9)
    assert max(np.max(row.violation()) for row in rows) <= 1e-6
    assert distance(market, found.allocation) <= most + 1e-6
    if (shape == "free" or not further) and found.utilities.min() > 1e-3:
        counts = members(market) @ bundles.sum(axis=1)
        rows += [members(market) @ cp.sum(x, axis=1) == counts]
        rows += [distance_in_cvxpy(market, x, counts) <= most + 1e-9]
        weights = market.budgets / market.budgets.sum()
        best = best_mean_log(weights, cp.sum(cp.multiply(market.valuations, x), axis=1), rows)
        assert weights @ np.log(found.utilities) == pytest.approx(best, abs=2e-4)


@pytest.mark.parametrize("seed", range(2))
def test_its_ends_are_parity_and_ceei(seed):
    """Under CEEI the groups hold other counts than under parity, so the counts must move."""
    market = skewed_market((10, 30, 20), items=8, seed=seed)
    market = Market(market.valuations**4, market.groups)
    for most, end in ((0, parity), (1, ceei)):
        ratios = parity(market, max_distance=most).utilities / end(market).utilities
        assert np.log(ratios).mean() == pytest.approx(0, abs=1e-4)


def test_a_distance_out_of_reach_is_refused_with_the_lowest():
    """One of the four in group a may only have item 0, which group b may not have."""
    forbidden = [(0, 1), (4, 0), (5, 0)]
    rules = Constraints(1, forbidden=forbidden, place_all=True)
    market = Market(np.ones((6, 2)), list("aaaabb"), supplies=[6, 6], constraints=rules)
    with pytest.raises(DataError, match=r"distance of 0\.1 .* is 0\.25\. "):
        parity(market, max_distance=0.1)
    assert parity(market, max_distance=0.25).details["item_share_distance"] == pytest.approx(0.25)


def test_a_priority_decides_within_what_the_distance_leaves():
    rules = Constraints(1, priority=[1, 2, 1, 2])
    market = Market([[2, 1]] * 4, list("aabb"), supplies=[2, 2], constraints=rules)
    assert parity(market, max_distance=0).utilities == pytest.approx([2, 1, 2, 1], abs=1e-6)


@pytest.mark.parametrize("most", [-0.1, 10, np.nan])
def test_the_distance_is_a_fraction(most):
    with pytest.raises(DataError, match="from 0 to 1"):
        parity(Market(np.ones((2, 2)), ["a", "b"]), max_distance=most)
