"""Prices that clear slots, their certificate, and what cannot be cleared."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from fairdiv import Constraints, DataError, Market, SolverError, ceei
from fairdiv.machine import cores
from fairdiv.solvers.bands import Band, LocalBands
from fairdiv.solvers.checks.slots import SlotMarket, certify_slots
from fairdiv.solvers.slots import shortlists
from fairdiv.solvers.slots.clearing import TrustRegion, clear
from fairdiv.solvers.slots.demand import Demand
from fairdiv.values import Factored
from tests.markets import seeds
from tests.slots import (
    FAMILIES,
    ROOMS,
    allowed,
    assert_equilibrium,
    best_affordable,
    slot_market,
)


@pytest.mark.parametrize("room", ROOMS)
@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=3)
@given(seed=seeds, slots=st.integers(1, 3))
def test_everybody_has_the_best_that_they_can_afford(family, room, seed, slots):
    market = slot_market(seed, family, room, slots=slots)
    assert_equilibrium(market, ceei(market))


def test_a_search_comes_back_from_prices_that_nobody_could_pay():
    market = slot_market(5_000_000, "agreeing", "none", slots=1)
    assert_equilibrium(market, ceei(market))


def test_an_item_whose_demand_rises_with_its_price():
    market = slot_market(5449, "stars", "none", (55, 7))
    assert_equilibrium(market, ceei(market), range(0, 55, 11))


@settings(max_examples=5)
@given(seed=seeds)
def test_with_budgets_and_forbidden_pairs(seed):
    budgets = np.random.default_rng(seed).uniform(10, 50, 12)
    market = slot_market(seed, shape=(12, 24), barred=0.1, budgets=budgets)
    assert_equilibrium(market, ceei(market))


@pytest.fixture
def short_lists(monkeypatch):
    monkeypatch.setattr(shortlists, "_FEWEST_ENTRIES", 0)
    monkeypatch.setattr(shortlists, "_MOST_ENTRIES", 0)


@pytest.mark.parametrize("family", ["stars", "identical", "agreeing", "few wishes", "heavy tails"])
def test_on_samples_and_short_lists(family, short_lists):
    market = slot_market(0, family, shape=(700, 150))
    assert_equilibrium(market, ceei(market), range(0, 700, 70))


def test_ties_that_would_not_fit_on_a_list_are_broken(short_lists):
    market = slot_market(0, "stars", shape=(700, 400))  # Each has some 80 items of five stars.
    assert_equilibrium(market, outcome := ceei(market), range(0, 700, 70))
    assert outcome.allocation.nnz < 700 * 20


@settings(max_examples=3)
@given(seed=seeds)
def test_a_price_far_too_high_comes_down_in_a_few_passes(seed):
    market = slot_market(seed, "agreeing", shape=(300, 150))
    supplies, budgets, keys, width = market.supplies, np.ones(300), np.arange(300), 1 / 64
    bands, forbidden = LocalBands(market.values), sparse.csr_array(market.shape, dtype=bool)
    prices, region = ceei(market).prices / market.budgets.mean(), TrustRegion(150)
    prices[prices.argmax()] += 10
    for _ in range(25):
        shared = prices, market.slots, width, (22, 33)
        lists = shortlists.joined(bands.map(shortlists.scan, shared, forbidden, budgets, keys))
        demand = Demand(lists, budgets, market.slots, width)
        prices, cleared = clear(demand, supplies, prices, supplies / 50, 30, region, lambda: None)
        if cleared:
            break
    assert cleared


def test_identical_people_in_a_small_market_have_identical_odds():
    odds = ceei(slot_market(0, "identical", shape=(40, 12))).allocation.toarray()
    assert not np.ptp(odds, axis=0).any()


def test_an_unwanted_item_that_everybody_must_take():
    values, rules = [[2, 1, 0], [3, 1, 0], [2, 1, 0], [1, 2, 0]], Constraints(slots=2)
    market = Market(values, supplies=[2, 2, 4], constraints=rules)
    assert_equilibrium(market, ceei(market))


def test_the_form_of_the_values_and_the_cores_make_no_difference(monkeypatch):
    rng, rules = np.random.default_rng(0), Constraints(slots=2, forbidden=[(0, 1)])
    model = Market.from_factors(rng.random((900, 3)), rng.random((90, 3)), constraints=rules)
    table = model.values.table()
    monkeypatch.setattr(Factored, "table", None)
    found = ceei(model)
    monkeypatch.setattr(cores, "core_count", lambda: 1)
    for values in (table, sparse.csr_array(table)):
        other = ceei(Market(values, constraints=rules))
        np.testing.assert_array_equal(other.prices, found.prices)
        assert not (other.allocation != found.allocation).nnz


@given(seed=seeds, family=st.sampled_from(list(FAMILIES)))
def test_the_best_affordable_bundle_is_that_of_a_linear_program(seed, family):
    market, rng = slot_market(seed, family, shape=(3, 16), barred=0.1), np.random.default_rng(seed)
    prices, budgets = rng.integers(0, 4, 16) / 3, rng.uniform(3, 6, 3) / 3
    prices[:8] = 0
    found = SlotMarket.of(market).best(prices, budgets).worth
    rows = zip(market.valuations, allowed(market), budgets, strict=True)
    expected = [best_affordable(own, marks, prices, budget, 3) for own, marks, budget in rows]
    np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-9)


def test_the_jacobian_is_the_slope_of_demand():
    market, rng = slot_market(0, "agreeing", shape=(30, 12)), np.random.default_rng(0)
    prices, change, band = ceei(market).prices, rng.random(12), Band(market.values, slice(0, 30))
    own = SlotMarket.of(market).forbidden, market.budgets, np.arange(30)
    demand = Demand(shortlists.scan(band, prices, 3, 0.3, (12, 12), *own), market.budgets, 3, 0.3)
    demand.at(prices)
    before, matrix = demand.sold, demand.jacobian()
    np.testing.assert_allclose(demand.fall_for(change), matrix @ change, atol=1e-9)
    np.testing.assert_allclose(demand.slopes, matrix.diagonal(), atol=1e-9)
    demand.at(prices + 1e-8 * change)
    np.testing.assert_allclose((before - demand.sold) / 1e-8, matrix @ change, atol=0.01)


def test_the_certificate_finds_each_fault():
    market = slot_market(0, "agreeing")
    outcome = ceei(market)
    odds, prices = outcome.allocation, outcome.prices
    assert certify_slots(market, outcome).holds
    first_holding = [(0, odds.indices[0])]
    faults = [
        ("regret", market, replace(outcome, prices=prices / 2)),
        ("regret", market, replace(outcome, allocation=odds[::-1])),
        ("overspent", market, replace(outcome, prices=prices * 1.01)),
        ("priced_room", market, replace(outcome, prices=prices + 1e-12)),
        ("misfilled", market, replace(outcome, allocation=odds * 0.999)),
        ("oversold", slot_market(0, "agreeing", "none"), outcome),
        (
            "misfilled",
            Market(market.valuations, constraints=Constraints(slots=3, forbidden=first_holding)),
            outcome,
        ),
    ]
    for fault, judged, claimed in faults:
        proof = certify_slots(judged, claimed)
        assert getattr(proof, fault) > 1e-6
        assert not proof.holds


@pytest.mark.parametrize(
    ("supplies", "rules", "message"),
    [
        (None, {"slots": 4}, "4 slots need as many different items, and there are 3"),
        ([1, 1, 1], {"slots": 2}, "have 6 slots, and the items can be shown 3 times"),
        ([9, 1, 1], {"slots": 2}, "shown 5 times, at most once to each"),
        (None, {"slots": 2, "forbidden": [(1, 0), (1, 2)]}, r"1 person \('1'\) may have fewer"),
        (
            [1, 5, 5],
            {"slots": 1, "forbidden": [(0, 1), (0, 2), (2, 1), (2, 2), (1, 0)]},
            r"2 people \('0', '2'\) may have leave 1 of their slots empty",
        ),
        (None, {"slots": 0}, "whole number from 1"),
        (None, {"slots": 1, "max_items": 1}, "not with max_items.* say --max-items 1"),
        (None, {"slots": 1, "clashes": [(0, 1)], "place_all": True}, "clashes or place_all"),
        (None, {"exposure": 2}, "goes with slots"),
        ([3, 3, 3], {"slots": 1, "exposure": 2}, "Drop one"),
    ],
)
def test_refusals(supplies, rules, message):
    with pytest.raises(DataError, match=message):
        ceei(Market(np.ones((3, 3)), supplies=supplies, constraints=Constraints(**rules)))


def test_a_market_without_prices_says_so():
    # Both want the first item, and the poorer may have no other.
    rules = Constraints(slots=1, forbidden=[("poor", 1)])
    market = Market([[2, 1]] * 2, None, [1, 2], [1, 1], people=["poor", "rich"], constraints=rules)
    with pytest.raises(SolverError, match=r"No prices .* \('poor'\) could not afford"):
        ceei(market)


def test_the_time_limit_and_other_solvers():
    with pytest.raises(SolverError, match="time ran out"):
        ceei(slot_market(0), time_limit=1e-9)
    with pytest.raises(DataError, match="Only the native solver"):
        ceei(slot_market(0), solver="scs")


def test_too_many_people_for_a_limit_are_pointed_to_slots():
    with pytest.raises(DataError, match="say --slots in place of --max-items"):
        ceei(Market(np.ones((20_001, 1)), constraints=Constraints(1)))
