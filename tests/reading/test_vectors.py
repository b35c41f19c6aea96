"""A platform's own vectors, in place of a fitted model."""

import numpy as np
import pandas as pd
import pytest

from fairdiv import DataError, Market, read_market
from fairdiv.loading import completed
from fairdiv.reading.dataset import Dataset
from fairdiv.reading.formats import columnar

PEOPLE = pd.DataFrame(
    [[1.5, 0.5], [-0.25, 2.5], [1.25, 1.5]], pd.Index(["a", "b", "007"], name="id")
)
ITEMS = pd.DataFrame([[2.5, 0.125], [0.5, 1.5], [1.5, 1.5]], pd.Index(["X", "Y", "Z"], name="id"))
BOTH = {"person_vectors": PEOPLE, "item_vectors": ITEMS}
VALUES = Market.from_factors(PEOPLE, ITEMS).valuations


def in_lists(table):
    return pd.DataFrame({"user_id": table.index, "embedding": table.to_numpy().tolist()})


FILES = {
    "numbered headers": lambda table: table.to_csv(),
    "unknown headers": lambda table: table.rename_axis("key").add_prefix("f").to_csv(),
    "row numbers": lambda table: table.reset_index().to_csv(),
    "no header": lambda table: table.to_csv(header=False),
    "spaces": lambda table: table.to_csv(header=False, sep=" "),
    "decimal commas": lambda table: table.to_csv(sep=";", decimal=","),
    "ids last": lambda table: in_lists(table).iloc[:, ::-1].to_parquet(),
    "parquet": lambda table: table.add_prefix("f").to_parquet(),
    "lists in parquet": lambda table: in_lists(table).to_parquet(),
    "lists in text": lambda table: in_lists(table).to_csv(index=False),
    "lists in JSON Lines": lambda table: in_lists(table).to_json(orient="records", lines=True),
}


@pytest.mark.parametrize("form", FILES)
def test_every_form(read, form):
    found = read(None, person_vectors=FILES[form](PEOPLE), item_vectors=FILES[form](ITEMS))
    assert list(found.groups) == list(PEOPLE.index)
    assert [each.tolist() for each in found.dataset.vectors] == [
        table.to_numpy().tolist() for table in (PEOPLE, ITEMS)
    ]


def test_a_partition_is_no_entry(read, tmp_path):
    in_lists(PEOPLE).assign(shard=[0, 1, 2]).to_parquet(tmp_path / "v", partition_cols=["shard"])
    found = read(None, person_vectors=tmp_path / "v", item_vectors=ITEMS)
    assert np.array_equal(found.dataset.vectors[0], PEOPLE)


def test_they_pass_through_storage_and_the_filling_of_gaps(read, tmp_path):
    found = read(None, **BOTH, people="id,group\nb,F\na,M\n", supplies="item,supply\nY,0\nW,2\n")
    assert found.groups == {"a": "M", "b": "F", "007": None}
    found.dataset.save(tmp_path)
    filled = completed(Dataset.load(tmp_path), None, "zero")
    assert np.array_equal(filled.factors[0], PEOPLE)
    assert np.array_equal(filled.valuations, np.c_[VALUES[:, [0, 2]], np.zeros(3)])


def test_a_log_beside_them_says_only_what_was_seen(read):
    log = pd.DataFrame({"user": ["B", "B", "gone", "a"], "item": ["Y", "Y", "X", "old"]})
    market = read_market(log, **BOTH, repeats="count", only_new=True, slots=1)
    assert np.array_equal(market.valuations, VALUES)
    assert list(market.constraints.forbidden) == [("b", "Y")]
    cautions = read(log, **BOTH, repeats="count").cautions
    assert "people without a vector in the person_vectors table: 'gone'" in cautions
    assert "items without a vector in the item_vectors table: 'old'" in cautions


def test_ratings_beside_them_stand_and_another_scale_is_doubted(read):
    ratings = pd.DataFrame({"user": ["b"], "item": ["Y"], "rating": [80]})
    assert read_market(ratings, **BOTH).valuations[1].tolist() == [0.01, 80, VALUES[1, 2]]
    assert "average 80, and the vectors give the same pairs 3.6" in read(ratings, **BOTH).cautions


@pytest.mark.parametrize(
    ("people", "message"),
    [
        ("id,x,y\na,1,2\nb,1\nc,3,4\n", "vectors.csv, row 3: the vector of 'b' has 1 number,"),
        ("a,.5\nb,1,2\nc,3,4\nd,5,6\n", "vectors.csv, row [12]"),
        ("id,x,y\na,1,2\nb,1,2,3\nc,3,4\n", "vectors.csv, row 3"),
        ("id,x,y\na,1,2\nb,nan,2\nc,3,4\n", "row 3: the vector of 'b' has 1 number,"),
        ("id,x,sex\na,1,F\n", "row 2, column 'sex': 'F' is not a number"),
        ("id,x,y\na,1,2\nA,3,4\n", "row 3 has 'a' again"),
        ("id,x\na,1\n", "row 2 has 1 number, and the item_vectors table, row 1 has 2"),
        ("0.5,0.25\n1.5,0.75\n", "must have an id"),
        ("id,x,y\na,(1.5),2\n", "'\\(1.5\\)' is not a number"),
        ("user_idx,user_id,x\n0,a,1\n", "column 'user_idx' holds ids"),
        (None, "go together"),
    ],
)
def test_a_faulty_vector(read, people, message):
    with pytest.raises(DataError, match=message):
        read(None, person_vectors=people, item_vectors=ITEMS)


def test_many_lists_are_spread_by_arrow(read, monkeypatch):
    monkeypatch.setattr(columnar, "_MOST_OBJECTS", 2)
    lists = in_lists(PEOPLE)
    found = read(None, person_vectors=lists.to_parquet(), item_vectors=ITEMS)
    assert np.array_equal(found.dataset.vectors[0], PEOPLE)
    lists.loc[1, "embedding"].append(1.0)
    with pytest.raises(DataError, match="row 2: the vector of 'b' has 3 numbers"):
        read(None, person_vectors=lists.to_parquet(), item_vectors=ITEMS)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({}, "Name your DATA"),
        (BOTH | {"only_new": True}, "about DATA"),
        (BOTH | {"fill": "zero"}, "unused"),
    ],
)
def test_flags_that_do_not_fit(flags, message):
    with pytest.raises(DataError, match=message):
        read_market(**flags)
