from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse

from benchmarks.courses import umass_market
from benchmarks.seats import sign_up_form
from fairdiv import Constraints, DataError, Market, ceei, ceeqi, draw, eqeei, parity
from fairdiv.mechanisms.draw import draw_deviation
from fairdiv.mechanisms.lotteries import lottery
from fairdiv.rules.constraints import Rules
from fairdiv.solvers.checks.lottery import certify_lottery
from fairdiv.solvers.checks.violations import violations
from fairdiv.solvers.constrained import polytope
from tests.constrained import (
    KINDS,
    assert_keeps_rules,
    best_welfare,
    is_possible,
    least_shortfall,
    placing_market,
    shortfall_in_cvxpy,
)
from tests.markets import seeds

ONE_EACH = Constraints(1, place_all=True)
REMEDIES = {
    "matched": lambda market: eqeei(market, method="matched"),
    "ceeqi": ceeqi,
    "parity": parity,
}
kinds_of_rule = st.sets(st.sampled_from(KINDS), min_size=2)


def shortfall(market, allocation):
    return shortfall_in_cvxpy(market, allocation.toarray()).value


def drawn_shortfalls(market, outcome, draws):
    return {shortfall(market, draw(market, outcome, seed)) for seed in range(draws)}


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@settings(max_examples=20)
@given(seeds, kinds_of_rule | st.just(KINDS), st.booleans(), st.sampled_from([0, 3_000]))
def test_the_count_and_the_welfare_are_those_of_cvxpy(seed, kinds, budgets, few_pairs):
    market = placing_market(seed, kinds, budgets=budgets)
    assume(is_possible(market))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(polytope, "FEW_PAIRS", few_pairs)
        outcome = ceei(market)
    assert_keeps_rules(market, outcome)
    least = least_shortfall(market)
    assert shortfall(market, outcome.allocation) == pytest.approx(least, abs=1e-6)
    assert outcome.details["least_shortfall"] == pytest.approx(least, abs=1e-6)
    assert drawn_shortfalls(market, outcome, 2) == {round(least_shortfall(market, whole=True))}
    assume((served := outcome.utilities > 0).any())
    reached = np.average(np.log(outcome.utilities[served]), weights=market.budgets[served])
    assert reached == pytest.approx(best_welfare(market, served, envy_free=False), abs=3e-5)


@pytest.mark.parametrize("remedy", REMEDIES)
@settings(max_examples=4)
@given(seeds, kinds_of_rule)
def test_a_remedy_places_as_many(remedy, seed, kinds):
    market = placing_market(seed, kinds, groups=2, largest=5)
    assume(is_possible(market))
    outcome = REMEDIES[remedy](market)
    assert_keeps_rules(market, outcome)
    assert shortfall(market, outcome.allocation) == pytest.approx(least_shortfall(market), abs=1e-6)


def test_the_envy_on_a_sparse_form_is_that_of_all_pairs_of_people():
    points, seats = sign_up_form(400, 60, choices=3)
    outcome = ceei(Market(points, supplies=seats, constraints=ONE_EACH))
    best = (points @ outcome.allocation.T).toarray().max(axis=1)
    proof = certify_lottery(Market(points, supplies=seats, constraints=ONE_EACH), outcome)
    assert proof.worst_envy < -0.1
    np.testing.assert_allclose(proof.envy * best, outcome.utilities - best, atol=1e-7)


def test_changed_values_change_nobodys_wants():
    market = Market([[2, 1], [1, 0]], constraints=ONE_EACH)
    outcome = lottery("eqeei", market, np.array([[9.0, 0], [0, 9.0]]))
    np.testing.assert_allclose(outcome.allocation.toarray(), [[0, 1], [1, 0]])


@pytest.mark.parametrize("share", [1, 0.75])
def test_every_draw_of_a_form_places_the_most(share):
    points, seats = sign_up_form(300, 12, choices=3, seed=1)
    market = Market(points.toarray(), supplies=np.floor(seats * share), constraints=ONE_EACH)
    outcome = ceei(market)
    left_out = round(least_shortfall(market))
    assert (left_out > 0) == (share < 1)
    assert drawn_shortfalls(market, outcome, 10) == {left_out}
    _, firsts, twins = np.unique(market.valuations, True, True, axis=0)
    assert firsts.size < 300
    assert (outcome.allocation != outcome.allocation[firsts[twins]]).nnz == 0


