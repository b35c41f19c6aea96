"""What newcomers get at stored prices, and at new ones."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairdiv
from fairdiv import Allocator, Constraints, DataError, DataWarning, Market
from fairdiv.mechanisms import tariff
from fairdiv.solvers.checks.slots import SlotMarket
from fairdiv.solvers.slots.posted import PostedPrices
from fairdiv.specs.mechanisms import MECHANISMS, SERVING
from tests.newcomers import by_person, held, population
from tests.slots import FAMILIES, allowed, best_affordable, slot_market

every_mechanism = pytest.mark.parametrize("name", SERVING)


def mean_of_draws(allocator, values, draws=600, **inputs):
    """Serve each person under many names, which is as many independent draws."""
    rows = np.repeat(np.asarray(values), draws, axis=0)
    inputs = {key: np.repeat(np.asarray(each), draws) for key, each in inputs.items()}
    lists = allocator.recommend(rows, people=range(len(rows)), **inputs)
    return held(lists, range(len(rows)), allocator.items).reshape(len(values), draws, -1).mean(1)


@every_mechanism
@pytest.mark.parametrize("factored", [True, False], ids=["model", "table"])
def test_the_fitted_people_get_the_odds_that_were_solved_for_them(known, name, factored):
    market = known.part(slice(200)).market(factored=factored, budgets=np.linspace(1, 2, 200))
    outcome = MECHANISMS[name].load()(market, **({"demand_weight": 0} if name == "eqeei" else {}))
    some = np.arange(0, 200, 10)
    inputs = {"groups": market.groups[some], "budgets": market.budgets[some]}
    found = mean_of_draws(Allocator.of(market, outcome), market.valuations[some], **inputs)
    assert found == pytest.approx(outcome.allocation[some].toarray(), abs=0.09)


def test_a_newcomer_gets_the_best_that_they_can_afford(allocators, new):
    allocator, values = allocators["ceei"], new.values.to_numpy()[:15]
    prices, odds = allocator.tariff.prices[-1], mean_of_draws(allocator, values)
    best = [best_affordable(row, row > 0, prices, 1, 3) for row in values]
    assert (odds * values).sum(axis=1) == pytest.approx(best, rel=0.006)
    assert (odds @ prices).max() < 1.06
    assert (np.sort(values)[:, -3:].sum(axis=1) / best).max() > 1.02  # The budget does bind.


@every_mechanism
def test_a_list_depends_on_the_person_and_the_seed_alone(allocators, new, name, monkeypatch):
    def serve(rows, seed=5):
        vectors = new.vectors.iloc[rows]
        return by_person(allocators[name].recommend(vectors=vectors, groups=new.groups, seed=seed))

    together = serve(slice(300))
    assert all(len(set(items)) == 3 for items in together.values())
    assert serve(slice(300), seed=6) != together
    for person in range(20):
        assert serve([person]).items() <= together.items()
    monkeypatch.setattr(tariff, "_VALUES_A_TASK", 1000)
    assert serve(slice(299, None, -1)) == together


def test_so_does_that_of_somebody_without_a_label(allocators, new):
    values = new.values.to_numpy()[:100]
    forwards, backwards = (allocators["ceei"].recommend(v)["item"] for v in (values, values[::-1]))
    assert np.array_equal(np.reshape(forwards, (-1, 3)), np.reshape(backwards, (-1, 3))[::-1])


def test_values_and_vectors_give_one_list_with_the_best_first(allocators, new):
    lists = allocators["eqeei"].recommend(new.values.iloc[:, ::-1])
    assert lists.equals(allocators["eqeei"].recommend(vectors=new.vectors))
    worth = new.values.stack()[pd.MultiIndex.from_frame(lists[["person", "item"]])]
    assert (np.diff(worth.to_numpy().reshape(-1, 3)) <= 0).all()
    assert lists["rank"].tolist() == [1, 2, 3] * len(new.vectors)


@pytest.mark.parametrize("name", ["ceei", "eqeei"])
def test_these_never_read_a_group(allocators, new, name):
    lists = allocators[name].recommend(vectors=new.vectors)
    assert lists.equals(allocators[name].recommend(vectors=new.vectors, groups="nonsense"))


def test_equal_people_spread_out_as_they_did_in_the_market():
    values = np.tile(np.arange(1.0, 21), (3000, 1))
    allocator = Allocator.fit(Market(values[:500], constraints=Constraints(slots=3)))
    assert allocator.overshoot(allocator.recommend(values)).share < 0.04


def test_people_without_a_history_keep_to_the_supplies_and_beat_a_random_list(allocators, new):
    with pytest.warns(DataWarning, match="default list to 2,000 people with no history"):
        lists = allocators["ceei"].recommend(people=new.vectors.index)
    assert lists.groupby("person")["item"].nunique().eq(3).all()
    assert allocators["ceei"].overshoot(lists).share < 0.03
    assert new.values.mean()[lists["item"]].mean() > new.values.mean(axis=None) + 0.05


@pytest.mark.parametrize("reprice", [False, True])
@pytest.mark.parametrize("wishes", [1, 0], ids=["known", "unknown"])
def test_nobody_gets_what_is_forbidden_even_if_the_rest_is_too_dear(allocators, wishes, reprice):
    allocator = allocators["ceei"]
    by_price = allocator.items[np.argsort(allocator.tariff.prices[-1])]
    assert allocator.tariff.prices[-1][allocator.items.isin(by_price[-3:])].sum() > 1
    barred = [*(("x", item) for item in by_price[:-3]), *(("y", item) for item in by_price[2:])]
    with pytest.warns(DataWarning, match="Left out 1 person who may have fewer than 3 items.*'y'"):
        lists = allocator.recommend(
            np.full((2, 30), wishes), people=["x", "y"], forbidden=barred, reprice=reprice
        )
    assert (set(lists["person"]), set(lists["item"])) == ({"x"}, set(by_price[-3:]))


@every_mechanism
@pytest.mark.parametrize("count", [1, 7, 500])
def test_new_prices_keep_every_supply(allocators, name, count):
    others = population(count, apart=6)  # The same seed draws other items, which are not used.
    lists = allocators[name].recommend(vectors=others.vectors, groups=others.groups, reprice=True)
    assert lists.groupby("person")["item"].nunique().tolist() == [3] * count
    assert lists["item"].value_counts().max() <= np.ceil(90 * count / 600)


def test_new_prices_keep_the_remedy(allocators, new):
    def distance(name):
        lists = allocators[name].recommend(vectors=new.vectors, groups=new.groups, reprice=True)
        shown = pd.DataFrame(held(lists, new.groups.index, allocators[name].items))
        return shown.groupby(new.groups.to_numpy()).mean().diff().abs().sum(axis=None) / 6

    assert max(distance("eqeei"), distance("parity")) < distance("ceei") / 2


def test_the_overshoot_is_counted_and_chance_explains_it(allocators, new, recwarn):
    lists = allocators["ceei"].recommend(vectors=new.vectors)
    found, over = allocators["ceei"].overshoot(lists), lists["item"].value_counts() - 300
    assert (found.slots, found.over) == (6000, over.clip(lower=0).sum())
    assert over[found.worst_item] == over.max()
    assert found.over / 2.5 < found.expected < found.over * 2.5
    assert (found.stale, "still fit" in str(found), recwarn.list) == (False, True, [])


def test_other_people_call_for_new_prices(allocators, new):
    with pytest.warns(DataWarning, match="went over a supply.*these people differ.*reprice=True"):
        allocators["ceei"].recommend(vectors=new.vectors[new.groups == "b"])


@every_mechanism
def test_it_is_stored_without_pickles_or_people(allocators, new, name, tmp_path):
    allocators[name].save(tmp_path)
    inputs = {"vectors": new.vectors, "groups": new.groups}
    assert Allocator.load(tmp_path).recommend(**inputs).equals(allocators[name].recommend(**inputs))
    for path in tmp_path.glob("*.npz"):
        with np.load(path, allow_pickle=False) as stored:
            assert not any(600 in array.shape for array in stored.values() if array.dtype != "u1")
        assert b"p599" not in path.read_bytes()


def test_a_later_format_or_a_damaged_folder_is_refused(allocators, tmp_path):
    allocators["eqeei"].save(folder := tmp_path / "a")
    later = Path(shutil.copytree(folder, tmp_path / "later"))
    about = json.loads((later / "allocator.json").read_text())
    (later / "allocator.json").write_text(json.dumps(about | {"format": 99}))
    (folder / "map.npz").unlink()
    for path, message in {later: "Upgrade fairdiv", folder: "damaged", tmp_path: "no all"}.items():
        with pytest.raises(DataError, match=message):
            Allocator.load(path)


@pytest.mark.parametrize(
    ("mechanism", "options", "message"),
    [
        ("eqeei_matched", {}, "cannot serve newcomers"),
        ("eqeei", {"method": "matched"}, "cannot serve newcomers"),
        ("parity", {"max_distance": 0.2}, "no prices"),
        ("ceii", {}, "no mechanism 'ceii'"),
    ],
)
def test_what_cannot_serve_says_why(known, mechanism, options, message):
    with pytest.raises(DataError, match=message):
        Allocator.fit(known.part(slice(30)).market(), mechanism, **options)


def test_only_slots_can_serve(audited):
    with pytest.raises(DataError, match=r"Constraints\(slots=k\)"):
        Allocator.fit(Market([[1, 2]]))
    with pytest.raises(DataError, match="Audit again, with --slots"):
        fairdiv.load_audit(audited.workspace).allocator("ceei")


@given(
    st.sampled_from(list(FAMILIES)),
    st.integers(0, 99),
    st.integers(1, 4),
    st.sampled_from([0, 0.2]),
)
def test_any_markets_own_people_can_afford_no_better(family, seed, slots, barred):
    market = slot_market(seed, family, shape=(12, 14), slots=slots, barred=barred)
    outcome, whole = fairdiv.ceei(market), SlotMarket.of(market)
    posted = PostedPrices(outcome.prices, outcome.details["smoothing"], slots)
    theirs = whole.values, whole.forbidden, market.budgets, np.arange(12)
    odds, lists = posted.odds(*theirs).toarray(), posted.lists(*theirs)
    assert (np.take_along_axis(odds, lists, axis=1) > 0).all()
    assert all(len(set(own)) == slots for own in lists)
    for own, values, may_hold in zip(odds, market.valuations, allowed(market), strict=True):
        assert own @ outcome.prices <= 1 + 1e-7
        assert own @ values >= 0.998 * best_affordable(values, may_hold, outcome.prices, 1, slots)
