"""A table of vectors: an id, and then numbers, in columns or as a list in one."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fairdiv.arrays import Floats
from fairdiv.errors import DataError, counted
from fairdiv.reading.formats.by_content import read_table
from fairdiv.reading.formats.header_finder import Expected
from fairdiv.reading.headers import (
    ITEM_NAMES,
    PERSON_NAMES,
    is_unnamed,
    is_usual,
    recognize,
    word_set,
)
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.layouts.people_in_rows import without_footer
from fairdiv.reading.numbers import is_number, read_numbers
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.source import Source
from fairdiv.reading.table import CellTable, Column

_FRACTION = re.compile(r"-?[0-9]*\.[0-9]*[1-9][0-9]*(e.*)?")
_LIST = re.compile(r"\[|[^\s,;]+[\s,;]+[^\s,;]*\.")
_ENTRY = re.compile(r"[^\s,;\[\]]+")
_ROWS_JUDGED = 20


class VectorTable(NamedTuple):
    """One file: a table of only its ids, their labels, and a row of numbers for each."""

    table: CellTable
    labels: list[str]
    numbers: Floats


def read_vector_table(source: Source, options: ReadOptions) -> VectorTable:
    """Read one file, with a header or without."""
    table = read_table(source, options, Expected())
    if table.delimiter and _starts_with_a_vector(table):
        table = read_table(source, options, Expected(header_rows=0))
    table = without_footer(table)
    ids, rest = _ids_and_entries(table)
    codes, labels = table.ids(ids)
    if len(labels) < codes.size:
        row = int(pd.Series(codes).duplicated().argmax())
        raise DataError(f"{table.at(row)} has {labels[codes[row]]!r} again. Keep one vector each.")
    numbers = _numbers(table, rest, options)
    lengths = np.isfinite(numbers).sum(axis=1)
    usual = max(int(np.bincount(lengths).argmax()), 1)
    if (faulty := (lengths != usual) | ~np.isfinite(numbers[:, :usual]).all(axis=1)).any():
        row = int(faulty.argmax())
        raise DataError(
            f"{table.at(row)}: the vector of {labels[row]!r} has "
            f"{counted(int(lengths[row]), 'number')}, and must have {usual} like the others, with "
            "no gaps. Correct it."
        )
    return VectorTable(replace(table, columns=[ids], key=ids), labels, numbers[:, :usual])


def _ids_and_entries(table: CellTable) -> tuple[Column, list[Column]]:
    """Find the ids, and a column for each entry. Row numbers and partitions are neither."""
    ids = recognize(table.columns, (*PERSON_NAMES, *ITEM_NAMES)) or table.columns[0]
    partitions = {level.partition("=")[0] for part in table.parts for level in part.split("/")}
    others = [c for c in table.columns if not (c is ids or is_unnamed(c) or c.name in partitions)]
    if not others or all(map(_FRACTION.fullmatch, ids.top(_ROWS_JUDGED))):
        raise DataError(f"{table.name} must have an id and then numbers in each row. Add them.")
    for column in (c for c in others if word_set(c.name) & {"id", "idx", "index"}):
        raise DataError(f"{table.where(column)} holds ids, as {ids.name!r} does. Keep one of them.")
    return ids, [part for column in others for part in _spread(column)]


def _starts_with_a_vector(table: CellTable) -> bool:
    """Tell a first vector from headers, which may be 0, 1, 2."""
    first, *rest = (column.name for column in table.columns)
    numbered = len(rest) > 1 and rest in ([str(n + at) for n in range(len(rest))] for at in (0, 1))
    numeric = any(is_number(key_of(entry)) for cell in rest for entry in _ENTRY.findall(cell)[:1])
    if numbered and not any(map(str.isdecimal, table.columns[1].top(_ROWS_JUDGED))):
        return False
    return bool(first) and numeric and not is_usual(first)


def _spread(column: Column) -> list[Column]:
    """Make columns of one whose cells are lists."""
    if column.is_numeric or not any(map(_LIST.match, column.top(_ROWS_JUDGED))):
        return [column]
    grid = pd.DataFrame([_ENTRY.findall(text_of(cell)) for cell in column.cells], dtype=object)
    return [Column(column.name, cells) for cells in grid.to_numpy().T] or [column]


def _numbers(table: CellTable, columns: list[Column], options: ReadOptions) -> Floats:
    with suppress(ValueError, TypeError):  # As programs write them, they need no closer look.
        return np.column_stack([np.asarray(column.cells).astype(np.float64) for column in columns])
    return read_numbers(table, columns, ReadOptions(decimal=options.decimal), signed=True)
