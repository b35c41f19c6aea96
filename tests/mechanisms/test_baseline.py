import numpy as np
import pytest
from scipy import sparse

from fairdiv import Constraints, Market, observed
from fairdiv.mechanisms.baseline import like_for_like


def baseline(served, **rules):
    market = Market(np.ones((4, 3)), constraints=Constraints(**rules) if rules else None)
    return like_for_like(market, sparse.csr_array(np.array(served, float)))


LISTS = [[1, 1, 0], [1, 0, 0], [1, 1, 0], [0, 0, 0]]


def test_an_allocation_within_one_unit_an_item_changes_nothing():
    assert baseline(np.eye(4, 3)) is None


@pytest.mark.parametrize(
    ("served", "rules", "supplies", "most"),
    [
        (LISTS, {}, [3, 2, 1], [2, 1, 2, 2]),
        (LISTS, {"place_all": True}, [3, 2, 1], [2, 1, 2, 2]),
        (LISTS, {"max_items": 3}, [3, 2, 1], [3] * 4),
        (np.multiply(LISTS, 5), {}, [15, 10, 1], [10, 5, 10, 10]),
        (np.multiply(LISTS, 0.5), {}, [1.5, 1, 1], None),
        (np.multiply(LISTS, 5000), {}, [15_000, 10_000, 1], None),
    ],
)
def test_the_allocation_keeps_the_rules_that_are_taken_from_it(served, rules, supplies, most):
    market = baseline(served, **rules).market
    assert market.supplies.tolist() == supplies
    assert (market.rules and market.rules.max_items.tolist()) == most
    assert observed(market, np.array(served)).details["violations"] == []
