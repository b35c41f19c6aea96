"""A layout says all that is needed to read a table."""

import numpy as np
import pytest

from fairdiv import DataError
from fairdiv.reading.labels import Keys
from fairdiv.reading.layout import Layout, Role
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.table import CellTable, Column
from fairdiv.reading.wishes.entries import LaidOut
from fairdiv.reading.wishes.matrix import gathered, read_entries

WHO, UNUSED = Role("person"), Role("none")
RATINGS = (WHO, Role("rating", label="X"), Role("rating", label="Y"))


@pytest.mark.parametrize(
    ("layout", "expected"),
    [
        (Layout("wide", RATINGS, False), {"X": 3, "Y": 2}),
        (Layout("wide", RATINGS, True), {"X": 1, "Y": 2}),
        (Layout("long", (WHO, Role("item"), Role("value")), False), {"3": 2}),
        (Layout("choices", (WHO, Role("choice", 2), Role("choice", 1)), True), {"2": 2, "3": 1}),
        (Layout("lists", (WHO, UNUSED, Role("list")), True), {"2": 1}),
    ],
)
def test_the_layout_alone_decides_how_a_table_is_read(layout, expected):
    row = {"rating": "a", "Name": "3", "First choice": "2"}
    columns = [Column(header, np.array([cell], dtype=object)) for header, cell in row.items()]
    laid = LaidOut(CellTable("t.csv", columns, np.array([2])), layout, ReadOptions(), Keys())
    wishes = gathered(laid, read_entries(laid))
    assert wishes.people == ["a"]
    assert dict(zip(wishes.items, wishes.values.toarray()[0], strict=True)) == expected


def test_a_data_set_keeps_its_layout_as_plain_values(read):
    layout = read("Surname,First name,Sex,2nd,1st,Notes\nLee,Ann,F,X,Y,\nNg,Bo,M,Y,X,", group="Sex")
    layout = layout.dataset.layout
    assert (layout["shape"], layout["ranked"]) == ("choices", True)
    assert [(c["column"], c["use"], c["place"], c["label"]) for c in layout["columns"]] == [
        ("Surname", "person", 0, ""),
        ("First name", "none", 0, "a name"),
        ("Sex", "about", 0, "groups"),
        ("2nd", "choice", 2, ""),
        ("1st", "choice", 1, ""),
        ("Notes", "none", 0, "a remark"),
    ]


def test_repeated_flags_join_columns_in_their_order(read):
    table = (
        "last,given,ward,site,n\nLee,Ann,Eyes,North,3\nLee,Ann,Eyes,South,5\nLee,Bo,Skin,North,1"
    )
    found = read(table, person_column=("given", "last"), item_column=("site", "ward"))
    assert found.order == "Ann Lee: South Eyes > North Eyes; Bo Lee: North Skin"


def test_a_column_has_one_role(read):
    with pytest.raises(DataError, match="named for two roles"):
        read("user,item,rating\na,X,3", value_column="rating", forbidden_column="rating")
