from dataclasses import fields

import pytest

from fairdiv.reading.options import SIDE_TABLES, ReadOptions
from fairdiv.web.fields import FIELDS, LEFT_OUT
from fairdiv.web.inputs import Inputs
from fairdiv.web.replacing import Replacer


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


@pytest.fixture
def answered(tmp_path):
    """A form that was read with a file of seats, and of which 1 is the best."""
    replacer = Replacer(inputs := Inputs(tmp_path))
    replacer.upload("form.csv", b"Name,Go,Art\na,1,2")
    inputs.store("supplies", "seats.csv", b"item,seats\nGo,2")
    inputs.unread.clear()
    inputs.set_flag("ranks", ["on"])
    return inputs, replacer


@pytest.mark.parametrize("wrong", [b"Pupil,1st\na,Go", b"\0"])
def test_a_wrong_upload_loses_no_answer(answered, wrong):
    inputs, replacer = answered
    before = inputs.arguments()
    replacer.upload("other.csv", wrong)
    assert (replacer.offer, inputs.given & {"ranks", "supplies"}) == (None, set())
    for row in (b"b,2,1", b"c,2,1"):
        inputs.unread.clear()
        replacer.upload("form.csv", b"Name,Go,Art\n" + row)
    assert "ranks" not in inputs.given
    replacer.keep_answers()
    assert inputs.arguments() == before


def test_seats_that_were_chosen_before_their_form_stay(answered):
    inputs, replacer = answered
    inputs.store("supplies", "new.csv", b"item,seats\nGo,9")
    replacer.upload("form.csv", b"Name,Go,Art\nb,2,1")
    replacer.keep_answers()
    assert inputs.files["supplies"] == "new.csv"


def test_a_form_that_is_removed_takes_its_answers_along(answered):
    inputs, replacer = answered
    replacer.remove()
    replacer.upload("form.csv", b"Name,Go,Art\nb,2,1")
    assert "ranks" not in inputs.given
    assert replacer.offer.inputs.flags["ranks"]


def test_one_item_in_all_periods_can_still_be_asked_for(answered):
    inputs, _ = answered
    inputs.set_flag("period", ["Early=Go", "Late=Art"])
    assert "--max-items" not in inputs.arguments()
    inputs.set_flag("max_items", ["1"])
    assert "--max-items" in inputs.arguments()
