"""A history becomes the values that the market would have given it, or says why not."""

import numpy as np
import pandas as pd
import pytest
from implicit.cpu.als import AlternatingLeastSquares
from scipy import sparse
from sklearn.linear_model import Ridge

from fairdiv import Allocator, Constraints, DataError, DataWarning, Market, read_market
from fairdiv.serving.newcomers import Reception
from tests.newcomers import by_person


@pytest.fixture(scope="module")
def rows(known):
    return known.ratings(12)


@pytest.fixture(scope="module")
def rated(rows):
    market = read_market(rows, slots=3, only_new=True)
    return market, Allocator.fit(market)


@pytest.fixture(scope="module")
def counted(rows):
    log = rows.loc[rows.index.repeat((rows["stars"] - 3).clip(lower=0).mul(2).round())]
    market = read_market(log, slots=3, only_new=True, repeats="count")
    return log, market, Allocator.fit(market)


def values_from(allocator, history, people):
    batch = Reception(allocator.model).read(None, None, history, None, None)
    return batch.values.table()[batch.people.get_indexer(people)]


def test_the_markets_own_ratings_give_its_values(rated, rows):
    market, allocator = rated
    found = values_from(allocator, rows, market.people)
    assert np.abs(found - market.valuations).mean() < market.valuations.std() / 100


def test_so_do_its_own_events(counted):
    log, market, allocator = counted
    found = values_from(allocator, log, market.people)
    assert np.abs(found - market.valuations).mean() < market.valuations.std() / 20


def test_ratings_are_folded_in_by_ridge_regression(rated):
    model, places, stars = rated[1].model, [0, 3, 4, 9], np.array([5, 0, 2.5, 4])
    ridge = Ridge(model.prior_root[0, 0] ** -2, fit_intercept=False)
    expected = ridge.fit(model.basis[places], stars - model.offset[places]).coef_
    history = sparse.csr_array((stars, places, [0, 4]), (1, 30))
    assert model.fold_in(history)[0] == pytest.approx(expected)


def test_events_are_folded_in_as_by_implicit(counted):
    model, counts = counted[2].model, np.array([1.0, 7, 2])
    peer = AlternatingLeastSquares(model.rank, model.prior_root[0, 0] ** -2, dtype=np.float64)
    peer.item_factors = model.basis
    weights = 1 + 10 * np.log1p(counts / model.usual_count)
    expected = peer.recalculate_user(0, sparse.csr_matrix((weights, [2, 5, 6], [0, 3]), (1, 30)))
    history = sparse.csr_array((counts, [2, 5, 6], [0, 3]), (1, 30))
    assert model.fold_in(history)[0] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("factored", [True, False], ids=["vectors", "table"])
def test_a_history_serves_a_market_that_was_given_no_ratings(known, new, factored):
    allocator, history = Allocator.fit(known.market(factored=factored)), new.ratings(8)
    truth = new.values.loc[history["user_id"].unique()]
    error = np.abs(values_from(allocator, history, truth.index) - truth).mean(axis=None)
    assert error < np.abs(truth - known.values.mean()).mean(axis=None) / 2


def test_in_a_table_with_zeros_a_gap_is_worth_nothing():
    allocator = Allocator.fit(Market(np.eye(4), constraints=Constraints(slots=1)))
    assert values_from(allocator, [("x", 2, 5.0)], ["x"]).tolist() == [[0, 0, 5, 0]]


@pytest.mark.parametrize("reprice", [False, True])
def test_a_history_is_held_back(rated, new, reprice):
    history = new.ratings(12)
    lists = rated[1].recommend(history=history, reprice=reprice)
    assert len(lists) == 3 * history["user_id"].nunique()
    assert lists.merge(history, left_on=["person", "item"], right_on=["user_id", "movie"]).empty


def test_also_beside_vectors_and_without_a_value(rated):
    allocator, vector = rated[1], pd.DataFrame(np.ones((1, rated[1].model.rank)), ["x"])
    with pytest.warns(DataWarning, match="Give their history"):
        first = allocator.recommend(vectors=vector)
    assert not {*allocator.recommend(vectors=vector, history=first)["item"]} & {*first["item"]}
    with pytest.warns(DataWarning, match="3 rows of the history without a value"):
        again = allocator.recommend(history=first.assign(value=np.nan))
    assert not {*again["item"]} & {*first["item"]}


