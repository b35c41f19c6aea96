"""Moodle's fair allocation: for each choice a rating, its text, and whether it was allocated.

The two suffixes are translated, so the export is known by its triples. A higher rating is better
under every strategy: the first of three ranked choices is rated 3. A first row that is nobody's
lists the groups to which each choice is open.
"""

import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairdiv.errors import name_some
from fairdiv.reading.answers.ordinals import rank_in_cell
from fairdiv.reading.headers import names_people
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.numbers import is_number
from fairdiv.reading.splitting import split_cell
from fairdiv.reading.table import CellTable, Column, Stated
from fairdiv.reading.vocabulary import CONFLICT

_BETWEEN_GROUPS = re.compile(";")


def tidy(table: CellTable) -> CellTable | None:
    """Keep only the ratings as wishes. Forbid what is denied, or is not open to somebody."""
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
    personal = [column for column in table.columns if column not in (*companions, *others)]
    ids = [column for column in personal if names_people(column.name)]
    has_group_row = bool(ids or about) and not any(text_of(c.cells[0]) for c in ids or about)
    closed = _closed(table, personal, list(companions)) if has_group_row else {}
    columns = []
    for column in table.columns:
        if column in others or column in about:
            why = "Moodle's text or allocation" if column in others else "about the person"
            column = replace(column, aside=why)
        elif column in companions:
            cells = np.array(ranks[column] if ranked else column.cells, dtype=object)
            denied = [] if ranked else _denied(column, texts[column])
            cells[[*denied, *closed.get(column, [])]] = CONFLICT
            column = replace(column, cells=cells)
        columns.append(column)
    origin = "Moodle's fair allocation"
    tidied = replace(table, columns=columns, origin=origin, stated=Stated(plain_values=True))
    return tidied.without_rows([0] if has_group_row else [])


def _denied(rating: Column, text: Column) -> list[int]:
    """Find the rows with a 0 in words, such as Deny or Exclude. A box left unticked has none."""
    pairs = list(zip(map(key_of, rating.cells), map(key_of, text.cells), strict=True))
    unrated = {"unrated", *(words for number, words in pairs if not number)}
    return [
        row
        for row, (number, words) in enumerate(pairs)
        if number in ("0", "0.0") and words not in unrated and any(map(str.isalpha, words))
    ]


def _closed(
    table: CellTable, about: list[Column], ratings: list[Column]
) -> dict[Column, list[int]]:
    """Give for each choice the rows of those who are in none of its groups."""
    open_to = {rating: groups for rating in ratings if (groups := _groups(rating.cells[0]))}
    if not open_to:
        return {}
    named = set().union(*open_to.values())
    for column in reversed(about):
        members = list(map(_groups, column.cells))
        if any(named & own for own in members):
            return {
                rating: [row for row, own in enumerate(members) if not own & groups]
                for rating, groups in open_to.items()
            }
    table.caution(
        "open_to_all",
        f"{table.name}: {name_some(rating.name for rating in open_to)} are for some groups only, "
        "but no column says who is in those. So they are open to everyone; --allowed limits that.",
    )
    return {}


def _groups(cell: object) -> set[str]:
    return set(map(key_of, split_cell(cell, separator=_BETWEEN_GROUPS)))


def _has_words(column: Column) -> bool:
    """Tell a companion from an item such as ``Maths - Higher`` beside ``Maths``."""
    return any(letter.isalpha() for cell in column.coded()[1] for letter in text_of(cell))


def _ranks(rating: Column, text: Column) -> NDArray[Any] | None:
    """Give the texts of the rated cells, if they all state ranks."""
    rated = [is_number(key := key_of(cell)) and bool(key.strip("0.,")) for cell in rating.cells]
    if not all(rank_in_cell(key_of(cell)) for cell in set(text.cells[rated].tolist())):
        return None
    return np.where(rated, np.asarray(text.cells, dtype=object), "")
