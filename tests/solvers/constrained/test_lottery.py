import subprocess
import sys
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse

from benchmarks.courses import synthetic_market, umass_market
from fairdiv import Constraints, DataError, Market, SolverError, ceei
from fairdiv.machine import cores
from fairdiv.rules.compiling import maximal_cliques
from fairdiv.solvers.checks.lottery import certify_lottery
from fairdiv.solvers.checks.violations import violations
from fairdiv.solvers.constrained import polytope
from tests.constrained import (
    KINDS,
    assert_keeps_rules,
    best_welfare,
    clashing_sets,
    constrained_market,
    envy_matrix,
    is_possible,
    rules_in_cvxpy,
)
from tests.markets import draw_market, seeds

EQUAL = [kind for kind in KINDS if kind not in ("unequal", "fixed")]


def welfare(market, outcome):
    served = outcome.utilities > 0
    return served, np.average(np.log(outcome.utilities[served]), weights=market.budgets[served])


@settings(max_examples=20)
@given(seeds, st.sets(st.sampled_from(EQUAL), min_size=2), st.booleans())
def test_equal_limits_give_the_best_lottery_without_envy(seed, kinds, budgets):
    market = constrained_market(seed, kinds, budgets=budgets)
    assume(is_possible(market))
    outcome = ceei(market)
    assert_keeps_rules(market, outcome)
    served, reached = welfare(market, outcome)
    best = best_welfare(market, served, envy_free=True)
    assume(best is not None)
    assert reached == pytest.approx(best, abs=1e-5)
    assert outcome.details["proved_best"]
    assert outcome.details["worst_envy"] > -1e-6


@settings(max_examples=15)
@given(seeds, st.sets(st.sampled_from(KINDS)), st.booleans())
def test_unequal_limits_lie_between_the_strict_and_the_blind_optimum(seed, kinds, budgets):
    market = constrained_market(seed, kinds | {"unequal"}, budgets=budgets, largest=5)
    assume(is_possible(market))
    outcome = ceei(market)
    assert_keeps_rules(market, outcome)
    envy = envy_matrix(market, outcome.allocation) * (market.budgets[:, None] >= market.budgets)
    assert outcome.details["worst_envy"] == pytest.approx(envy.min(), abs=1e-6)
    assert ("least envy" in outcome.details.get("unavoidable_envy", "")) == (envy.min() < -1e-6)
    served, reached = welfare(market, outcome)
    lost = 1 - np.exp(reached - best_welfare(market, served, envy_free=False))
    assert lost > -1e-6
    assert outcome.details["welfare_bound"] == pytest.approx(lost, abs=1e-5)
    if (strict := best_welfare(market, served, envy_free=True)) is not None:
        assert envy.min() > -1e-6
        assert reached > strict - 1e-5


@settings(max_examples=10)
@given(seeds)
def test_the_way_of_large_markets_gives_what_that_of_small_ones_does(seed):
    market = constrained_market(seed, EQUAL)
    assume(is_possible(market))
    expected = ceei(market).utilities
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(polytope, "FEW_PAIRS", 0)
        np.testing.assert_allclose(ceei(market).utilities, expected, rtol=1e-3, atol=1e-6)


@pytest.mark.filterwarnings("ignore:geo_mean is being approximated")
def test_pairs_that_start_without_a_column_lose_nothing():
    rng = np.random.default_rng(0)
    values = rng.integers(1, 6, (16, 200)) * rng.lognormal(size=200)
    rules = Constraints(
        6, min_items=1, clashes=np.arange(200).reshape(-1, 4), min_fill=[1] + [0] * 199
    )
    market = Market(values, constraints=rules)
    outcome = ceei(market)
    x = cp.Variable(market.shape, nonneg=True)
    scale = values.max(axis=1, keepdims=True)
    worth, own = values / scale @ x.T, cp.sum(cp.multiply(values / scale, x), axis=1)
    rows = [cp.sum(x, axis=0) <= 1, cp.sum(x, axis=1) <= 6, cp.sum(x[:, 0]) >= 1]
    rows += [x @ np.repeat(np.eye(50), 4, axis=0) <= 1, worth <= own[:, None]]
    best = cp.Problem(cp.Maximize(cp.geo_mean(own)), rows).solve(solver="CLARABEL")
    assert welfare(market, outcome)[1] == pytest.approx(np.log(best * scale).mean(), abs=2e-5)
    assert not violations(market, outcome.allocation)


