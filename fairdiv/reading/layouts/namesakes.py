"""Two people, or two items, that go by one name although another column tells them apart."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fairdiv.arrays import Integers
from fairdiv.errors import DataError, Note
from fairdiv.machine.system import shell_word
from fairdiv.reading import headers
from fairdiv.reading.about_people import naming_columns
from fairdiv.reading.labels import merge_labels
from fairdiv.reading.layouts.form import Form
from fairdiv.reading.table import Column
from fairdiv.reading.wishes.entries import LaidOut

_CELLS_JUDGED = 200
_CODE = re.compile(r"(?=\S{3})\S*[0-9@]\S*")
_DATE = re.compile(r"\b[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}(?![0-9])|[0-9]:[0-9]{2}")
_DECIMAL = re.compile(r"-?[0-9]*[.,][0-9]+")
_OF_A_RESPONSE = re.compile(r"\b(respon\w+|submi\w+|entry|record|token|network|ip)\b")
_OF_A_ROW = re.compile(r"id|#|no|nr|num|number|s[lr]? no?|(serial|row)\b.*")


class _Split(NamedTuple):
    """How a second column divides the rows of the ids.

    Attributes:
        by: That column.
        name: The first id that it divides.
        pairs: How many different pairs of cells the two columns have.
        suffices: Whether it would do as the ids by itself.
    """

    by: Column
    name: str
    pairs: int
    suffices: bool


def refuse_namesakes(form: Form, laid: LaidOut) -> None:
    """Ask who is meant, before two people or two items are merged."""
    of_row, labels, resent = laid.senders
    if laid.layout.shape != "long" and {*np.flatnonzero(np.bincount(of_row) > 1)} <= resent:
        return
    unused, ids = list(laid.columns("none")), form.joined(list(laid.columns("person")))
    coded = list(filter(_holds_codes, unused))
    named = [form.joined(parts) for parts in naming_columns(unused)]
    others = [c for c in dict.fromkeys([*named, *coded]) if not _differs_by_form(c)]
    if laid.layout.shape == "long":
        item = form.joined(list(laid.columns("item")))
        _refuse_people_in_pairs(form, ids, item, others, named)
        _refuse_items(form, item, ids, unused, coded)
        return
    unsettled = [None if person in resent else label for person, label in enumerate(labels)]
    people = replace(ids, cells=np.array(unsettled, dtype=object)[of_row])
    splits = (_split(people, other) for other in others)
    if found := [split for split in splits if split and (split.suffices or split.by in named)]:
        best = max(found, key=lambda split: split.suffices)
        if not form.options.repeats:
            twice = {"one person sent the form twice": "--repeats last"}
            raise DataError(_doubt(form, "person", ids, best, twice))
        form.doubts.append(_doubt(form, "person", ids, best))
    elif not form.options.repeats:
        _doubt_other_differences(form, ids, people, describing_columns(form, laid))


def describing_columns(form: Form, laid: LaidOut) -> list[Column]:
    """List the columns that should be alike in two forms of one person."""
    described = (*laid.columns("none"), *laid.columns("about"))
    about = (c for c in described if c.name and not (c.aside or headers.is_remark(c)))
    # A sheet that was kept by hand has no times, and may number the people and not the forms.
    by_hand = not (form.table.origin or any(map(headers.is_time, form.table.columns)))
    own = (c for c in about if not _differs_by_form(c) or (by_hand and _numbers_rows(c)))
    return [column for column in own if not any(map(_is_date, column.top(_CELLS_JUDGED)))]


def _doubt_other_differences(form: Form, ids: Column, people: Column, steady: list[Column]) -> None:
    """A class or a parent's address may differ because the people do, or by a correction."""
    splits = [split for column in steady if (split := _split(people, column))]
    coded = (_split(people, column) for column in filter(_holds_codes, form.guessed_items))
    if splits := splits + [split for split in coded if split and split.suffices]:
        form.doubts.append(_doubt(form, "person", ids, max(splits, key=lambda s: s.suffices)))


