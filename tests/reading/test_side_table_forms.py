"""A side table reads the same however it was saved, and whichever words it has for yes and no."""

import csv
import gzip
import io

import pandas as pd
import pytest

from fairdiv.reading.options import ReadOptions
from fairdiv.reading.reader import read_dataset
from fairdiv.reading.side_tables.observed_allocation import read_observed
from fairdiv.reading.summary import everything
from tests.reading.test_every_shape import SAVED, text
from tests.reading.test_forms import ods, workbook
from tests.reading.test_spellings import SPELLINGS

WISHES = pd.DataFrame({"name": ["Zoë", "007"], "Café": [5, 3], "Go": [2, 8], "Ink, red": [7, 4]})
TABLES = {
    "people": [["Name", "House", "Turn"], ["Zoë", "Rød", 2], ["007", "Blue", 1]],
    "supplies": [
        ["Club", "Seats", "Day", "Least"],
        ["Café", 2, "Mon", 1],
        ["Go", 3, "Mon", None],
        ["Ink, red", 4, "Tue", 2],
    ],
    "clashes": [["item", "other"], ["Café", "Ink, red"]],
    "forbidden": [["person", "item", "eligible"], ["Zoë", "Go", False], ["007", "Go", True]],
    "allowed": [["name", "Café", "Go", "Ink, red"], ["Zoë", 1, 1, 1], ["007", None, 1, 1]],
    "fixed": [["pupil", "club"], ["007", "Ink, red"]],
    "limits": [
        ["name", "people", "items", "at least", "at most"],
        ["Hall", None, "Café; Go", None, 4],
        [None, "House=*", "Day=Tue", 1, None],
    ],
}
OPTIONS = ReadOptions(group=("House",), priority="Turn", one_per=("Day",), min_size="Least")


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


def quoted(rows):
    csv.writer(stream := io.StringIO(), quoting=csv.QUOTE_ALL).writerows(rows)
    return stream.getvalue()


WAYS = {name: save for name, save in SAVED.items() if name != "capitals"} | {
    "CR": lambda rows: text(rows).replace("\r\n", "\r"),
    "decomposed accents": lambda rows: text(rows).replace("é", "e\u0301"),
    "stated separator": lambda rows: "sep=|\n" + text(rows, "|"),
    "quotes and spaces": lambda rows: quoted(rows).replace('","', '" , "'),
    "empty columns": lambda rows: text([None, row[0], None, *row[1:], None] for row in rows),
    "header case": lambda rows: text([[header.upper() for header in rows[0]], *rows[1:]]),
    "gzip": lambda rows: gzip.compress(text(rows).encode()),
    "ods": lambda rows: ods([[str(c) if isinstance(c, bool) else c for c in row] for row in rows]),
    "pandas' index": lambda rows: frame(rows).to_csv(),
    "Parquet": lambda rows: frame(rows).to_parquet(),
    "Parquet with an index": lambda rows: frame(rows).set_index(rows[0][0]).to_parquet(),
    "JSON records": lambda rows: frame(rows).to_json(orient="records"),
}


def meaning(files):
    dataset = read_dataset(WISHES, OPTIONS, **files)
    found = everything(dataset)
    for limit in found["constraints"]["limits"]:
        del limit["name"]
    market = dataset.market(
        dataset.ratings.toarray(), *(pd.RangeIndex(n).to_numpy() for n in (2, 3))
    )
    held = read_observed(files["fixed"], market).allocation.toarray().tolist()
    return [held, *map(found.get, ("supplies", "groups", "forbidden", "constraints"))]


@pytest.fixture(scope="module")
def clean():
    return meaning({role: frame(rows) for role, rows in TABLES.items()})


def test_what_the_side_tables_say(clean):
    held, supplies, groups, forbidden, rules = clean
    assert (held, supplies) == ([[0, 0, 0], [0, 0, 1]], {"Café": 2, "Go": 3, "Ink, red": 4})
    assert (groups, forbidden) == ({"Zoë": "Rød", "007": "Blue"}, {"Zoë": ["Go"], "007": ["Café"]})
    assert rules["clashes"] == [["Café", "Go"], ["Café", "Ink, red"]]
    assert (rules["priority"], rules["min_size"]) == (
        {"Zoë": 2, "007": 1},
        {"Café": 1, "Ink, red": 2},
    )
    assert [limit["people"] for limit in rules["limits"]] == [None, ("Zoë",), ("007",)]


@pytest.mark.parametrize("way", WAYS)
def test_every_way_of_saving(tmp_path, clean, way):
    for role, rows in TABLES.items():
        content = WAYS[way](rows)
        (tmp_path / role).write_bytes(content.encode() if isinstance(content, str) else content)
    assert meaning({role: tmp_path / role for role in TABLES}) == clean


def test_every_side_table_may_be_a_sheet(tmp_path, clean):
    (path := tmp_path / "book.xlsx").write_bytes(workbook(*TABLES.values()))
    assert meaning({role: f"{path}#Sheet{n}" for n, role in enumerate(TABLES, 1)}) == clean


@pytest.mark.parametrize(("yes", "no", "blank"), SPELLINGS)
def test_every_spelling_of_yes_no_and_blank(read, yes, no, blank):
    wishes, grid = "name,P1,P2,P3\nAl,5,3,8\nBo,2,7,4", f"name,P1,P2,P3\nAl,{yes},{no},{blank}"

    def rows(header):
        return f"person,item,{header}\nAl,P1,{yes}\nAl,P2,{no}\nAl,P3,{blank}"

    def pairs(field, **given):
        return getattr(read(wishes, **given).dataset.rules, field).tolist()

    for table in (grid, rows("fixed")):
        assert pairs("fixed", fixed=table) == [[0, 0]]
    for table in (grid, rows("forbidden")):
        assert pairs("forbidden", forbidden=table) == [[0, 0]]
    for table in (grid, rows("allowed")):
        assert pairs("forbidden", allowed=table)[:3] == [[0, 1], [0, 2], [1, 0]]
    assert pairs("forbidden", forbidden=rows("eligible")) == [[0, 1]]
    found = read(
        wishes,
        clashes=f"item,P1,P2,P3\nP1,{blank},{yes},{no}\nP2,{yes},{blank},{blank}",
        supplies=f"item,seats,day,time\nP1,2,{blank},{blank}\nP2,{blank},Mon,9-10\nP3,2,{blank},{blank}",
        limits=f"people,items,at least,at most\n{blank},P1,{blank},1",
        one_per="day",
        timetable="day,time",
    )
    limit = found.dataset.rules.limits[0]
    assert (found.dataset.rules.clashes, found.supplies["P2"]) == (((0, 1),), 1)
    assert (limit.people, limit.at_least) == (None, 0)