@settings(max_examples=10)
@given(seeds)
def test_rules_that_do_not_bind_leave_the_equilibrium_as_it_is(seed):
    free = draw_market(seed, "stars", largest=8, spread=3)
    expected = ceei(free)
    bundles = expected.allocation.toarray()
    rules = Constraints(np.ceil(bundles.sum(axis=1)), max_copies=3)
    outcome = ceei(Market(free.valuations, None, free.budgets, free.supplies, constraints=rules))
    assert (outcome.allocation.toarray() == bundles).all()
    assert (outcome.prices == expected.prices).all()
    assert (outcome.solver, outcome.details["binding"]) == (expected.solver, False)


def test_equals_get_equal_odds_and_nothing_unwanted():
    market = Market([[3, 2, 0]] * 4, supplies=[1, 9, 9], constraints=Constraints(2))
    outcome = ceei(market)
    np.testing.assert_allclose(outcome.allocation.toarray(), [[0.25, 1, 0]] * 4)
    assert outcome.prices is None


def test_a_minimum_is_met_with_what_is_unwanted_and_no_more():
    rules = Constraints(max_items=3, min_items=1)
    outcome = ceei(Market([[3, 0, 0]] * 4, supplies=[1, 9, 9], constraints=rules))
    np.testing.assert_allclose(outcome.allocation.sum(axis=1), 1)
    np.testing.assert_allclose(outcome.utilities, 0.75)


def test_a_fixed_place_causes_the_least_envy_and_no_other():
    # Ann's seat in the choir leaves one for two: at best, each gets half of it and half of chess.
    rules = Constraints(1, fixed=[("Ann", "choir")])
    labels = {"people": ["Ann", "Bo", "Cy"], "items": ["choir", "chess"]}
    market = Market([[4, 2]] * 3, supplies=[2, 5], constraints=rules, **labels)
    outcome = ceei(market)
    np.testing.assert_allclose(outcome.utilities, [4, 3, 3])
    assert outcome.details["worst_envy"] == pytest.approx(-0.25)
    assert "fixed places of 'Ann'" in outcome.details["unavoidable_envy"]
    assert certify_lottery(market, outcome).holds


@pytest.mark.filterwarnings("ignore:invalid value encountered in matmul")
@settings(max_examples=12)
@given(seeds, st.sampled_from([0, 1]))
def test_the_worst_unavoidable_envy_is_least(seed, fewest):
    rng = np.random.default_rng(seed)
    values = rng.integers(1, 9, (5, 3))
    values = values / values.max(axis=1, keepdims=True)
    market = Market(
        values, supplies=[2, 1, 2], constraints=Constraints(1, fewest, fixed=[(0, 0), (1, 1)])
    )
    x = cp.Variable(market.shape)
    worth = values[2:] @ x.T
    own = cp.sum(cp.multiply(values, x), axis=1)[2:]
    rows = [*rules_in_cvxpy(market, x), cp.max(worth[:, 2:], axis=1) <= own]
    least = cp.Problem(cp.Minimize(cp.max(cp.max(worth, axis=1) - own)), rows).solve("HIGHS")
    x.value = ceei(market).allocation.toarray()
    assert (worth.value.max(axis=1) - own.value).max() == pytest.approx(least, abs=1e-6)
    assert rows[-1].violation().max() < 1e-7


def test_a_poor_fixed_place_drags_nobody_down():
    rules = Constraints(2, fixed=[(0, 2)])
    outcome = ceei(Market([[5, 4, 0]] * 3, supplies=[9, 9, 9], constraints=rules))
    np.testing.assert_allclose(outcome.utilities, [5, 9, 9])
    assert "fixed places of '0' count toward" in outcome.details["unavoidable_envy"]


def test_people_to_whom_the_rules_leave_nothing_stop_nobody():
    rules = Constraints([0, 1, 1, 1], forbidden=[(1, 0)])
    outcome = ceei(Market([[1, 1], [1, 0], [2, 1], [2, 1]], constraints=rules))
    np.testing.assert_allclose(outcome.utilities, [0, 0, 1.5, 1.5])


@pytest.fixture(scope="module")
def courses():
    market = synthetic_market(150, 75)
    return market, ceei(market)


def test_a_course_market_is_certified_and_repeatable(courses):
    market, outcome = courses
    proof = certify_lottery(market, outcome)
    assert proof.holds
    assert proof.worst_envy > -1e-6
    assert (ceei(market).allocation != outcome.allocation).nnz == 0


