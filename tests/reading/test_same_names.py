"""Rows that go by one name are asked about, and settled, name by name."""

import pytest

from fairdiv import DataError
from fairdiv.errors import notes_of

FORM = """Timestamp,Name,Class,1st
2026-09-03 10:00,Ann Lee,7A,Go
2026-09-04 10:00,Bo Ray,7A,Art
2026-09-05 10:00,Ann Lee,8B,Art
2026-09-01 10:00,Bo Ray,7A,Go
"""
ADDRESSES = "Email,Your name,1st\na@home,Ann Lee,Go\nb@x,Bo Ray,Go\na@school,Ann Lee,Art\n"


def asked(notes):
    return [note.rows for note in notes if note.code == "same_name"]


def test_each_name_has_its_own_answer(read):
    for answers, rows in (({}, [(2, 4), (3, 5)]), ({"same_person": "bo ray"}, [(2, 4)])):
        with pytest.raises(DataError, match="add --different-people 'Ann Lee'") as refusal:
            read(FORM, **answers)
        assert asked(notes_of(refusal.value)) == rows
    found = read(FORM, same_person="Bo Ray", different_people="Ann Lee", max_items="1")
    assert found.order == "Ann Lee (7A): Go; Ann Lee (8B): Art; Bo Ray: Art"
    assert not found.cautions


def test_repeats_asks_only_about_those_who_differ_in_more_than_wishes(read):
    assert asked(read(FORM, repeats="last").dataset.cautions) == [(2, 4)]


def test_a_namesake_keeps_their_id_when_the_other_withdraws(read):
    later = FORM.replace("2026-09-03 10:00,Ann Lee,7A,Go\n", "")
    found = read(later, same_person="Bo Ray", different_people="Ann Lee")
    assert found.order == "Ann Lee (8B): Art; Bo Ray: Art"


def test_one_of_two_namesakes_may_have_sent_the_form_twice(read):
    form = FORM + "2026-09-06 10:00,Ann Lee,7A,Judo"
    with pytest.raises(DataError, match=r"--same-person 'Ann Lee \(7A\)'"):
        read(form, same_person="Bo Ray", different_people="Ann Lee")
    found = read(form, same_person=("Bo Ray", "Ann Lee (7A)"), different_people="Ann Lee")
    assert found.order == "Ann Lee (7A): Judo; Ann Lee (8B): Art; Bo Ray: Art"
    assert (
        "3 forms are those of 'Ann Lee'" in read(form, same_person=("Bo Ray", "Ann Lee")).cautions
    )


def test_namesakes_with_nothing_to_tell_them_apart_are_numbered(read):
    found = read("Name,1st\nAnn,Go\nAnn,Art", different_people="Ann")
    assert found.order == "Ann (1): Go; Ann (2): Art"


@pytest.mark.parametrize(
    ("flag", "order"),
    [
        ("same_person", "a@home: Art; b@x: Go"),
        ("different_people", "a@home: Go; a@school: Art; b@x: Go"),
    ],
)
def test_one_name_under_two_addresses(read, flag, order):
    assert asked(read(ADDRESSES).dataset.cautions) == [(2, 4)]
    found = read(ADDRESSES, max_items="1", **{flag: "Ann Lee"})
    assert (found.order, found.cautions) == (order, "")


def test_what_the_flags_cannot_mean(read):
    assert "has no 'Cy', whom --same-person names" in read(ADDRESSES, same_person="Cy").cautions
    with pytest.raises(DataError, match="both name"):
        read(ADDRESSES, same_person="Ann Lee", different_people="Ann Lee")
    with pytest.raises(DataError, match="need a row for each person"):
        read("user,item,rating\na,X,1", same_person="a")
