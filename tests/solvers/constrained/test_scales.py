"""Values and amounts of extreme sizes are solved, or refused with a stated limit."""

import numpy as np
import pytest

from fairdiv import Constraints, DataError, Market, ceei, draw
from fairdiv.solvers.sizes import likely_cause


@pytest.mark.parametrize(
    "rules", [{}, {"place_all": True}, {"min_size": 2}, {"priority": [0, 1] * 6}]
)
def test_seats_are_filled_however_faintly_they_are_wanted(rules):
    values = np.random.default_rng(0).uniform(1, 5, (12, 4)) * [1e9, 1e4, 1, 1]
    market = Market(values, supplies=[3] * 4, constraints=Constraints(1, **rules))
    assert draw(market, ceei(market)).sum() == 12


@pytest.mark.parametrize("place_all", [False, True])
def test_millions_of_units_give_the_lottery_of_a_few_in_larger_lots(place_all):
    values = np.random.default_rng(1).uniform(1, 5, (12, 4))

    def solved(lot):
        rules = Constraints(4 * lot, max_copies=None, place_all=place_all)
        return ceei(Market(values, supplies=np.array([9, 14, 6, 25]) * lot, constraints=rules))

    for lot in (10_000, 2_000_000):
        np.testing.assert_allclose(solved(lot).utilities / lot, solved(1).utilities, rtol=1e-4)
    with pytest.raises(DataError, match="the limit is 10,000,000"):
        solved(3_000_000)


def test_a_draw_keeps_a_vast_supply_or_is_refused():
    values = np.random.default_rng(0).uniform(1, 5, (7, 3))
    market = Market(values, supplies=[1e13] * 3)
    assert draw(market, ceei(market)).sum(axis=0).max() <= 10**13
    market = Market(values, supplies=[1e18] * 3)
    with pytest.raises(DataError, match="too many to draw exactly"):
        draw(market, ceei(market))


def test_a_failure_is_blamed_on_the_values_only_if_they_are_extreme():
    assert "a fault in fairdiv" in likely_cause(Market([[6, 0, 1], [1, 8, 2]]))
    assert "of '1' differ by a factor of 1e+09" in likely_cause(Market([[6, 0, 1], [0, 1e9, 1]]))
