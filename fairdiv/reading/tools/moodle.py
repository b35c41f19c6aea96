"""Moodle's fair allocation: for each choice a rating, its text, and whether it was allocated.

The two suffixes are translated, so the export is known by its triples. A higher rating is better
under every strategy: the first of three ranked choices is rated 3.
"""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairdiv.reading.answers.ordinals import rank_in_cell
from fairdiv.reading.headers import names_people
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.numbers import is_number
from fairdiv.reading.table import Column, Stated, Table


def tidy(table: Table) -> Table | None:
    """Keep only the ratings as wishes, and drop the row that lists each choice's groups."""
    by_name = {key_of(column.name): column for column in table.columns}
    companions: dict[Column, dict[str, Column]] = defaultdict(dict)
    for name, column in by_name.items():
        stem, dash, suffix = name.rpartition("- ")
        if dash and (rating := by_name.get(stem.strip())):
            companions[rating][suffix] = column
    suffixes = {frozenset(own) for own in companions.values()}
    english = bool(suffixes) and all(own <= {"text", "allocation"} for own in suffixes)
    translated = len(companions) > 1 and len(suffixes) == 1 and len(next(iter(suffixes))) == 2
    others = [column for own in companions.values() for column in own.values()]
    if not (english or (translated and all(map(_has_words, others)))):
        return None
    texts = {c: own.get("text") or next(iter(own.values())) for c, own in companions.items()}
    ranks = {rating: _ranks(rating, text) for rating, text in texts.items()}
    ranked = all(own is not None for own in ranks.values())
    about = table.columns[: min(map(table.columns.index, companions))]
    columns = []
    for column in table.columns:
        if column in others or column in about:
            why = "Moodle's text or allocation" if column in others else "about the person"
            column = replace(column, aside=why)
        elif ranked and (own := ranks.get(column)) is not None:
            column = replace(column, cells=own)
        columns.append(column)
    ids = [c for c in table.columns if c not in (*companions, *others) and names_people(c.name)]
    nobody = [0] if ids and not any(text_of(column.cells[0]) for column in ids) else []
    origin = "Moodle's fair allocation"
    tidied = replace(table, columns=columns, origin=origin, stated=Stated(plain_values=True))
    return tidied.without_rows(nobody)


def _has_words(column: Column) -> bool:
    """Tell a companion from an item such as ``Maths - Higher`` beside ``Maths``."""
    return any(letter.isalpha() for cell in column.coded()[1] for letter in text_of(cell))


def _ranks(rating: Column, text: Column) -> NDArray[Any] | None:
    """Give the texts of the rated cells, if they all state ranks."""
    rated = [is_number(key := key_of(cell)) and bool(key.strip("0.,")) for cell in rating.cells]
    if not all(rank_in_cell(key_of(cell)) for cell in set(text.cells[rated].tolist())):
        return None
    return np.where(rated, np.asarray(text.cells, dtype=object), "")
