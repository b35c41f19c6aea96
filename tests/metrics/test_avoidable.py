import numpy as np
import pytest
from scipy import sparse

from fairdiv import Constraints, Market
from fairdiv.groups import furthest_groups
from fairdiv.metrics.avoidable import best_bundle_distance


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_without_constraints_tied_favourites_share_a_unit(form):
    values = form(np.array([[3.0, 3, 0, 1], [0, 5, 0, 1], [0, 2, 2, 2], [9, 0, 0, 0]]))
    # Group a holds 1/4 and 3/4 of the first two items, and b a third of each of the last three.
    assert best_bundle_distance(Market(values, ["a", "a", "b", None])) == pytest.approx(2 / 3)


def test_the_best_bundles_keep_clashes():
    values, groups = [[5, 4, 3, 0], [5, 0, 3, 0]], ["a", "b"]
    free, clashing = Constraints(2), Constraints(2, clashes=[(0, 1)])
    assert best_bundle_distance(Market(values, groups, constraints=free)) == pytest.approx(0.5)
    assert best_bundle_distance(Market(values, groups, constraints=clashing)) == pytest.approx(0)


def test_ties_do_not_set_like_groups_apart():
    market = Market(np.ones((7, 5)), list("aaabbbb"), constraints=Constraints(2))
    assert best_bundle_distance(market) == pytest.approx(0)


def test_the_furthest_groups_are_named():
    market = Market(np.ones((3, 2)), ["a", "b", "c"])
    assert furthest_groups(market, sparse.csr_array([[1, 1], [0, 1], [1, 0]])) == ["b", "c"]
