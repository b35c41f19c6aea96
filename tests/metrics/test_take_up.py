"""Who gets something, which items divide the groups, and what a drawn seat gives away."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from scipy import sparse
from sklearn.metrics import roc_auc_score

from benchmarks.outsider import outside_auc
from fairdiv import Constraints, Market, ceei, ceeqi, draw, evaluate, observed, parity
from fairdiv.metrics.take_up import (
    left_out,
    seat_auc_bound,
    served_rates,
    served_shares,
    uneven_items,
)
from tests.markets import seeds


def sign_ups(seed, people=160, seats=30, lean=2.5):
    """Three choices of six clubs, for one seat each. Each group leans to half of the clubs."""
    rng, codes = np.random.default_rng(seed), np.arange(people) % 2
    liking = lean * (np.arange(6) % 2 == codes[:, None]) + [2, 1, 0, 0, 0, 0]
    points = np.maximum(3 - (-liking - rng.gumbel(size=liking.shape)).argsort().argsort(), 0)
    return Market(points, codes, supplies=[seats] * 6, constraints=Constraints(max_items=1))


def roster(seats, items):
    """One seat each; ``items`` stands for none."""
    return sparse.csr_array(np.eye(items + 1)[seats, :items])


@pytest.fixture(scope="module")
def form():
    return sign_ups(0)


def test_parity_is_judged_by_its_seats_which_hide_what_its_odds_show(form):
    figures = evaluate(form, parity(form))
    assert figures.draws > 1
    assert figures.seat_auc_bound == pytest.approx(0.5)
    assert figures.allocation_auc_interval[0] == 0.5
    assert figures.allocation_auc < 0.57 < 0.75 < figures.odds_auc
    assert figures.distribution_distance < 0.25 < 0.5 < figures.odds_distance


def test_a_leak_in_seats_reads_between_an_outsiders_and_the_bound(form):
    outcome = ceei(form)
    figures = evaluate(form, outcome)
    outside = outside_auc(draw(form, outcome, 1).toarray(), form.group_codes == 0, trees=30)
    assert 0.65 < outside - 0.05 <= figures.allocation_auc <= figures.seat_auc_bound + 0.03


def test_a_roster_is_judged_as_it_is(form):
    figures = evaluate(form, observed(form, draw(form, ceei(form), 0)))
    assert (figures.draws, figures.odds_auc) == (0, figures.allocation_auc)


def test_odds_that_no_whole_seats_can_follow_are_judged_as_odds():
    """In a ring of five clashes, two people can hold half of each item, but no draw fills all."""
    rules = Constraints(clashes=[(j, (j + 1) % 5) for j in range(5)], min_fill=1)
    market = Market(np.ones((2, 5)), ["a", "b"], constraints=rules)
    assert evaluate(market, ceei(market)).draws == 0


@given(seeds)
def test_the_bound_is_the_auc_of_the_best_order_of_seats(seed):
    rng, codes = np.random.default_rng(seed), np.arange(20) % 2
    market = Market(
        np.ones((20, 2)), codes, supplies=[20, 20], constraints=Constraints(max_items=1)
    )
    seats = rng.integers(3, size=20)
    best = max(roc_auc_score(codes, np.array(order)[seats]) for order in permutations(range(3)))
    assert seat_auc_bound(market, roster(seats, 2)) == pytest.approx(best)


def test_there_is_no_bound_where_somebody_may_hold_two_seats():
    market = Market(np.ones((4, 2)), list("aabb"), constraints=Constraints(max_items=2))
    assert seat_auc_bound(market, roster([0, 1, 2, 2], 2)) is None


def test_the_share_served_is_that_of_many_draws():
    market = sign_ups(1, people=60, seats=7)
    outcome, wanted = ceei(market), market.valuations > 0
    served = np.mean(
        [(draw(market, outcome, seed).toarray() * wanted).any(axis=1) for seed in range(60)], axis=0
    )
    shares = served_shares(market, outcome.allocation)
    assert shares == pytest.approx([served[::2].mean(), served[1::2].mean()], abs=0.03)
    ratio = served_rates(market, outcome.allocation, 0).impact_ratio
    assert ratio == pytest.approx(min(shares) / max(shares))
    assert left_out(market, outcome.allocation) == pytest.approx(60 - served.sum(), abs=0.5)


def test_an_unwanted_seat_serves_nobody_and_a_blank_form_does_not_count():
    values, rules = [[1, 0], [1, 0], [1, 0], [0, 0]], Constraints(min_items=1)
    market = Market(values, list("aabb"), supplies=[2, 2], constraints=rules)
    assert served_shares(market, roster([0, 1, 0, 1], 2)) == [0.5, 1.0]


def test_blank_forms_do_not_set_their_group_apart():
    values, groups = [[2, 1, 0]] * 8 + [[0, 0, 0]] * 6, "abababab" + "b" * 6
    market = Market(values, list(groups), supplies=[4, 4, 6], constraints=Constraints(1, 1))
    figures = evaluate(market, ceei(market))
    assert (figures.utility_ratio, figures.attainment_ratio) == pytest.approx((1, 1))
    assert figures.groups["b"]["size"] == 10
    assert ceeqi(market).details["budget_ratio"] == pytest.approx(1)


def test_the_item_that_divides_the_groups_comes_first_with_its_counts():
    market = Market(np.ones((80, 3)), ["a"] * 40 + ["b"] * 40)
    seats = np.r_[np.repeat([0, 1, 2], [20, 10, 10]), np.repeat([0, 1, 2, 3], [2, 12, 10, 16])]
    first, second = uneven_items(market, roster(seats, 3), 0)
    assert (first["item"], first["units"]) == ("0", {"a": 20, "b": 2})
    assert first["p_value"] < 0.01 < 0.5 < second["p_value"]


def test_picking_the_worst_of_many_items_seldom_raises_a_false_alarm():
    market, rng = Market(np.ones((200, 20)), np.arange(200) % 2), np.random.default_rng(0)
    lists = [uneven_items(market, roster(rng.integers(20, size=200), 20), 0) for _ in range(20)]
    assert sum(min(item["p_value"] for item in each) <= 0.05 for each in lists) <= 3
