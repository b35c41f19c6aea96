"""A list's rows under its header, if it has one: what the cells name tells the two apart."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from fairdiv.errors import DataError
from fairdiv.reading import headers
from fairdiv.reading.formats.by_content import read_table
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.names import Names
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.source import Source
from fairdiv.reading.table import Column, Table

ID_WORDS = frozenset({"id", "uid", "name", "fullname", "email", "emailaddress"})
PERSON_WORDS = frozenset({*headers.PERSON_NAMES, *headers.LIKELY_PERSON_NAMES, "people"}) - ID_WORDS
ITEM_WORDS = frozenset(
    {*headers.ITEM_NAMES, *headers.LIKELY_ITEM_NAMES, "classes", "activities", "bundle"}
) - {"title", "choice"}
_HEADER_WORDS = PERSON_WORDS | ITEM_WORDS | ID_WORDS | {"clash", "conflict"}
_TICKS = frozenset({"x", "y", "yes", "true", "1", "\N{CHECK MARK}", "\N{HEAVY CHECK MARK}"})
_CROSSES = frozenset({"", "-", "n", "no", "false", "0"})
_SUMMARIES = ("total", "totals", "grand total", "sum")
_MOST_TITLE_ROWS = 30
_MOST_SAMPLED = 1000


def words_of(header: object) -> set[str]:
    """Split a header into words, each also without a plural's s.

    >>> sorted(words_of("studentID")), sorted(words_of("Clubs_2"))
    (['id', 'student'], ['club', 'clubs'])
    """
    words = [word for word in headers.words_of(text_of(header)).split() if word.isalpha()]
    return {*words, *(word.removesuffix("s") for word in words)}


def tick_of(cell: object) -> bool | None:
    """Read a yes or a no; ``None`` for anything else."""
    key = key_of(cell).removesuffix(".0")
    return True if key in _TICKS else False if key in _CROSSES else None


def distinct(column: Column) -> list[object]:
    """List enough of a column's different cells, none empty, to tell what it holds."""
    return list(islice(filter(text_of, pd.unique(column.cells)), _MOST_SAMPLED))


def share_named(column: Column, names: Names) -> float:
    """Give the share of a column's different entries that are lists of these names."""
    readings = [names.listed(cell) for cell in distinct(column)]
    named = sum(map(bool, readings))
    return named / max(1, named + readings.count(None))


def names_in(table: Table, column: Column, names: Names) -> list[list[str]]:
    """Read every cell of a column as a list of names, by their keys."""
    lists = [names.listed(cell) for cell in column.cells.tolist()]
    if None in lists:
        row = lists.index(None)
        others = lists.count(None) - 1
        raise DataError(
            f"{where(table, column, row)}: {names.complaint(column.cells[row])} Correct or remove "
            f"it{f', and {others:,} more in this column' * bool(others)}."
        )
    return [keys or [] for keys in lists]


def where(table: Table, column: Column, row: int) -> str:
    """Point to a cell, by the column's number if it has no header."""
    if column.name:
        return table.where(column, row)
    return f"{table.name}, row {table.rows[row]}, column {table.columns.index(column) + 1}"


def read_list(source: Source, options: ReadOptions, known: Sequence[Names]) -> Table:
    """Read a table that may lack a header, or rows. Columns without a header are named ``""``.

    ``known`` is the people and the items, or the items alone.
    """
    table = read_table(source, encoding=options.encoding, ratings=False, header=False)
    # --sheet is for the values' file, and a workbook from --out has its list on the first sheet.
    cautions = [
        caution.replace("--sheet chooses another", "Put the one to read first")
        for caution in table.cautions
        if "read sheet 'allocation'" not in caution
    ]
    plain = [Column(column.name, _plain_cells(column)) for column in table.columns]
    table = replace(table, columns=plain, cautions=cautions)
    if [column.name for column in table.columns] != [
        str(number + 1) for number in range(len(table.columns))
    ]:
        return table  # Parquet and JSON always name their columns.
    top = [
        [column.cells[row] for column in table.columns]
        for row in range(min(table.rows.size, _MOST_TITLE_ROWS))
    ]
    header, start = _find_header(top, known)
    body = np.arange(start, table.rows.size)
    last = table.columns[0].cells[-1]
    if key_of(last) in _SUMMARIES and not any(names.key(last) for names in known):
        cautions.append(f"{table.name}: ignored {text_of(last)!r} at the foot, as a summary.")
        body = body[:-1]
    columns = [
        Column(text_of(header[place]) if header else "", column.cells[body])
        for place, column in enumerate(table.columns)
    ]
    return replace(table, columns=columns, rows=table.rows[body])


def _plain_cells(column: Column) -> np.ndarray:
    if column.is_numeric:
        return column.cells
    codes, cells = column.coded()
    return np.asarray(np.array([*cells, None], dtype=object)[codes])


def _find_header(rows: list[list[object]], known: Sequence[Names]) -> tuple[list[object], int]:
    """Find the header, or an empty list, and the first row of data."""
    header: list[object] = []
    for number, row in enumerate(rows):
        filled = [cell for cell in row if text_of(cell)]
        strange = [cell for cell in filled if not any(names.takes_part(cell) for names in known)]
        spans = sum(bool(text_of(cell)) for cell in header) >= max(2, len(filled) - 1)
        headed = spans and any(map(_is_word, header))
        if len(strange) < len(filled):
            settled = headed and sum(map(_is_word, header)) > 1
            if not settled and _heads_columns(row, strange, rows[number + 1 :], known):
                return row, number + 1
            return header, number
        others = [cell for cell in filled if not _is_word(cell)]
        if others == filled and headed:
            return header, number
        # Names that are left out of the market, or mistyped, are data too.
        near = [cell for cell in others if any(names.resembles(cell) for names in known)]
        left_out = [cell for cell in near if any(names.key(cell) for names in known)]
        if len(left_out) < len(near) or left_out == filled:
            return header, number
        if len(filled) > 1 or not header:
            header = row
    # With no name anywhere, all but a header in the usual words is there to be refused.
    return (header, rows.index(header) + 1) if any(map(_is_word, header)) else ([], 0)


def _is_word(cell: object) -> bool:
    return bool(words_of(cell) & _HEADER_WORDS)


def _heads_columns(
    row: list[object], strange: list[object], later: list[list[object]], known: Sequence[Names]
) -> bool:
    """Tell whether a row with names in it is a header all the same, as a grid's is."""
    corner, rest = row[0], [cell for cell in row[1:] if text_of(cell)]
    if not text_of(corner):
        return len(rest) > 1
    if corner not in strange:
        people, items = known[0], known[-1]
        below = [cell for each in later for cell in each if text_of(cell)]
        lists_people = bool(below) and not any(map(items.listed, below))
        return people is not items and lists_people and all(map(items.key, [corner, *rest]))
    if any(names.resembles(corner) for names in known) and re.search(r"\d", text_of(corner)):
        return False  # A mistyped "student 12" is no header.
    if is_mark(corner):
        return False
    marks = [cell for below in later for cell in below[1:]]
    return _is_word(corner) or (len(rest) > 1 and bool(marks) and all(map(is_mark, marks)))


def is_mark(cell: object) -> bool:
    """Tell what the body of a grid holds: a tick, a number or nothing."""
    return tick_of(cell) is not None or bool(re.fullmatch(r"[\d.,]+(e-?\d+)?", key_of(cell)))
