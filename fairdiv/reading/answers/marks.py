"""Yes, no and amounts: in a side table, or in a column that allows or forbids a pair."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from fairdiv.arrays import Floats
from fairdiv.errors import DataError, counted
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.layout import Use
from fairdiv.reading.numbers import missing_tokens, read_numbers
from fairdiv.reading.options import ReadOptions, Repeated
from fairdiv.reading.table import CellTable, Column
from fairdiv.reading.vocabulary import CHECK_MARKS, CROSSES, is_blank, is_mark, yes_or_no


def has_unclear_cross(cells: Iterable[object], *, yes_forbids: bool = False) -> bool:
    """A cross beside check marks is a no. But where a yes forbids, it may be what forbids."""
    keys = set(map(key_of, cells))
    checked, crossed = keys & CHECK_MARKS, keys & CROSSES
    return bool((checked and "x" in keys) or (crossed and (yes_forbids or not checked)))


def read_marks(
    table: CellTable,
    columns: Sequence[Column],
    missing: Repeated = (),
    *,
    yes_forbids: bool = False,
) -> Floats:
    """Give rows x columns: 1 for a yes, 0 for a no, NaN for a blank, and numbers as they are."""
    texts = {text_of(cell) for c in columns if not c.is_numeric for cell in c.coded()[1]}
    if has_unclear_cross(texts, yes_forbids=yes_forbids):
        raise DataError(
            f"{table.name} has a cross, which may mean yes or no. Write yes or no instead."
            + (
                " If the check marks say who may have an item, give the file to --allowed."
                if not has_unclear_cross(texts)
                else ""
            )
        )
    words = {text: float(said) for text in texts if (said := yes_or_no(text)) is not None}
    words |= {text: 0.0 for text in texts if key_of(text) in CROSSES}
    words |= dict.fromkeys(filter(is_blank, texts), np.nan)
    return read_numbers(table, columns, ReadOptions(missing=missing), words=words)


def read_yes_or_no(table: CellTable, column: Column, missing: Repeated = ()) -> Floats:
    """Read one column of marks, and refuse any other word in it."""
    codes, cells = column.coded()
    for code, cell in enumerate(cells):
        if not (is_mark(cell) or key_of(cell) in map(key_of, missing)):
            raise DataError(
                f"{table.where(column, int((codes == code).argmax()))}: {text_of(cell)[:60]!r} is "
                "neither yes nor no. Write yes or no instead."
            )
    return read_marks(table, [column], missing)[:, 0]


def says_no(table: CellTable, column: Column, missing: Repeated = ()) -> NDArray[np.bool_]:
    """Read a column such as ``eligible``. A blank is the no of one that has only yes besides."""
    answers = read_yes_or_no(table, column, missing)
    no, blank = answers == 0, np.isnan(answers)
    if no.any() and blank.any():
        table.caution(
            "neither_yes_nor_no",
            f"{table.where(column, int(blank.argmax()))} says neither yes nor no, and was not "
            f"taken for a no ({counted(int(blank.sum()), 'such row')}).",
        )
    return np.asarray(no if no.any() or blank.all() else blank)


def marks_in(column: Column, options: ReadOptions) -> set[str]:
    """Give the keys of all the cells that are neither a blank nor a no."""
    keys = set(map(key_of, column.coded()[1])) - missing_tokens(options)
    return {key for key in keys - {"no conflict", "not conflicted"} if yes_or_no(key) is not False}


def forbidden_rows(
    table: CellTable, column: Column, use: Use, options: ReadOptions
) -> NDArray[np.bool_]:
    """Tell the rows with a conflict, or those that are not allowed."""
    if use == "allowed":
        return says_no(table, column, options.missing)
    marks = marks_in(column, options)
    if marks & CROSSES and marks & CHECK_MARKS:
        raise DataError(
            f"{table.where(column)} has crosses and check marks, either of which may forbid. "
            "Write yes or no instead."
        )
    return column.mapped(lambda cell: key_of(cell) in marks, bool)