def test_real_students_are_all_placed(real_data):
    read = umass_market(real_data)
    rules = replace(read.rules, place_all=True).labelled(*(map(np.arange, read.shape)))
    market = Market(read.valuations, supplies=read.supplies, constraints=rules)
    units = draw(market, ceei(market))
    assert not violations(market, units)
    assert market.values.utilities(units).all()


def test_a_draw_keeps_the_count_where_a_wanted_seat_clashes_with_an_unwanted_one():
    # Each has half of A, of C, and of U, which must be filled. To hold only U is to be left out.
    rules = Constraints(2, clashes=[(0, 2)], min_fill=[0, 0, 1], place_all=True)
    market = Market([[2, 1, 0]] * 2, constraints=rules)
    outcome = ceei(market)
    np.testing.assert_allclose(outcome.allocation.toarray(), 0.5)
    assert drawn_shortfalls(market, outcome, 10) == {0}
    assert not draw_deviation(market, outcome, draws=2)["exact"]


def test_a_draw_wins_back_the_count_that_overlapping_clashes_lose():
    rules = Constraints(4, 3, clashes=[(j, (j + 1) % 6) for j in range(6)], place_all=True)
    values = [[3, 1, 1, 3, 1, 3, 0, 0, 0]] * 5 + [[1] + [0] * 8]
    market = Market(values, supplies=[3, 1, 3, 3, 2, 1, 6, 6, 6], constraints=rules)
    assert drawn_shortfalls(market, ceei(market), 6) == {round(least_shortfall(market))}


def test_the_certificate_refuses_a_lottery_that_could_place_more():
    market = Market([[9, 1], [1, 0], [1, 0]], constraints=ONE_EACH)
    outcome = ceei(market)
    proof = certify_lottery(market, outcome)
    assert (proof.shortfall, proof.least_shortfall) == pytest.approx((1, 1))
    assert proof.holds
    worse = sparse.csr_array([[0.2, 0.8], [0.4, 0], [0.4, 0]])
    assert not certify_lottery(market, replace(outcome, allocation=worse)).holds
    uneven = sparse.csr_array([[0, 1], [0.8, 0], [0.2, 0]])
    assert certify_lottery(market, replace(outcome, allocation=uneven)).gap > 0.1
    for name in ("placing_prices", "placing_need_prices"):
        for factor in (0, 3):
            altered = replace(outcome, duals=outcome.duals | {name: outcome.duals[name] * factor})
            assert certify_lottery(market, altered).least_shortfall <= factor / 3 + 1e-9


def test_an_equilibrium_stands_only_if_it_places_everyone():
    rules = Constraints(max_copies=None, place_all=True)
    assert ceei(Market([[2, 1], [1, 2]], constraints=rules)).prices is not None
    outcome = ceei(Market([[9, 1], [9, 1]], budgets=[9, 1], constraints=rules))
    np.testing.assert_allclose(outcome.allocation.sum(axis=1), 1)


@pytest.mark.parametrize("place_all", [False, True])
@pytest.mark.parametrize("mechanism", [ceei, *REMEDIES.values()], ids=["ceei", *REMEDIES])
def test_blank_forms_take_what_is_left(mechanism, place_all):
    values, rules = [[2, 1, 0], [0, 0, 0]] * 4, Constraints(1, 1, place_all=place_all)
    market = Market(values, list("aabbaabb"), supplies=[2, 2, 4], constraints=rules)
    bundles = mechanism(market).allocation.toarray()
    np.testing.assert_allclose(bundles[1::2], [[0, 0, 1]] * 4, atol=1e-9)
    np.testing.assert_allclose(bundles[::2], [[0.5, 0.5, 0]] * 4, atol=1e-4)


def test_a_blank_form_needs_a_minimum_of_its_own():
    with pytest.raises(DataError, match=r"value nothing.*'2'\."):
        Market([[1], [0], [0]], constraints=Constraints(min_items=[0, 1, 0]))
    with pytest.raises(DataError, match="Nobody values anything"):
        Market([[0], [0]], constraints=Constraints(min_items=1))


@pytest.mark.parametrize("place_all", [False, True])
def test_the_rule_is_stored_only_if_it_is_set(place_all, tmp_path):
    market = Market([[1]], constraints=Constraints(place_all=place_all))
    np.savez(tmp_path / "rules.npz", **market.rules.as_arrays())
    with np.load(tmp_path / "rules.npz") as stored:
        assert ("place_all" in stored) == place_all
        rules = Rules.from_arrays(dict(stored))
    assert rules.labelled(market.people, market.items).place_all is place_all
