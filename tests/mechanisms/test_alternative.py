from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from fairdiv import Constraints, DataError, Market, alternative, ceei, draw, observed, parity
from fairdiv.solvers.checks.lottery import certify_alternative
from fairdiv.solvers.checks.terms import Terms
from tests.constrained import best_mean_log, shortfall_in_cvxpy
from tests.distances import SHAPES, allowed, distance, distance_in_cvxpy, grouped_market, members
from tests.markets import seeds, skewed_market

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")

markets = st.builds(
    grouped_market,
    seeds,
    st.sampled_from(SHAPES),
    st.integers(2, 4),
    st.sampled_from([(), (), ("priority",), ("min_size",)]),
)
keeps = st.sampled_from([1.0, 0.97, 0.8])


def lottery_of(market):
    try:
        return ceei(market)
    except DataError:
        assume(False)


def roster_of(market, seed):
    """A draw for other values, so that it wastes some and holds seats that nobody asked for."""
    values = market.valuations + np.random.default_rng(seed).integers(3, size=market.shape)
    parts = values, market.groups, market.budgets, market.supplies
    other = Market(*parts, constraints=market.constraints)
    outcome = lottery_of(other)
    try:
        return observed(market, draw(other, outcome, seed))
    except DataError:
        return observed(market, outcome.allocation)


def as_good(market, x, outcome, keep):
    before, values = outcome.allocation.toarray(), market.valuations
    crowds = members(market)
    rows = [*allowed(market, x, before, before), crowds @ cp.sum(x - before, axis=1) == 0]
    if market.rules and market.rules.priority is not None:
        classes = np.unique(market.rules.priority)[:, None] == market.rules.priority
        crowds = np.r_[crowds, classes[: len(classes) * (len(classes) > 1)]]
    utilities = cp.sum(cp.multiply(values, x), axis=1)
    rows.append(crowds @ utilities >= keep * crowds @ outcome.utilities - 1e-9)
    lacks = [
        lambda y: cp.sum(cp.pos(1 - cp.sum(y, axis=1))),
        lambda y: cp.sum(cp.pos(1 - cp.sum(cp.multiply(values > 0, y), axis=1))),
    ]
    if market.rules and market.rules.place_all:
        lacks.append(lambda y: shortfall_in_cvxpy(market, y))
    return rows + [lack(x) <= lack(before).value + 1e-9 for lack in lacks]


def check_against_cvxpy(market, outcome, keep):
    """Give the rows of the least distance, for the choice among them to be checked."""
    found, x = alternative(market, outcome, keep), cp.Variable(market.shape)
    rows, counts = as_good(market, x, outcome, keep), members(market) @ outcome.allocation.sum(1)
    x.value = found.allocation.toarray()
    assert max(np.max(row.violation()) for row in rows) <= 1e-6
    reached = distance(market, found.allocation)
    assert found.details["item_share_distance"] == pytest.approx(reached, abs=1e-12)
    assume(counts.all())
    apart = distance_in_cvxpy(market, x, counts)
    least = cp.Problem(cp.Minimize(apart), rows).solve(solver="HIGHS")
    assert reached == pytest.approx(least, abs=1e-5)
    assert least - 1e-5 <= found.details["lowest_possible"] <= least + 1e-6
    return found, x, [*rows, apart <= least + 1e-9]


@settings(max_examples=15)
@given(markets, keeps, seeds)
def test_a_roster_gets_the_least_distance_of_cvxpy_by_the_fewest_moves(market, keep, seed):
    roster = roster_of(market, seed)
    assume(not roster.details["violations"])
    found, x, rows = check_against_cvxpy(market, roster, keep)
    before = roster.allocation.toarray()
    moves = cp.sum(cp.pos(before - x)) + ~before.any(axis=1) @ cp.sum(x, axis=1)
    fewest = cp.Problem(cp.Minimize(moves), rows).solve(solver="HIGHS")
    assert found.details["moved"] == pytest.approx(fewest, abs=1e-3)


@settings(max_examples=15)
@given(markets, keeps)
def test_a_lottery_gets_the_least_distance_of_cvxpy_at_the_best_welfare(market, keep):
    outcome = lottery_of(market)
    found, x, rows = check_against_cvxpy(market, outcome, keep)
    by_welfare = found.details["moved"] and (not market.rules or market.rules.priority is None)
    if by_welfare and found.utilities.min() > 1e-3:
        weights = market.budgets / market.budgets.sum()
        best = best_mean_log(weights, cp.sum(cp.multiply(market.valuations, x), axis=1), rows)
        assert weights @ np.log(found.utilities) >= best - 1e-3


