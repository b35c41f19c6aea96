"""``--priority``: who is served first, by a column of numbers, dates or times."""

import re

import numpy as np
import pandas as pd

from fairdiv.arrays import Floats
from fairdiv.errors import DataError, Note, counted, name_some
from fairdiv.reading.about_people import AboutPeople
from fairdiv.reading.dataset import Dataset
from fairdiv.reading.labels import key_of, positions_among
from fairdiv.reading.moments import moments_in
from fairdiv.reading.numbers import is_number
from fairdiv.reading.person_columns import priority_column
from fairdiv.reading.table import Column
from fairdiv.reading.vocabulary import is_blank

_IN_WORDS = re.compile(r"([^\W\d]*)\.? ?([0-9]{1,9})(?:st|nd|rd|th)?( [^\W\d]+)?")


def with_priority(dataset: Dataset, about: AboutPeople) -> Dataset:
    """Give everyone a number. Lower ones are served first, and NaN last."""
    people, cautions = list(dataset.people["person"]), []
    column, higher_first = priority_column(about.tables, str(about.options.priority))
    cells = [None if is_blank(cell) else cell for cell in about.labels(column)]
    first = ("the lowest", "the highest")
    if all(is_number(key_of(cell)) for cell in cells if cell):
        order = about.numbers(column, signed=True)
    elif numbers := _numbers_beside_a_word(cells):
        order = np.array(numbers)
    else:
        order, first = _in_order_of_time(about, column, cells), ("the earliest", "the latest")
    order = (0 - order if higher_first else order)[positions_among(people, about.people)]
    if (blank := np.isnan(order)).all():
        raise DataError(f"Column {column.name!r}, which --priority names, is empty. Fill it in.")
    if blank.any():
        last = name_some(person for person, none in zip(people, blank, strict=True) if none)
        cautions.append(
            Note(
                "blank_priority",
                f"Column {column.name!r} is blank for {last}, so they are served last.",
            )
        )
    classes = counted(np.unique(order).size, "class", "classes")
    said = f"People are served by {column.name!r}, {first[higher_first]} first, in {classes}."
    return dataset.with_rules([said], cautions, priority=order)


def _numbers_beside_a_word(cells: list[str | None]) -> list[float]:
    """Read ``Year 9`` or ``9th grade``, if the word is always the same; else give nothing."""
    found = {cell: _IN_WORDS.fullmatch(key_of(cell)) for cell in cells if cell}
    parts = {cell: match.groups("") for cell, match in found.items() if match}
    words = {before + after for before, _, after in parts.values()} - {""}
    if len(parts) < len(found) or len(words) > 1 or words & {" am", " pm"}:
        return []
    return [float(parts[cell][1]) if cell else np.nan for cell in cells]


def _in_order_of_time(about: AboutPeople, column: Column, cells: list[str | None]) -> Floats:
    """Number the distinct moments from 1."""
    readings = moments_in(cells)
    where = next(table for table in about.tables if column in table.columns).where(column)
    if not readings:
        raise DataError(
            f"{where} has a date or time that does not exist, or has the day first in some rows "
            "and the month in others. Write dates like 2026-09-03."
        )
    others = [n for n, cell in enumerate(cells) if cell and not readings[0][n]]
    for person in sorted(others, key=lambda n: is_number(key_of(cells[n]))):
        raise DataError(
            f"{where} has {cells[person]!r} for {about.people[person]!r}, and --priority needs a "
            "number for everyone, or a date like 2026-09-03 14:30. Number the classes 1, 2, 3."
        )
    orders = [pd.Series(each, dtype="datetime64[us]").rank(method="dense") for each in readings]
    if not orders[0].equals(orders[-1]):
        raise DataError(
            f"{where} may give the day or the month first, and that changes who is served first. "
            "Write dates like 2026-09-03, or save the sheet as xlsx."
        )
    return np.asarray(orders[0], dtype=np.float64)