def test_the_certificate_refuses_what_was_altered(courses):
    market, outcome = courses
    bundles = outcome.allocation.toarray()

    def check(allocation=bundles, **duals):
        altered = replace(
            outcome, allocation=sparse.csr_array(allocation), duals=outcome.duals | duals
        )
        return certify_lottery(market, altered)

    assert check(bundles * 1.001).worst_violation > 1e-4
    assert check(bundles * 0.99).gap > 0.005
    assert check(bundles * 0.99).welfare_bound > 0.01
    assert check(bundles * np.r_[0.1, np.ones(149)][:, None]).avoidable_envy < -0.1
    for name in ("prices", "weights", "clash_prices"):
        assert not check(**{name: outcome.duals[name] * 0}).holds


def test_real_students_get_a_lottery_that_nobody_envies(real_data):
    outcome = ceei(umass_market(real_data))
    assert np.exp(np.log(outcome.utilities).mean()) > 17.04
    assert outcome.details["worst_envy"] > -1e-6


@given(seeds)
def test_cliques_are_the_largest_sets_that_clash(seed):
    market = constrained_market(seed, ["clashes"])
    sets = [set(chosen) for chosen in clashing_sets(market)]
    largest = [tuple(sorted(one)) for one in sets if not any(one < other for other in sets)]
    assert list(maximal_cliques(market.rules.clashes)) == sorted(largest)


def test_each_broken_rule_is_told_once_in_the_users_labels():
    clashes = [("a", "b", "c"), ("a", "b", "d")]
    rules = Constraints(1, [0, 1], 1, clashes, [("Ann", "a")], [("Bo", "c")], [0, 0, 0, 1])
    market = Market(np.ones((2, 4)), people=["Ann", "Bo"], items=list("abcd"), constraints=rules)
    assert violations(market, sparse.csr_array([[2, 1, 0, 0], [0, 0, 0, 0]])) == [
        "'a' is given out 2 times, and has 1.",
        "'d' is filled to 0, and needs 1.",
        "'Ann' holds 3 in all, and may hold at most 1.",
        "'Bo' holds 0 in all, and must get at least 1.",
        "'Ann' holds 2 of 'a', and may hold at most 1.",
        "'Ann' holds 'a', which is forbidden to them.",
        "'Bo' lacks their fixed place in 'c'.",
        "'Ann' holds 3 of 'a', 'b', where a clash allows 1.",
    ]


@pytest.mark.parametrize(
    ("shape", "place_all"), [((20_001, 2), False), ((100_001, 2), True), ((6_000, 5_000), True)]
)
def test_too_large_a_market_is_refused(shape, place_all):
    entries = np.ones(shape[0]), (np.arange(shape[0]), np.zeros(shape[0], int))
    rules = Constraints(1, place_all=place_all)
    with pytest.raises(DataError, match="too large for constraints"):
        ceei(Market(sparse.csr_array(entries, shape=shape), constraints=rules))


def test_too_many_cliques_are_refused():
    clashes = [(a, b) for a in range(36) for b in range(a) if a // 3 != b // 3]
    with pytest.raises(DataError, match="more than 20,000"):
        ceei(Market(np.ones((2, 36)), constraints=Constraints(clashes=clashes)))


def test_a_program_that_used_highs_before_can_solve_a_lottery():
    program = (
        "import fairdiv, highspy; h = highspy.Highs(); h.setOptionValue('threads', 2); "
        "h.addVar(0, 1); h.run(); "
        "fairdiv.ceei(fairdiv.Market([[1, 2]], constraints=fairdiv.Constraints(1)))"
    )
    subprocess.run([sys.executable, "-c", program], check=True, capture_output=True)


def test_the_time_limit_holds(courses):
    with pytest.raises(SolverError, match=r"time_limit.*--place-all"):
        ceei(courses[0], time_limit=1e-6)


def test_a_long_solve_tells_its_progress(monkeypatch, caplog):
    monkeypatch.setattr(cores, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(cores, "_SECONDS_BETWEEN_LINES", 0)
    with caplog.at_level("INFO", "fairdiv.machine.cores"):
        ceei(Market([[2, 1]] * 3, supplies=[1, 9], constraints=Constraints(1)))
    assert "ending envy for 3 people, round 1" in caplog.text
