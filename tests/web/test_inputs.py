from dataclasses import fields

import pytest

from fairdiv.reading.options import SIDE_TABLES, ReadOptions
from fairdiv.web.fields import FIELDS, LEFT_OUT
from fairdiv.web.inputs import Inputs


def test_every_flag_for_reading_has_a_field():
    flags = {*SIDE_TABLES, *(option.name for option in fields(ReadOptions))}
    assert flags - FIELDS.keys() == set(LEFT_OUT)


@pytest.mark.parametrize(
    "name", ["../x.csv", "/etc/x", "a\\b.csv", "..", "~", "~root", "--json", "a\nb\0", "é" * 300]
)
def test_a_name_is_never_a_path_or_a_flag(tmp_path, name):
    inputs = Inputs(tmp_path)
    inputs.store("data", name, b"x")
    (kept,) = tmp_path.iterdir()
    assert inputs.arguments()[0] == kept.name
    assert kept.name.isprintable()
    assert kept.name[0] not in "-~"


def test_files_of_one_name_are_kept_apart_unless_they_are_the_same(tmp_path):
    inputs = Inputs(tmp_path)
    for role, content in (("data", b"1"), ("supplies", b"1"), ("people", b"2")):
        inputs.store(role, "book.xlsx", content)
    inputs.sheets["supplies"] = "Seats"
    files = "book.xlsx --supplies book.xlsx#Seats --people book-2.xlsx"
    assert inputs.arguments()[:5] == files.split()
    inputs.remove("data")
    inputs.remove("people")
    assert [path.name for path in tmp_path.iterdir()] == ["book.xlsx"]
