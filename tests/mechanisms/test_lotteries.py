import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from fairdiv import Constraints, DataWarning, Market, ceei, ceeqi, eqeei, parity
from fairdiv.groups import item_share_distance
from fairdiv.metrics.disparity import distribution_distance
from fairdiv.solvers.checks.lottery import certify_lottery
from tests.constrained import (
    KINDS,
    assert_keeps_rules,
    best_part,
    constrained_market,
    envy_matrix,
    is_possible,
)
from tests.markets import seeds, skewed_market

REMEDIES = {
    "mmd": eqeei,
    "matched": lambda market: eqeei(market, method="matched"),
    "ceeqi": ceeqi,
    "parity": parity,
}


def limited(rules, sizes=(10, 20), supply=4, unlabelled=0):
    free = skewed_market(sizes, items=8, unlabelled=unlabelled)
    return Market(free.valuations, free.groups, supplies=np.full(8, supply), constraints=rules)


def per_head(market, outcome):
    bundles = outcome.allocation.toarray()
    return [bundles[market.group_codes == code].mean(axis=0) for code in (0, 1)]


@pytest.mark.parametrize("remedy", REMEDIES)
@settings(max_examples=4)
@given(seeds, st.sets(st.sampled_from(KINDS), min_size=3))
def test_a_remedy_keeps_the_rules_and_its_own_promise_on_envy(remedy, seed, kinds):
    market = constrained_market(seed, kinds, groups=2, largest=5)
    assume(is_possible(market))
    outcome = REMEDIES[remedy](market)
    assert_keeps_rules(market, outcome)
    assert certify_lottery(market, outcome).holds
    envy = envy_matrix(market, outcome.allocation, outcome.solved_valuations)
    envy *= outcome.budgets[:, None] >= outcome.budgets
    if outcome.segments is not None:
        envy *= outcome.segments[:, None] == outcome.segments
    assert outcome.details["worst_envy"] == pytest.approx(envy.min(), abs=1e-6)


@pytest.mark.parametrize("remedy", ["matched", "parity"])
def test_rules_that_do_not_bind_leave_a_remedy_as_it_is(remedy):
    outcome = REMEDIES[remedy](limited(Constraints(99, max_copies=None)))
    assert (outcome.allocation != REMEDIES[remedy](limited(None)).allocation).nnz == 0
    assert not outcome.details["binding"]


def test_matched_blocks_state_their_bound_only_where_it_holds():
    market = limited(Constraints(1))
    outcome = REMEDIES["matched"](market)
    assert distribution_distance(outcome.allocation, market.group_codes) == 0
    assert outcome.details["auc_bound"] == 0.5
    by_group = REMEDIES["matched"](limited(Constraints([1] * 10 + [3] * 20), supply=20))
    assert not {"distance", "auc_bound", "balanced_accuracy_bound"} & set(by_group.details)


@pytest.mark.parametrize("target", [1, 0.97])
def test_ceeqi_evens_out_attainment_and_not_utility(target):
    market = limited(Constraints([1] * 10 + [3] * 20), supply=5)
    outcome = ceeqi(market, target=target, curve_points=3)
    best = np.array([best_part(market, i, market.supplies) for i in range(30)])
    means = [(outcome.utilities / best)[market.group_codes == code].mean() for code in (0, 1)]
    assert outcome.details["ratio_at_equal_budgets"] < 0.9
    assert min(means) / max(means) == pytest.approx(target, abs=3e-4)
    assert outcome.details["attainment_ratio"] == pytest.approx(min(means) / max(means))
    assert outcome.details["reached"]
    assert outcome.details["utility_ratio"] < 0.6


def test_ceeqi_says_when_no_budgets_help():
    values, groups = [[1, 0]] * 10 + [[0, 1]] * 10, ["a"] * 10 + ["b"] * 10
    with pytest.warns(DataWarning, match="attainment ratio"):
        outcome = ceeqi(Market(values, groups, supplies=[5, 20], constraints=Constraints(1)))
    assert (outcome.details["reached"], outcome.details["budget_ratio"]) == (False, 1)


def test_parity_gives_equal_amounts_a_head_even_with_seats_to_spare():
    market = limited(Constraints(1), supply=9, unlabelled=3)
    outcome = parity(market)
    np.testing.assert_allclose(*per_head(market, outcome), atol=1e-9)
    kept = outcome.allocation[30:] - ceei(market).allocation[30:]
    assert abs(kept).max() < 1e-9


def test_parity_keeps_one_mix_where_limits_differ_by_group():
    market = limited(Constraints([1] * 10 + [3] * 20), supply=20)
    outcome = parity(market)
    assert item_share_distance(outcome.allocation, market.group_codes) < 1e-9
    assert [mix.sum() for mix in per_head(market, outcome)] == pytest.approx([1, 3], rel=1e-3)


def test_parity_leaves_to_the_others_what_a_group_cannot_take():
    values, groups = [[2, 1]] * 10 + [[0, 1]] * 10, ["a"] * 10 + ["b"] * 10
    market = Market(values, groups, supplies=[4, 6], constraints=Constraints(1))
    np.testing.assert_allclose(per_head(market, parity(market)), [[0.4, 0.3], [0, 0.3]])