@settings(max_examples=15)
@given(markets, seeds)
def test_no_duals_prove_more_than_is_true(market, seed):
    outcome, rng = lottery_of(market), np.random.default_rng(seed)
    found, terms = alternative(market, outcome, 0.9), Terms.of(market, outcome.allocation, 0.9)
    for scale in (1e-3, 1e-1, 10):
        duals = {
            name: dual + scale * rng.normal(size=dual.shape) if dual.dtype == float else dual
            for name, dual in found.duals.items()
        }
        proof = certify_alternative(market, terms, replace(outcome, duals=duals))
        assert proof.lowest_possible <= found.details["item_share_distance"] + 1e-7


def two_clubs(**rules):
    """Group a likes club 0 a little better, and group b club 1."""
    values = [[10, 9]] * 4 + [[9, 10]] * 4
    return Market(values, list("aaaabbbb"), supplies=[4, 4], constraints=Constraints(1, **rules))


@pytest.mark.parametrize(("keep", "least", "moved"), [(1, 1, 0), (0.975, 0.5, 2), (0.9, 0, 4)])
def test_each_point_of_value_buys_its_worked_share_of_distance(keep, least, moved):
    market = two_clubs()
    found = alternative(market, observed(market, np.repeat(np.eye(2), 4, axis=0)), keep).details
    assert [found["item_share_distance"], found["lowest_possible"], found["moved"]] == (
        pytest.approx([least, least, moved], abs=1e-6)
    )


def test_a_roster_that_breaks_a_rule_is_mended_or_refused():
    market = two_clubs()
    crowded = observed(market, dict(enumerate([0, 0, 0, 0, 0, 1, 1, 1])))
    assert alternative(market, crowded).allocation.sum(axis=0) == pytest.approx([4, 4])
    twice = observed(market, {0: [0, 1], **{person: person // 4 for person in range(1, 8)}})
    with pytest.raises(DataError, match=r"as many seats.*breaks them"):
        alternative(market, twice)


def test_a_group_with_nothing_is_as_far_from_the_others_as_can_be():
    market = two_clubs()
    found = alternative(market, observed(market, {0: 0, 1: 0}))
    assert (found.details["lowest_possible"], found.details["moved"]) == (1, 0)


@pytest.mark.parametrize("keep", [-0.1, 1.01, 99, np.nan])
def test_keep_is_a_fraction(keep):
    with pytest.raises(DataError, match="from 0 to 1"):
        alternative(two_clubs(), ceei(two_clubs()), keep)


@pytest.mark.parametrize("rules", [None, Constraints(max_copies=None, forbidden=[(0, 0)])])
def test_millions_of_units_give_the_answer_of_thousands(rules):
    few = skewed_market((20, 30), items=10)
    found = []
    for supply in (5e3, 5e6):
        market = Market(few.valuations, few.groups, None, np.full(10, supply), constraints=rules)
        before = observed(
            market, ceei(few).allocation.multiply(np.arange(50)[:, None] > 0) * supply
        )
        lottery = replace(before, mechanism="ceei")
        near = parity(market, max_distance=0.1, time_limit=60)
        least = alternative(market, lottery, time_limit=60).details["item_share_distance"]
        found.append((np.log(near.utilities / supply).mean(), least))
    assert found[0] == pytest.approx(found[1], abs=5e-3)


def test_rounding_in_huge_duals_proves_nothing():
    """A price on every item and its opposite on every count cancel, but for their rounding."""
    market = Market(np.ones((8, 2)), list("aaabbbbb"), supplies=[1, 7], constraints=Constraints(1))
    apart = observed(market, np.repeat(np.eye(2), [1, 7], axis=0))
    found, terms = alternative(market, apart, 0.9), Terms.of(market, apart.allocation, 0.9)
    for huge in np.random.default_rng(0).uniform(1e17, 1e19, 40):
        duals = dict(found.duals)
        duals["mix_pairs"], duals["mix_rates"] = np.array([[0, 1]]), np.array([[1.0, 0.0]])
        duals["prices"], duals["count_prices"] = np.full(2, huge), np.full(2, -huge)
        duals["floor_prices"] = np.array([0.0, 1.0])
        proof = certify_alternative(market, terms, replace(apart, duals=duals))
        assert proof.lowest_possible == 0


def test_no_group_pays_in_one_stratum_for_its_gain_in_another():
    """Men want either job. Women want the one that they applied for, and mostly the first."""
    jobs, groups = np.repeat([0, 1, 0, 1], [8, 4, 4, 8]), np.repeat(["F", "M"], 12)
    values = np.where((groups == "M")[:, None], 1, np.eye(2)[jobs])
    held = {person: jobs[person] for person in [0, 1, 2, 3, 12, 13, 20, 21]}
    rules = Constraints(max_items=1)

    def women_in_the_first(**strata):
        market = Market(values, groups, supplies=[7, 4], constraints=rules, **strata)
        found = alternative(market, observed(market, held))
        return found.utilities[:8].sum(), found.details["item_share_distance"]

    assert women_in_the_first()[0] < 3.6
    assert women_in_the_first(strata=jobs) == pytest.approx((4, 0.25))
