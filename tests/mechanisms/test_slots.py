"""Remedies, draws, metrics and lists where there are slots."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import fairdiv
from fairdiv import Constraints, DataError, DataWarning, Market
from fairdiv.mechanisms.baseline import like_for_like
from fairdiv.metrics import constrained, slots
from fairdiv.metrics.people import attainment
from fairdiv.models.bundle_probe import allocation_auc
from fairdiv.solvers.checks.bundles import best_utilities
from fairdiv.solvers.sizes import limit_table
from tests import commands
from tests.markets import skewed_market
from tests.slots import allowed, assert_equilibrium, best_affordable


def with_slots(sizes=(20, 30), forbidden=(), **options):
    free = skewed_market(sizes, 20, **options)
    return Market(free.values, free.groups, constraints=Constraints(slots=3, forbidden=forbidden))


@pytest.fixture(scope="module")
def market():
    barred = np.argwhere(np.random.default_rng(0).random((54, 20)) < 0.05)
    return with_slots(forbidden=barred, unlabelled=4)


@pytest.fixture(scope="module")
def outcomes(market):
    return {
        "ceei": fairdiv.ceei(market),
        "matched": fairdiv.eqeei(market, method="matched"),
        "ceeqi": fairdiv.ceeqi(market),
        "parity": fairdiv.parity(market),
    }


@pytest.mark.parametrize("name", ["ceei", "matched", "ceeqi", "parity"])
def test_each_is_an_equilibrium_of_what_it_solved(market, outcomes, name):
    assert_equilibrium(market, outcomes[name], range(0, 54, 3))


def test_ceeqi_brings_attainments_together(market, outcomes):
    def ratio(name):
        attained = attainment(market, outcomes[name].utilities)
        means = attained[:20].mean(), attained[20:50].mean()
        return min(means) / max(means)

    assert ratio("ceei") < 0.999 < ratio("ceeqi")
    assert outcomes["ceeqi"].details["reached"]


def test_parity_shows_the_groups_each_item_equally_often(outcomes):
    odds, free = (outcomes[name].allocation.toarray() for name in ("parity", "ceei"))
    np.testing.assert_allclose(odds[:20].mean(axis=0), odds[20:50].mean(axis=0), atol=1e-8)
    assert np.abs(free[:20].mean(axis=0) - free[20:50].mean(axis=0)).max() > 0.1
    np.testing.assert_array_equal(odds[50:], free[50:])


def test_a_group_that_cannot_hold_its_share_is_named_and_the_others_are_matched():
    market = with_slots(
        (20, 30, 2), [(person, item) for person in (50, 51) for item in range(0, 20, 2)]
    )
    with pytest.warns(DataWarning) as caught:
        outcome = fairdiv.parity(market)
    assert "Parity leaves 'g2' as under CEEI" in str(caught[-1].message)
    odds = outcome.allocation.toarray()
    np.testing.assert_allclose(odds[:20].mean(axis=0), odds[20:50].mean(axis=0), atol=1e-8)
    assert_equilibrium(market, outcome, [0, 20, 50])


def test_matched_blocks_hold_one_bundle_unless_their_rules_differ(outcomes):
    assert fairdiv.eqeei(with_slots((20, 20)), method="matched").details["distance"] == 0
    assert "distance" not in outcomes["matched"].details


def test_draws_keep_the_rules_and_the_odds(market, outcomes):
    odds = outcomes["ceei"].allocation.toarray()
    lists = np.array([fairdiv.draw(market, outcomes["ceei"], n).toarray() for n in range(100)])
    assert (lists.sum(axis=2) == 3).all()
    assert (lists <= allowed(market)).all()
    assert (lists.sum(axis=1) <= market.supplies).all()
    assert np.abs(lists.mean(axis=0) - odds).max() < 0.25  # Five standard errors.
    assert np.abs(lists.mean(axis=0) - odds).mean() < 0.005


@pytest.mark.parametrize("name", ["ceei", "matched", "ceeqi", "parity", "too long"])
def test_the_metrics_are_those_of_the_general_programs(market, outcomes, name):
    if name == "too long":
        outcome = fairdiv.observed(market, np.random.default_rng(0).random(market.shape) < 0.2)
    else:
        outcome = outcomes[name]
        gap = constrained.pareto_gap(market, outcome)
        assert gap - 2e-3 <= slots.least_pareto_gap(market, outcome) <= gap + 1e-6
    for scaled in (False, True):
        expected = constrained.envy(market, outcome, scaled=scaled)
        np.testing.assert_allclose(slots.envy(market, outcome, scaled=scaled), expected, atol=1e-7)
    best = best_utilities(market.valuations, limit_table(market))
    np.testing.assert_allclose(attainment(market, outcome.utilities), outcome.utilities / best)


def test_regret_is_by_true_values(market, outcomes):
    outcome = outcomes["matched"]
    regrets = slots.regret(market, outcome)
    worst = regrets.argmin()
    own = market.valuations[worst], allowed(market)[worst]
    best = best_affordable(*own, outcome.prices, outcome.budgets[worst], 3)
    assert regrets[worst] == pytest.approx(outcome.utilities[worst] / best - 1)
    assert regrets[worst] < -0.002


def test_served_lists_of_one_length_become_slots():
    free = skewed_market((20, 30), 20)
    served = sparse.csr_array(1.0 * (free.valuations >= np.sort(free.valuations)[:, [-3]]))
    found = like_for_like(free, served, predicted=True).market
    assert found.slots == 3
    np.testing.assert_array_equal(found.supplies, np.maximum(served.sum(axis=0), 1))
    assert not like_for_like(free, served).market.slots  # Stated wishes keep their lottery.
    assert like_for_like(with_slots(), served).market.supplies.tolist() == found.supplies.tolist()


def test_served_lists_that_no_prices_clear_keep_their_lottery():
    # Two people may have only what the two others want more than all else that is open to them.
    barred = [(person, item) for person in (0, 1) for item in (2, 3)]
    market = Market([[9, 9, 1, 1]] * 4, constraints=Constraints(forbidden=barred))
    served = sparse.csr_array(np.kron(np.eye(2), np.ones((2, 2))))
    found = like_for_like(market, served, predicted=True).market
    assert (found.slots, found.rules.max_items.tolist()) == (0, [2] * 4)


def test_odds_are_no_lists_and_slots_are_not_amended(market, outcomes):
    with pytest.raises(DataError, match="Pass a draw"):
        market.ranked(outcomes["ceei"])
    with pytest.raises(DataError, match="Allocate them anew"):
        fairdiv.amend(market, fairdiv.draw(market, outcomes["ceei"]))
    with pytest.raises(DataError, match="breaks the market's rules"):
        fairdiv.draw(market, replace(outcomes["ceei"], allocation=outcomes["ceei"].allocation / 2))


def test_the_command_writes_lists_by_rank_and_explains_them_at_prices(tmp_path):
    values = pd.DataFrame(skewed_market((5, 5), 8).valuations, list("abcdefghij"), list("ABCDEFGH"))
    values.rename_axis("id").to_csv(tmp_path / "t.csv")
    flags = "--slots=2", "--whole", "--explain=a", "--json", "--out=lists.csv"
    answer = json.loads(commands.fairdiv("allocate", "t.csv", *flags, cwd=tmp_path).stdout)
    lists = pd.read_csv(tmp_path / "lists.csv")
    assert list(lists) == ["person", "rank", "item"]
    assert lists["rank"].tolist() == [1, 2] * 10
    for person, own in lists.groupby("person"):
        assert values.loc[person, own["item"]].is_monotonic_decreasing
        assert answer["lists"][person] == own["item"].tolist()
    assert answer["prices"].keys() == set(values)
    assert "had a budget of 1 for 2 different items" in answer["explanations"]["a"][0]


def test_lists_that_parity_balances_item_by_item_can_still_give_the_group_away():
    # The groups agree on average, and each is divided over other things than the other is.
    rng, groups = np.random.default_rng(0), np.arange(400) % 2
    tastes = rng.normal(size=(400, 8)) * np.where(groups[:, None] == np.arange(8) % 2, 1, 0.3)
    values = np.maximum(5 + 0.3 * tastes @ rng.normal(size=(8, 400)), 0)
    market = Market(values, groups, constraints=Constraints(slots=6))
    lists = fairdiv.draw(market, fairdiv.parity(market)).astype(float)
    assert allocation_auc(market, lists, 0).value > 0.7
