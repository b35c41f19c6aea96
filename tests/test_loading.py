"""``read_market``, and what may stand for a file."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from fairdiv import DataError, DataWarning, ceei, read_market
from fairdiv.cli import allocate

FORM = pd.DataFrame(
    {
        "Pupil": ["Ann", "Bo", "Cy"],
        "Year": [7, 8, 8],
        "First choice": ["Chess", "Drama", "Chess"],
        "Second choice": ["Drama", None, "Judo"],
    }
)
SEATS = pd.DataFrame({"club": ["Chess", "Drama", "Judo"], "seats": [1, 2, 3]})
NEVER = pd.DataFrame({"pupil": ["Cy"], "club": ["Chess"]})


def described(market):
    labels = market.people.tolist(), market.items.tolist(), market.supplies.tolist()
    return (
        labels,
        market.groups.tolist(),
        market.valuations.tolist(),
        market.rules.forbidden.tolist(),
    )


@pytest.mark.parametrize("fill", ["zero", "model"])
def test_it_is_the_market_that_allocate_divides(tmp_path, fill):
    rng = np.random.default_rng(0)
    ratings = pd.DataFrame(rng.uniform(1, 5, (30, 8)).round(1), columns=list("abcdefgh"))
    ratings.mask(rng.random(ratings.shape) < 0.2).to_csv(path := tmp_path / "r.csv", index=False)
    words = [str(path), "--fill", fill, "--seed", "3", "--json"]
    answer = json.loads(CliRunner().invoke(allocate.command, words).stdout)
    outcome = ceei(read_market(path, fill=fill, seed=3))
    assert outcome.prices == pytest.approx(list(answer["prices"].values()))


@pytest.mark.parametrize(
    "arrange",
    [
        lambda frame: frame,
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype("category"),
        lambda frame: frame.set_index(frame.columns[0]),
        lambda frame: frame.set_axis(frame.index * 2 + 5),  # As filtering leaves it.
    ],
)
def test_frames_and_sheets_stand_for_files(tmp_path, arrange):
    tables = {"data": FORM, "supplies": SEATS, "forbidden": NEVER}
    with pd.ExcelWriter(book := tmp_path / "term #2.xlsx") as writer:
        for role, frame in reversed(tables.items()):
            frame.to_excel(writer, sheet_name=f"{role} #1", index=False)
            frame.to_csv(tmp_path / f"term#{role}", index=False)
    files, sheets, frames = (
        described(read_market(**dict(zip(tables, given, strict=True)), group="Year", max_items=1))
        for given in (
            [tmp_path / f"term#{role}" for role in tables],
            [f"{book}#{role} #1" for role in tables],
            map(arrange, tables.values()),
        )
    )
    assert files == sheets == frames
    assert files[0] == (["Ann", "Bo", "Cy"], ["Chess", "Drama", "Judo"], [1, 2, 3])


def test_an_index_of_numbers_beside_values_holds_the_ids():
    values = pd.DataFrame({"Chess": [5, 1], "Drama": [2, 4]}, index=range(101, 103))
    assert read_market(values).people.tolist() == ["101", "102"]


def test_cautions_are_warnings_at_the_callers_line():
    with pytest.warns(DataWarning, match="--max-items 1") as caught:
        read_market(FORM)
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"suplies": SEATS}, "Did you mean 'supplies'"),
        ({"repeats": "newest"}, "repeats cannot be 'newest'.*'last'"),
        ({"max_copies": 0}, "max_copies cannot be 0"),
        ({"supplies": {"Chess": 1}}, "supplies is a dict. Give a path or a DataFrame"),
        ({"fill": "mean"}, "Give 'model' or 'zero'"),
    ],
)
def test_wrong_keywords_are_named(flags, message):
    with pytest.raises(DataError, match=message):
        read_market(FORM, **flags)
