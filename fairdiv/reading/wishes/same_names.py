"""``--same-person`` and ``--different-people``: whose the rows are that go by one name."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fairdiv.arrays import Integers
from fairdiv.errors import DataError
from fairdiv.reading import headers
from fairdiv.reading.about_people import name_parts
from fairdiv.reading.labels import key_of, merge_labels, text_of
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.selection import joined
from fairdiv.reading.table import CellTable, Column


class Senders(NamedTuple):
    """Whose each row is, the people's labels, and of whom only the last form counts."""

    of_row: Integers
    labels: list[str]
    resent: frozenset[int] = frozenset()


def is_address(column: Column) -> bool:
    """Tell a column of people's own e-mail addresses."""
    is_own = headers.asks_who(column) or bool(column.aside)
    return is_own and "mail" in headers.words_of(column.heading)


def whole_names(columns: Sequence[Column]) -> list[Column]:
    """Find the names and addresses that may show one person under two ids."""
    parts = name_parts(columns)
    found = [column for column in columns if headers.is_name(column) or is_address(column)]
    found += [joined(parts)] if len(parts) == 2 else []
    return [column for column in found if 2 * len(column.coded()[1]) >= column.cells.size]


def as_stated(
    senders: Senders, table: CellTable, spare: list[Column], options: ReadOptions
) -> Senders:
    """Tell namesakes apart, and then give the rows of one person the id of the first."""
    if both := {*map(key_of, options.same_person)} & {*map(key_of, options.different_people)}:
        raise DataError(f"--same-person and --different-people both name {min(both)!r}. Keep one.")
    ids = Column("", np.array(senders.labels, dtype=object)[senders.of_row])
    names = whole_names(spare)

    def rows_called(name: str, flag: str) -> Integers:
        found = [column.mapped(key_of) == key_of(name) for column in (ids, *names)]
        if not (rows := np.flatnonzero(np.any(found, axis=0))).size:
            table.caution("unknown_sender", f"{table.name} has no {name!r}, whom {flag} names.")
        return rows

    for name in options.different_people:
        called = rows_called(name, "--different-people").tolist()
        if rows := [row for row in called if key_of(ids.cells[row]) == key_of(name)]:
            marks = _marks(spare, rows)
            ids.cells[rows] += np.array([f" ({mark})" if mark else "" for mark in marks], object)
    resent = []
    for name in options.same_person:
        if (own := rows_called(name, "--same-person")).size:
            ids.cells[own] = ids.cells[own[0]]
            resent.append(own[0])
    of_row, labels = merge_labels(ids.cells, "", [])
    return Senders(of_row, labels, frozenset(of_row[resent].tolist()))


def _marks(spare: list[Column], rows: list[int]) -> list[str]:
    """Choose what tells rows apart. Unlike their places, a class or a time outlasts an edit."""
    classes = [column for column in spare if headers.class_rank(column) is not None]
    numbers = filter(headers.is_number_of_person, spare)
    for column in (*classes, *whole_names(spare), *filter(headers.is_time, spare), *numbers):
        marks = [text_of(column.cells[row]) for row in rows]
        if len(set(map(key_of, marks))) > 1 or len(rows) == 1:
            return marks
    return [str(number) for number in range(1, len(rows) + 1)] if len(rows) > 1 else [""]
