"""The files that a platform keeps: folders of parts, JSON Lines, and text with bare quotes."""

import gzip
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

from fairdiv import DataError
from fairdiv.reading.formats import by_content, columnar, sizes

RATINGS = pd.DataFrame(
    {"user": ["a", "a", "b", "007"], "item": ["X", "Y", "X", "Y"], "rating": [5, 2, 1, 4]}
)
VALUES = {("a", "X"): 5, ("a", "Y"): 2, ("b", "X"): 1, ("007", "Y"): 4}


@pytest.fixture(params=["small", "large"])
def size(request, monkeypatch):
    """Read by the general parser, and then by Arrow."""
    if request.param == "large":
        monkeypatch.setattr(by_content, "COLUMNAR_FROM_BYTES", 0)
        monkeypatch.setattr(columnar, "_MOST_OBJECTS", 2)


@pytest.fixture
def only_arrow_if_large(size, monkeypatch):
    if not by_content.COLUMNAR_FROM_BYTES:
        monkeypatch.setattr(sizes, "MOST_PARSED_BYTES", 0)


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "log").mkdir()
    RATINGS.iloc[:1].to_parquet(folder / "0.parquet")
    RATINGS.iloc[:0, :1].to_parquet(folder / "1.parquet")
    shuffled = RATINGS.iloc[[2, 1, 3], ::-1].astype({"rating": "float32", "item": "category"})
    shuffled.to_parquet(folder / "2.parquet")
    for mark in ("_SUCCESS", ".0.parquet.crc"):
        (folder / mark).touch()
    return folder


def test_parts_may_differ_in_order_width_and_row_numbers(read, folder, size):
    assert read(folder).values == VALUES


def test_partitions_are_columns_in_the_data_and_in_side_tables(read, tmp_path, size):
    RATINGS.to_parquet(tmp_path / "log", partition_cols=["user"])
    people = pd.DataFrame({"user": ["a", "b", "007"], "group": ["F/X", "M", None]})
    people.to_parquet(tmp_path / "people", partition_cols=["group"])
    found = read(tmp_path / "log", people=tmp_path / "people")
    assert (found.values, found.groups) == (VALUES, {"a": "F/X", "b": "M", "007": None})


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (
            RATINGS.rename(columns={"rating": "stars"}),
            "log/3.parquet has other .*'rating', 'stars'",
        ),
        (RATINGS.assign(user=7), "log/3.parquet has other types .*user"),
        (RATINGS.assign(user=["c", None, "d", "e"]), "log/3.parquet, row 2, column 'user'"),
        (RATINGS.rename_axis("id"), "log/3.parquet has 'id' only as a range"),
        (b"PAR1 and no more", "log/3.parquet is not readable Parquet"),
        (b"user,item\n", "3.parquet is not one"),
    ],
)
def test_a_faulty_part_is_named(read, folder, part, message):
    (folder / "3.parquet").write_bytes(part if isinstance(part, bytes) else part.to_parquet())
    with pytest.raises(DataError, match=message):
        read(folder)


def test_a_delta_table_is_not_taken_for_its_parts(read, folder):
    (folder / "_delta_log").mkdir()
    with pytest.raises(DataError, match="Delta Lake"):
        read(folder)


def test_json_lines(read, only_arrow_if_large):
    lines = RATINGS.to_json(orient="records", lines=True)
    assert read(lines, "t.json").values == VALUES
    assert read(gzip.compress(lines.replace("\n", "\r\n\r\n").encode())).values == VALUES
    assert read(lines.splitlines()[0], "t.jsonl").values == {("a", "X"): 5}


def test_json_lines_with_mixed_or_huge_ids(read, size):
    line = '{{"user": {}, "item": "X", "rating": 1}}\n'.format
    assert list(read(line(1) + line('"b"')).groups) == ["1", "b"]
    assert len(read(line(2**64) + line(2**64 + 1)).groups) == 2


@pytest.mark.parametrize(
    ("line", "message"), [('{"user": "c", "it', "is not valid JSON"), ("[1]", "is no record")]
)
def test_a_faulty_line_is_named(read, size, line, message):
    with pytest.raises(DataError, match=f"t.csv, row 6 {message}"):
        read(RATINGS.to_json(orient="records", lines=True) + "\n" + line)


def test_a_database_is_told_how_to_be_exported(read, tmp_path):
    with closing(sqlite3.connect(tmp_path / "shop.db")) as database:
        RATINGS.to_sql("ratings", database)
    with pytest.raises(DataError, match=r"an SQLite database.*sqlite3 -header -csv"):
        read(tmp_path / "shop.db")


@pytest.mark.parametrize(
    "titles",
    [['"Weird Al', "Red", 'Green"'], ['12" Mix', '"Heroes" live', '"Go"'], ['"', "a", "b"]],
)
def test_bare_quotes_between_tabs_are_letters(read, only_arrow_if_large, titles):
    rows = "".join(f"u{n}\t{title}\t5\n" for n, title in enumerate(titles))
    assert list(read(f"user\titem\trating\n{rows}").supplies) == titles


def test_quotes_between_tabs_still_quote_where_a_spreadsheet_wrote_them(read, size):
    table = RATINGS.assign(item=['12" Mix', "two\nlines", "a\tb", "Y"], note="one\ntwo")
    found = read(table.to_csv(sep="\t", index=False))
    assert list(found.supplies) == ['12" Mix', "two lines", "a b", "Y"]


def test_headers_with_types(read):
    data = RATINGS.set_axis(["user_id:token", "item_id:token", "rating:float"], axis=1)
    people = "user_id:token\tgender:token\na\tF\nb\tM\n"
    found = read(data, people=people, group="gender")
    assert (found.values, found.groups["b"]) == (VALUES, "M")
    assert read(data, value_column="rating:float").values == VALUES


@pytest.mark.parametrize("separator", ["|", "::", "\t", ","])
def test_people_without_a_header(read, separator):
    people = "a,20,F\nb,31,M\n007,44,F\n".replace(",", separator)
    with pytest.raises(DataError, match=r"^people.csv seems to have no header.*--people-columns"):
        read(RATINGS, people=people, group="sex")
    with pytest.raises(DataError, match=r"has 2 names, and people.csv has 3 columns"):
        read(RATINGS, people=people, people_columns="id,sex")
    found = read(RATINGS, people=people, group="sex", people_columns="id, age,sex")
    assert found.groups == {"a": "F", "b": "M", "007": "F"}