def test_a_list_is_the_same_however_the_history_comes(rated, new):
    allocator, history = rated[1], new.ratings(12)[:400]
    history["user_id"] = history["user_id"].str[1:].astype(int)
    expected = by_person(allocator.recommend(history=history))
    forms = [
        history.sample(frac=1, random_state=0),
        history.set_axis(["person", "item", "value"], axis=1).assign(ts=5),
        history.set_axis(["User ID", "Film", "Rating"], axis=1),
        history.astype({"movie": "category", "user_id": "Int64"}),
        history.assign(movie=history["movie"].str.upper() + " "),
        list(history.itertuples(index=False, name=None)),
    ]
    for form in forms:
        assert by_person(allocator.recommend(history=form)) == expected
    as_text = by_person(allocator.recommend(history=history.astype({"user_id": str})))
    assert {int(person): items for person, items in as_text.items()} == expected


@pytest.mark.parametrize(
    ("further", "message"),
    [
        (("x", "zz", 4), "1 row of the history, with 1 unknown item: 'zz'"),
        (("x", "i1", 5), "rates a pair again in 1 row"),
        (("y", None, None), "default list to 1 person with no history of known items: 'y'"),
    ],
)
def test_what_is_passed_over_is_counted(rated, further, message):
    plain = [("x", "i1", 5), ("x", "i2", 1)]
    with pytest.warns(DataWarning, match=message):
        lists = rated[1].recommend(history=[further, *plain])
    assert by_person(lists)["x"] == rated[1].recommend(history=plain)["item"].tolist()


def test_nobody_gets_no_rows(rated):
    assert rated[1].recommend(history=[]).shape == (0, 3)


ROW = np.ones((1, 30))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "Say whom to serve"),
        ({"values": ROW, "vectors": ROW}, "not both"),
        ({"vectors": [[1, 2]]}, "have 2 entries, and the model's have 5"),
        ({"vectors": [[1, 2, np.nan, 4, 5]], "people": ["x"]}, "missing or infinite entries: 'x'"),
        ({"vectors": np.ones((2, 5)), "people": ["x", "x"]}, "occur twice"),
        ({"values": ROW[:, 1:]}, "29 columns, and the market 30 items"),
        ({"values": pd.DataFrame({"i0": [1]})}, "lack 29 items"),
        ({"values": ROW * np.nan}, "missing or infinite values"),
        ({"values": -ROW}, "below 0"),
        ({"values": ROW, "budgets": [0]}, "budgets must be finite and above 0"),
        ({"values": ROW, "seed": -1}, "The seed is -1"),
        ({"history": [("x", "i0")]}, "history has none"),
        ({"history": [("x", "i0", -1)]}, "below 0 or infinite"),
        ({"history": [("x", "i0", "good")]}, "must be real numbers"),
        ({"history": [(None, "i0", 1)]}, "no person in 1 row"),
        ({"history": pd.DataFrame({"a": [1], "b": [2]})}, "Call that of the people 'person'"),
    ],
)
def test_bad_input_is_named(allocators, given, message):
    with pytest.raises(DataError, match=message):
        allocators["ceei"].recommend(**given)


@pytest.mark.parametrize("name", ["ceeqi", "parity"])
def test_these_need_groups(allocators, new, name):
    allocator, vectors = allocators[name], new.vectors[:3]
    with pytest.raises(DataError, match="needs each person's group, one of 'a', 'b'"):
        allocator.recommend(vectors=vectors)
    with pytest.raises(DataError, match="no group 'c'"):
        allocator.recommend(vectors=vectors, groups=["a", "b", "c"])
    with pytest.warns(DataWarning, match="No group is known of 2 people.*'p600', 'p602'"):
        assert len(allocator.recommend(vectors=vectors, groups={"p601": "a", "p602": None})) == 9


def test_ids_that_differ_in_case_are_different_people(rated):
    lists = rated[1].recommend(history=[("aB", "i1", 5)], people=["Ab"])
    assert lists["person"].unique().tolist() == ["aB", "Ab"]


def test_forbidden_pairs_of_other_people_change_nothing(allocators):
    with pytest.warns(DataWarning, match="None of the rows about 'y' is about these people"):
        lists = allocators["ceei"].recommend(ROW, people=["x"], forbidden=[("y", "i0")])
    assert lists.equals(allocators["ceei"].recommend(ROW, people=["x"]))


def test_items_that_are_dates_are_found_after_loading(tmp_path):
    values = pd.DataFrame(np.eye(3), columns=pd.date_range("2026-03-02", periods=3))
    Allocator.fit(Market(values, constraints=Constraints(slots=1))).save(tmp_path)
    assert Allocator.load(tmp_path).recommend(values)["item"][0] == "2026-03-02"