def _refuse_people_in_pairs(
    form: Form, ids: Column, item: Column, others: list[Column], named: list[Column]
) -> None:
    for other in [] if form.options.person_column or form.options.repeats else others:
        split = _split_in_long_table(ids, other, item)
        if split and split.pairs < form.table.rows.size and (split.suffices or other in named):
            same = {"they are the same": _flags("person", form.parts(ids))}
            raise DataError(_doubt(form, "person", ids, split, same))


def _refuse_items(
    form: Form, ids: Column, person: Column, unused: list[Column], coded: list[Column]
) -> None:
    names = (*headers.ITEM_NAMES, *headers.LIKELY_ITEM_NAMES, "code")
    called = [column for column in unused if headers.recognize([column], names)]
    others = dict.fromkeys([*called, *filter(headers.is_number_of_person, unused), *coded])
    for other in [] if form.options.item_column else others:
        split = _split_in_long_table(ids, other, person)
        if split and split.suffices and (split.pairs < form.table.rows.size or other in called):
            same = {"they are the same": _flags("item", [ids])}
            raise DataError(_doubt(form, "item", ids, split, same))


def _doubt(
    form: Form, role: str, ids: Column, split: _Split, or_else: Mapping[str, str] = {}
) -> Note:
    better = [*(() if split.suffices else form.parts(ids)), *form.parts(split.by)]
    different = f"these are different {'people' if role == 'person' else 'items'}"
    return Note(
        "namesakes",
        f"{form.table.where(ids)} has {split.name!r} in rows that differ in {split.by.name!r}.",
        {different: _flags(role, better), **or_else},
    )


def _flags(role: str, columns: Sequence[Column]) -> str:
    return " ".join(f"--{role}-column {shell_word(column.name)}" for column in columns)


def _is_date(text: str) -> bool:
    return bool(_DATE.search(text))


def _holds_codes(column: Column) -> bool:
    """Tell cells such as ``4100017`` or ``a.lee@school.org``, under a header of any kind."""
    known = (headers.is_time, headers.is_trait_or_summary, headers.is_likely_trait)
    if (
        column.aside
        or any(test(column) for test in known)
        or not (texts := column.top(_CELLS_JUDGED))
    ):
        return False
    return all(
        _CODE.fullmatch(text) and not (_is_date(text) or _DECIMAL.fullmatch(text)) for text in texts
    )


def _differs_by_form(column: Column) -> bool:
    """Tell what differs between two forms of one person."""
    of_a_response = _OF_A_RESPONSE.search(headers.words_of(column.heading))
    return bool(headers.is_time(column) or of_a_response or _numbers_rows(column))


def _numbers_rows(column: Column) -> bool:
    most = 10 * len(column.cells) + 100
    small = all(text.isdecimal() and int(text) < most for text in column.top(_CELLS_JUDGED))
    of_a_row = _OF_A_ROW.fullmatch(headers.words_of(column.heading)) or headers.is_unnamed(column)
    return small and bool(of_a_row)


def _split_in_long_table(ids: Column, other: Column, across: Column) -> _Split | None:
    """Namesakes are few, and a column that follows ``across`` describes that instead."""
    most = 1.5 * len(pd.unique(ids.cells)) + 1
    if len(pd.unique(other.cells)) > most or not (split := _split(ids, other)):
        return None
    return split if split.pairs <= most and _split(across, other) else None


def _split(ids: Column, other: Column) -> _Split | None:
    """Give nothing if every id has one cell in the other column."""
    own, labels = merge_labels(ids.cells, "", [])
    if len(labels) == own.size:
        return None
    theirs, cells = merge_labels(other.cells, "", [])
    filled = (own >= 0) & (theirs >= 0)
    pairs: Integers = pd.unique(own[filled].astype(np.int64) * len(cells) + theirs[filled])
    several = np.flatnonzero(np.bincount(pairs // max(len(cells), 1)) > 1)
    if not several.size:
        return None
    suffices = bool(filled.all()) and pairs.size == len(cells)
    return _Split(other, labels[several[0]], pairs.size, suffices)
