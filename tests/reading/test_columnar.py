"""The reader of large files gives what the general one gives."""

import pandas as pd
import pytest

from fairdiv import DataError
from fairdiv.reading.formats import by_content, columnar, sizes
from tests.reading.test_forms import FORMS, LONG, VALUES, WIDE
from tests.reading.test_shapes import CASES


@pytest.fixture(autouse=True)
def every_file_is_large(monkeypatch):
    monkeypatch.setattr(by_content, "COLUMNAR_FROM_BYTES", 0)
    monkeypatch.setattr(columnar, "_MOST_OBJECTS", 4)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("table", [WIDE, LONG], ids=["wide", "long"])
def test_every_form(read, table, form):
    assert read(FORMS[form](table)).values == VALUES


@pytest.mark.parametrize("case", CASES)
def test_every_shape(read, case):
    text, order, *flags = CASES[case]
    assert read(text.replace("|", "\n") + "\n", **dict(*flags)).order == order


def test_ids_keep_their_zeros_where_earlier_blocks_had_none(read, monkeypatch):
    monkeypatch.setattr(columnar, "_BLOCK_BYTES", 64)
    monkeypatch.setattr(sizes, "MOST_PARSED_BYTES", 0)
    rows = "".join(f"{n},1,{n}.25\n" for n in range(40))
    found = read(f"user,item,rating\n{rows}007,1,3\n")
    assert (found.values["7", "1"], found.values["007", "1"]) == (7.25, 3)


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_line_break_in_the_header(read, monkeypatch, end):
    monkeypatch.setattr(sizes, "MOST_PARSED_BYTES", 0)
    text = '"Our\nform"\nname,Art,"Big\nband"\na,5,2\nb,1,4\n'.replace("\n", end)
    assert read(text).order == "a: Art > Big band; b: Big band > Art"


def test_dates_in_a_large_parquet_file_are_as_in_a_small_one(read):
    slots = pd.to_datetime(["2026-03-02"] * 5)
    long = pd.DataFrame({"user": list("abcde"), "item": slots, "rating": 3})
    assert list(read(long.to_parquet()).supplies) == ["2026-03-02"]


def test_a_fault_is_found_in_its_row(read, monkeypatch):
    monkeypatch.setattr(sizes, "MOST_PARSED_BYTES", 0)
    with pytest.raises(DataError, match="row 5, column 'rating': 'five'"):
        read("Title\nuser,item,rating\na,x,1\n\nb,x,five\n")


@pytest.mark.parametrize("form", ["clean", "Parquet"])
def test_the_limit_on_cells(read, monkeypatch, form):
    monkeypatch.setattr(sizes, "MOST_CELLS", 5)
    with pytest.raises(DataError, match="the limit is 5"):
        read(FORMS[form](LONG))
