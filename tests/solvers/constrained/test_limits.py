"""Stated limits, periods and least sizes, against the same rules written out in cvxpy."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse

from fairdiv import (
    Constraints,
    DataError,
    Limit,
    Market,
    ceei,
    ceeqi,
    draw,
    eqeei,
    parity,
    read_market,
)
from fairdiv.solvers.checks.lottery import certify_lottery
from fairdiv.solvers.checks.violations import violations
from tests.constrained import (
    LIMITS,
    assert_keeps_rules,
    best_welfare,
    envy_matrix,
    is_possible,
    least_shortfall,
    limited_market,
    rules_in_cvxpy,
    shortfall_in_cvxpy,
)
from tests.limits import best_of_all_cancellations, with_these_running
from tests.markets import seeds

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")

kinds_of_limit = st.sets(st.sampled_from(LIMITS), min_size=1)
REMEDIES = {
    "matched": lambda market: eqeei(market, method="matched"),
    "ceeqi": ceeqi,
    "parity": parity,
}


def welfare(market, outcome):
    served = outcome.utilities > 0
    assume(served.any())
    return served, np.average(np.log(outcome.utilities[served]), weights=market.budgets[served])


@settings(max_examples=12)
@given(seeds, kinds_of_limit)
def test_the_table_allows_just_what_the_stated_rules_do(seed, kinds):
    market, rng = limited_market(seed, kinds), np.random.default_rng(seed)
    rows = rules_in_cvxpy(market, x := cp.Variable(market.shape))
    cp.Problem(cp.Maximize(cp.sum(cp.multiply(rng.normal(size=x.shape), x))), rows).solve("HIGHS")
    assume(x.value is not None)
    corner = x.value.round(9)
    for _ in range(10):
        x.value = np.maximum(corner + rng.choice([-0.5, 0.5]) * (rng.random(x.shape) < 0.06), 0)
        lawful = max(np.max(row.violation()) for row in rows) < 1e-7
        assert (not violations(market, sparse.csr_array(x.value))) == lawful


@settings(max_examples=15)
@given(seeds, kinds_of_limit | st.just(LIMITS), st.booleans())
def test_placing_everyone_agrees_with_cvxpy(seed, kinds, budgets):
    market = limited_market(seed, kinds, place_all=True, budgets=budgets)
    if not is_possible(market):
        with pytest.raises(DataError, match="cannot all hold"):
            ceei(market)
        return
    outcome = ceei(market)
    assert_keeps_rules(market, outcome)
    short = shortfall_in_cvxpy(market, outcome.allocation.toarray()).value
    assert short == pytest.approx(least_shortfall(market), abs=1e-6)
    served, reached = welfare(market, outcome)
    assert reached == pytest.approx(best_welfare(market, served, envy_free=False), abs=3e-5)


@settings(max_examples=12)
@given(seeds, kinds_of_limit, st.booleans())
def test_a_lottery_without_envy_lies_between_the_strict_and_the_blind_optimum(seed, kinds, budgets):
    market = limited_market(seed, kinds, budgets=budgets, largest=5)
    assume(is_possible(market))
    outcome = ceei(market)
    assert_keeps_rules(market, outcome)
    served, reached = welfare(market, outcome)
    lost = 1 - np.exp(reached - best_welfare(market, served, envy_free=False))
    assert -1e-6 < lost < outcome.details["welfare_bound"] + 1e-5
    if (strict := best_welfare(market, served, envy_free=True)) is not None:
        assert reached > strict - 1e-5
    if not {"rooms", "quotas", "reserved"} & set(kinds):
        envy = envy_matrix(market, outcome.allocation) * (market.budgets[:, None] >= market.budgets)
        assert outcome.details["worst_envy"] == pytest.approx(envy.min(), abs=1e-6)


@settings(max_examples=6)
@given(seeds, st.sets(st.sampled_from(LIMITS), max_size=2), st.booleans())
def test_cancelling_agrees_with_trying_every_set_of_items(seed, kinds, place_all):
    market = limited_market(seed, {*kinds, "min_size"}, place_all=place_all, largest=5)
    assume(market.rules.min_size is not None)
    if (best := best_of_all_cancellations(market)) is None:
        with pytest.raises(DataError, match="cannot all hold"):
            ceei(market)
        return
    outcome = ceei(market)
    assert_keeps_rules(market, outcome)
    runs = ~np.isin(
        np.arange(market.shape[1]), list(map(int, outcome.details.get("cancelled", [])))
    )
    assert with_these_running(market, runs) == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("remedy", REMEDIES)
@settings(max_examples=4)
@given(
    seeds, st.sets(st.sampled_from([*LIMITS, "min_size", "priority"]), max_size=3), st.booleans()
)
def test_a_remedy_keeps_every_kind_of_rule(remedy, seed, kinds, place_all):
    market = limited_market(seed, kinds, place_all=place_all, groups=2, largest=5)
    try:
        ceei(market)
    except DataError:
        assume(False)
    assert_keeps_rules(market, REMEDIES[remedy](market))


def test_a_full_quota_excuses_only_the_envy_that_it_forces():
    # Two of one group share their one seat of item 0. The third has the other seat to herself.
    quota = Limit(people=[0, 1], items=[0], at_most=1)
    market = Market(
        [[3, 2, 0]] * 2 + [[3, 2, 1]], supplies=[2, 1, 3], constraints=Constraints(1, limits=quota)
    )
    outcome = ceei(market)
    expected = [[0.5, 0.5, 0], [0.5, 0.5, 0], [1, 0, 0]]
    np.testing.assert_allclose(outcome.allocation.toarray(), expected, atol=1e-6)
    assert outcome.details["worst_envy"] == 0

    def envy(odds):
        changed = replace(outcome, allocation=sparse.csr_array(np.array(odds, dtype=float)))
        return certify_lottery(market, changed).worst_envy

    assert envy([[1, 0, 0], [0, 1, 0], [1, 0, 0]]) == pytest.approx(-1 / 3)  # Within the group.
    assert envy([[0.4, 0.5, 0], [0.4, 0.5, 0], [1, 0, 0]]) < -0.2  # The quota has room.


def test_nobody_is_pressed_into_an_item_so_that_it_can_run():
    rules = Constraints(1, min_size=3, place_all=True)
    market = Market([[2, 1]] * 2 + [[0, 1]] * 2, supplies=[9, 9], constraints=rules)
    outcome = ceei(market)
    assert outcome.details["cancelled"] == ["0"]
    np.testing.assert_allclose(outcome.allocation.toarray(), [[0, 1]] * 4)


def test_a_conflict_names_its_limits_and_no_other():
    limits = [
        Limit(items=["Chess", "Go"], at_most=2, name="Room 4"),
        Limit(items=["Judo"], at_most=1, name="Mats"),
        Limit(items=["Go"], at_least=3, name="League"),
    ]
    market = Market(
        np.ones((5, 3)),
        items=["Chess", "Go", "Judo"],
        supplies=[5, 5, 5],
        constraints=Constraints(1, limits=limits),
    )
    said = "the limit Room 4, of at most 2; the limit League, of at least 3. Relax one of these."
    with pytest.raises(DataError, match=f"cannot all hold: {said}"):
        ceei(market)


def test_real_students_are_all_placed_and_no_supervisor_is_overloaded(real_data):
    folder = real_data / "glasgow-projects"
    market = read_market(
        folder / "00038-00000008.soi",
        limits=folder / "supervisors.csv",
        max_items=1,
        place_all=True,
    )
    outcome = ceei(market)
    assert np.exp(np.log(outcome.utilities).mean()) >= 4.86
    supervisors = [
        (int(most), {f"Project {number}" for number in projects.split()})
        for line in (folder / "00038-00000008.dat").read_text().splitlines()[1:]
        for _, most, projects in [line.split(",")]
    ]
    for seed in range(50):
        units = draw(market, outcome, seed)
        assert (market.values.utilities(units) > 0).sum() == 51
        given = set(market.labelled(units)["item"])
        assert all(len(given & projects) <= most for most, projects in supervisors)
