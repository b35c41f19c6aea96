"""EqEEI under slots hides the groups of people whom it has not seen."""

import numpy as np
import pytest
from scipy import sparse

from benchmarks.outsider import outside_auc
from fairdiv import Allocator, ceei, eqeei
from fairdiv.mechanisms import map_trial
from fairdiv.mechanisms.holdout import newcomer_auc
from fairdiv.mechanisms.map_trial import Recipe, select_map
from fairdiv.mechanisms.tariff import Tariff
from fairdiv.models.auc import Auc
from fairdiv.models.erasure import erase
from fairdiv.solvers.checks.slots import SlotMarket
from fairdiv.specs.details import MAPS
from tests.markets import skewed_market
from tests.newcomers import held, population


@pytest.fixture(scope="module")
def people():
    return population(3000)


def barred_by_group(people):
    """Each group has seen half of the items of its own kind."""
    kinds = np.arange(30) % 2 == (people.groups == "b").to_numpy()[:, None]
    rows, columns = np.nonzero(kinds & (np.random.default_rng(0).random(kinds.shape) < 0.3))
    return list(zip(people.vectors.index[rows], people.item_vectors.index[columns], strict=True))


def test_newcomers_are_hidden_at_a_small_cost(people):
    known, new = people.part(slice(1500)), people.part(slice(1500, None))
    found = {}
    for name in ("ceei", "eqeei"):
        lists = Allocator.fit(known.market(), name).recommend(vectors=new.vectors)
        shown = held(lists, new.vectors.index, new.item_vectors.index)
        auc = outside_auc(shown, (new.groups == "b").to_numpy(), trees=20)
        found[name] = auc, (shown * new.values).sum(axis=None)
    assert found["ceei"][0] > 0.72
    assert found["eqeei"][0] < 0.58
    assert found["eqeei"][1] > 0.96 * found["ceei"][1]


@pytest.mark.parametrize("sizes", [(200, 400), (200, 200, 200)])
@pytest.mark.parametrize("share", [1, 0.25])
def test_an_erasure_closes_its_share_of_the_gaps_in_mean_tastes(sizes, share):
    market = skewed_market(sizes, unlabelled=20)
    erased = erase(market, sparse.csr_array(market.shape), share)
    before, after = (
        np.array([tastes[market.group_codes == code].mean(axis=0) for code in range(len(sizes))])
        for tastes in (erased.before, erased.after)
    )
    assert np.abs(before - before[0]).max() > 0.3
    assert after - after[0] == pytest.approx((1 - share) * (before - before[0]), abs=1e-9)


def test_it_reads_the_group_from_what_is_forbidden_and_so_moves_people_less(people):
    market = people.market(forbidden=barred_by_group(people))
    blind, told = (
        erase(market, marks, 1)
        for marks in (sparse.csr_array(market.shape), SlotMarket.of(market).forbidden)
    )
    assert (
        np.square(told.after - told.before).sum() < np.square(blind.after - blind.before).sum() / 2
    )


@pytest.mark.parametrize("name", MAPS)
@pytest.mark.parametrize("factored", [True, False], ids=["model", "table"])
def test_a_map_moves_anybody_as_it_moved_the_fitted(people, name, factored):
    some = people.part(slice(200))
    market = some.market(factored=factored, forbidden=barred_by_group(some))
    debiased, rows = Recipe(map=name, steps=40).fit(market), market.valuations
    moved = debiased.map.moved(rows, SlotMarket.of(market).forbidden) / rows.mean(1, keepdims=True)
    assert moved == pytest.approx(np.asarray(debiased.applied_to(market.values)), abs=1e-5)
    assert np.abs(moved - rows / rows.mean(1, keepdims=True)).max() > 0.01


@pytest.mark.parametrize(
    ("aucs", "kept", "rejected"),
    [
        ([0.51], "erasure_and_network", None),
        ([0.56, 0.55, 0.6], "erasure_and_network", 0.55),
        ([0.6, 0.53, None], "erasure", 0.6),
        ([0.6, 0.58, 0.52], "network", 0.58),
        ([None], "erasure_and_network", None),
    ],
)
def test_the_map_that_hides_held_out_people_is_kept(people, monkeypatch, aucs, kept, rejected):
    readings = iter(aucs)
    monkeypatch.setattr(map_trial, "newcomer_auc", lambda *_, **__: Auc(next(readings), None, {}))
    debiased, trial = select_map(people.part(slice(60)).market(), steps=10)
    assert (trial["map"], trial["rejected_auc"]) == (kept, rejected)
    assert trial["trial_auc"] == aucs[list(MAPS).index(kept)]
    parts = debiased.map.per_score.size > 0, debiased.map.first.size > 0
    assert parts == ("erasure" in kept, "network" in kept)


def test_the_papers_network_is_trained_alone_if_it_is_asked_for(people):
    outcome = eqeei(people.part(slice(60)).market(), demand_weight=0)
    assert ("map" in outcome.details, outcome.taste_map.per_score.size) == (False, 0)


def test_each_half_is_served_by_a_fit_to_the_other():
    market = population(600, apart=3).market()
    plain = newcomer_auc(market, Tariff.of(market, ceei(market)).repriced, 0)
    seen = []

    def fit(half):
        seen.append(set(half.people))
        return Recipe(map="erasure").tariff(half)

    assert newcomer_auc(market, fit, 0).value < 0.65 < 0.8 < plain.value
    assert (len(seen[0]), seen[0] & seen[1], len(seen[0] | seen[1])) == (300, set(), 600)


def test_small_groups_are_not_measured():
    people = population(200)
    people.groups.iloc[:9] = "a few"
    market = people.market()
    assert newcomer_auc(market, Tariff.of(market, ceei(market)).repriced, 0).by_group.keys() == {
        0,
        2,
    }
    assert newcomer_auc(people.part(slice(25)).market(), pytest.fail, 0).value is None
