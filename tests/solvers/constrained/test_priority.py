"""Classes of priority, against cvxpy and against picking in turn."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

from benchmarks.seats import sign_up_form
from fairdiv import Constraints, Limit, Market, ceei, parity
from fairdiv.metrics.causes import causes
from fairdiv.solvers.checks.lottery import certify_lottery
from tests.constrained import LIMITS, assert_keeps_rules, envy_matrix, is_possible, limited_market
from tests.limits import best_for_class
from tests.markets import seeds
from tests.schools import school

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")


@given(seeds, st.booleans())
def test_a_turn_for_each_person_is_serial_dictatorship(seed, with_a_room):
    rng = np.random.default_rng(seed)
    people, items = rng.integers(2, 15), rng.integers(3, 7)
    values = np.array([rng.permutation(items) for _ in range(people)])
    turns, seats = rng.permutation(people), rng.integers(1, 4, items)
    room = [Limit(items=[0, 1], at_most=2)] * with_a_room
    market = Market(values, supplies=seats, constraints=Constraints(1, limits=room, priority=turns))
    picked = np.zeros(values.shape)
    for person in np.argsort(turns):
        free = picked.sum(axis=0) < seats
        free[:2] &= not with_a_room or picked[:, :2].sum() < 2
        picked[person, (values[person] * free).argmax()] = (values[person] * free).any()
    np.testing.assert_allclose(ceei(market).allocation.toarray(), picked, atol=1e-7)


@settings(max_examples=10)
@given(seeds, st.sets(st.sampled_from(LIMITS), max_size=2), st.booleans())
def test_each_class_gets_the_best_that_the_earlier_ones_leave(seed, kinds, budgets):
    market = limited_market(seed, {*kinds, "priority"}, place_all=True, budgets=budgets, largest=5)
    assume(is_possible(market))
    outcome = ceei(market)
    assert_keeps_rules(market, outcome)
    for turn in np.unique(market.rules.priority):
        served = (market.rules.priority == turn) & (outcome.utilities > 0)
        best, missed = best_for_class(market, outcome.utilities, turn)
        assert missed < 1e-4
        if served.any():
            reached = np.average(np.log(outcome.utilities[served]), weights=market.budgets[served])
            assert reached == pytest.approx(best, abs=2e-4)


@settings(max_examples=10)
@given(seeds, st.sets(st.sampled_from(["each", "periods"])))
def test_nobody_envies_their_own_class_or_a_later_one(seed, kinds):
    market = limited_market(seed, {*kinds, "priority"}, largest=5)
    assume(is_possible(market))
    outcome, turns = ceei(market), market.rules.priority
    assert_keeps_rules(market, outcome)
    envy = envy_matrix(market, outcome.allocation) * (turns[:, None] <= turns)
    assert outcome.details["worst_envy"] == pytest.approx(envy.min(), abs=1e-6)
    assert envy.min() > -1e-6 or "unavoidable_envy" in outcome.details


@settings(max_examples=5)
@given(seeds)
def test_each_person_takes_their_best_seat_that_lets_as_many_be_placed(seed):
    points, seats = sign_up_form(40, 8, choices=3, seed=seed)
    points, left = points.toarray(), seats.astype(int) - seed % 2

    def placeable(people):
        options = sparse.csr_array(points[people].repeat(left, axis=1))
        return (maximum_bipartite_matching(options) >= 0).sum()

    rules = Constraints(1, priority=np.arange(40), place_all=True)
    outcome, expected = ceei(Market(points, supplies=left, constraints=rules)), np.zeros(40)
    for person in range(40):
        most = placeable(np.arange(person, 40))
        for item in (j for j in np.argsort(-points[person])[:3] if left[j]):
            left[item] -= 1
            if placeable(np.arange(person + 1, 40)) == most - 1:
                expected[person] = points[person, item]
                break
            left[item] += 1
    np.testing.assert_allclose(outcome.utilities, expected, atol=1e-6)


def test_a_later_class_does_not_bend_the_shares_of_parity_to_lessen_its_envy():
    values = [[6, 0, 0, 1], [7, 4, 0, 0], [0, 8, 0, 0], [4, 8, 2, 7]]
    rules = Constraints(min_items=[1, 2, 1, 0], priority=[0, 1, 0, 1])
    outcome = parity(Market(values, list("FFMF"), constraints=rules))
    np.testing.assert_allclose(outcome.allocation[[2]].toarray(), 0.25, atol=1e-7)


def test_a_later_class_does_not_undo_the_proof_of_an_earlier_one():
    overstepping = limited_market(381, {"priority"}, groups=2, largest=9)
    assert certify_lottery(overstepping, parity(overstepping)).gap < 1e-5
    # Some would get a chance in a million, at a slope as steep. In the second, some then get more.
    for outcome in (ceei(school(116)), ceei(school(501))):
        assert outcome.utilities[outcome.utilities > 0].min() > 1e-3


@pytest.fixture
def seniors_first():
    rules = Constraints(1, priority=[1, 1, 2, 2])
    return Market([[2, 1]] * 4, ["old", "old", "new", "new"], supplies=[2, 2], constraints=rules)


def test_the_certificate_refuses_a_lottery_that_passes_over_a_priority(seniors_first):
    outcome = ceei(seniors_first)
    assert certify_lottery(seniors_first, outcome).holds
    even = replace(outcome, allocation=sparse.csr_array(np.full((4, 2), 0.5)))
    assert not certify_lottery(seniors_first, even).holds


def test_what_a_priority_or_a_quota_causes_is_found_by_solving_without_it(seniors_first):
    quota = Constraints(1, limits=Limit(people=[2, 3], items=[0], at_most=0))
    barred = Market([[2, 1]] * 4, seniors_first.groups, supplies=[2, 2], constraints=quota)
    for market, rule in ((seniors_first, "priority"), (barred, "quotas")):
        found = causes(market, ceei(market))
        assert list(found) == [rule]
        assert found[rule]["with"]["attainments"] == pytest.approx({"old": 1, "new": 0.5})
        assert found[rule]["without"]["attainments"] == pytest.approx({"old": 0.75, "new": 0.75})
