"""What cannot be read for sure gets a message that names the place and the mend."""

import gzip

import pytest

from fairdiv import DataError
from fairdiv.reading.formats import sizes
from tests.reading.test_forms import WIDE, workbook

REFUSED = {
    "rated twice": (
        "user,item,value\na,x,1\nb,x,1\nA,x,2\n",
        {},
        "t.csv, rows 2 and 4.*'x'.*--repeats",
    ),
    "JSON key twice": ('{"a": {"x": 1, "x": 2}}', {}, "both 1 and 2.*--repeats"),
    "duplicate headers": (
        "id,x,X\na,1,2\n",
        {},
        "t.csv has duplicate headers: 'x'.*--duplicate-headers",
    ),
    "two value columns": ("user,item,value,value\na,x,1,2\n", {}, "2 columns headed 'value'"),
    "text": ("Title\nid,x\na,1\nb,five\n", {}, "t.csv, row 4, column 'x': 'five'.*--missing"),
    "true": (workbook([["id", "x"], ["a", 5], ["b", True]]), {}, "row 3, column 'x': 'True'"),
    "negative": ("id,x\na,-1\n", {}, "row 2, column 'x': '-1' is negative.*--missing"),
    "infinite": ("id,x\na,1e999\n", {}, "is infinite"),
    "unknown group": (
        "id,Gender,x\na,F,1\n",
        {"group": ("gendr",)},
        "--group.*Did you mean 'Gender'",
    ),
    "single group": ("id,g,x\na,F,1\nb,f,1\n", {"group": ("g",)}, "single group, 'F'"),
    "no group": ("id,sex,x\na,F,1\nb,M,1\n", {"need_groups": True}, r"--group sex \(2 labels\)"),
    "two groups": (
        "user,item,value,group\na,x,1,F\na,y,1,M\n",
        {"group": ("group",)},
        "row 3, column 'group' contradicts.*'a'",
    ),
    "unknown item": (WIDE, {"items": ("Café:Inc",)}, "no item 'Inc'.*Did you mean 'Ink'"),
    "unknown supply": (
        WIDE,
        {"supplies": "item,supply\nInks,2\n"},
        "supplies.csv, row 2.*'Ink'.*--supplies",
    ),
    "no budget": (
        "id,budget,x\na,1,1\nb,,1\n",
        {"budget_column": "budget"},
        "no budget above 0 to 'b'",
    ),
    "other ids": (WIDE, {"people": "id,g\nu,F\nv,M\n"}, "has the ids 'u', 'v'"),
    "join by position": (
        "x,y\n1,2\n2,2\n",
        {"people": "id,g\n1,F\n2,M\n"},
        "never matched by position",
    ),
    "missing id": ("id,x\na,1\n,2\n", {}, "row 3, column 'id' has no id"),
    "unquoted comma": ("user,item,value\na,x,3\nb,x,3,5\n", {}, "row 3 has a value in column 4"),
    "open quote": ('id,x\n"a,1\nb,2\n', {}, "row 2.*quotation mark"),
    "doubtful comma": ('id,x\na,"1,234"\n', {}, "'1,234'.*--decimal"),
    "mixed marks": ("id;x\na;1,5\nb;2.5\n", {}, "'1,5' has a decimal comma.*'2.5'"),
    "no header": ("196,242,3\n186,302,3\n", {}, "no header row"),
    "no header, names": ("a,3,4\nb,1,2\n", {}, "no header row"),
    "ids or values": ("kenn,x\n5001,1\n5007,2\n5003,2\n", {}, "--person-column kenn"),
    "mixed ids": (WIDE.replace("name", "elev"), {}, "--person-column elev"),
    "a trait": ("user,item,age\na,x,17\na,y,18\n", {}, "not look like values"),
    "a row an item": ("Course,a,b\nx,1,2\ny,2,1\n", {}, "list items.*--person-column Course"),
    "unclear long table": ("user,thing,when,rating\na,x,1,1\na,y,1,1\n", {}, "--item-column"),
    "formula": (workbook([["id", "x"], ["a", "=1+1"]]), {}, "B2 is a formula"),
    "stray byte": ("id,é,è\na,1,1\n".encode() + b"\xff,1,1\n", {}, "line 3 is not UTF-8"),
    "NUL": ("id,long header\nsome\0body,1\n", {}, "line 2 has a NUL"),
    "empty": ("", {}, "holds nothing"),
    "header only": ("id,x\n", {}, "no rows"),
    "all zero": ("id,x\na,0\n", {}, "no value above 0"),
    "cut gzip": (gzip.compress(WIDE.encode())[:-9], {}, "cannot be read"),
    "cut workbook": (workbook([["id", "x"], ["a", 1]])[:900], {}, "not a readable xlsx"),
    "cut Parquet": (b"PAR1 and no more", {}, "not readable Parquet"),
    "cut JSON": ('{"a": {"x": 1}', {}, "not valid JSON.*line 1"),
    "flat JSON": ('{"a": 1}', {}, "another shape"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refusal(read, case):
    content, options, message = REFUSED[case]
    with pytest.raises(DataError, match=message):
        read(content, **options)


def test_a_missing_file_points_to_its_neighbour(read, tmp_path):
    (tmp_path / "survey.csv").touch()
    with pytest.raises(DataError, match=r"surevy.csv does not exist. Did you mean 'survey.csv'"):
        read(tmp_path / "surevy.csv")


def test_a_huge_file_is_refused_unread(read, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(sizes.MOST_BYTES + 1)
    with pytest.raises(DataError, match="2,048 MiB"):
        read(tmp_path / "huge.csv")


def test_a_small_file_that_unpacks_to_too_much_is_refused(read, monkeypatch):
    monkeypatch.setattr(sizes, "MOST_BYTES", 10_000)
    with pytest.raises(DataError, match="the limit"):
        read(gzip.compress(b"a,1\n" * 10_000))


@pytest.mark.parametrize(
    "content", [WIDE, workbook([["id", "x"]] * 4), '{"a": {"x": 1, "y": 1}, "b": {"x": 1, "y": 1}}']
)
def test_too_many_cells(read, monkeypatch, content):
    monkeypatch.setattr(sizes, "MOST_PARSED_CELLS", 5)
    with pytest.raises(DataError, match="the limit is 5"):
        read(content)


@pytest.mark.parametrize("top", ["name,Art,Go\n,Hall,Yard", ",Mon,Tue\nname,am,pm"])
def test_a_second_header_row_without_gaps_is_pointed_to(read, top):
    with pytest.raises(DataError, match="--header-rows 2"):
        read(f"{top}\na,5,4\nb,4,5")
