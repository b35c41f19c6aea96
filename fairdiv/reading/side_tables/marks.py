"""Yes, no and amounts in a side table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fairdiv.arrays import Floats
from fairdiv.errors import DataError
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.numbers import read_numbers
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.side_tables.name_lists import distinct
from fairdiv.reading.table import Column, Table
from fairdiv.reading.vocabulary import CHECK_MARKS, CROSSES, is_blank, is_mark, tick_of, yes_or_no


def read_marks(
    table: Table, columns: Sequence[Column], options: ReadOptions, *, yes_forbids: bool = False
) -> Floats:
    """Give rows x columns: 1 for a yes, 0 for a no, NaN for a blank, and numbers as they are.

    A cross beside check marks is a no. But where a yes forbids, the cross may be what forbids.
    """
    texts = {text_of(cell) for c in columns if not c.is_numeric for cell in c.coded()[1]}
    used = set(map(key_of, texts))
    checked, crossed = used & CHECK_MARKS, used & CROSSES
    if (checked and "x" in used) or (crossed and (yes_forbids or not checked)):
        raise DataError(
            f"{table.name} has a cross, which may mean yes or no. Write yes or no instead."
            + " If the check marks say who may have an item, give the file to --allowed."
            * bool(yes_forbids and checked and crossed)
        )
    words = {text: float(said) for text in texts if (said := yes_or_no(text)) is not None}
    words |= {text: 0.0 for text in texts if key_of(text) in CROSSES}
    words |= dict.fromkeys(filter(is_blank, texts), np.nan)
    return read_numbers(table, columns, replace(options, missing=(), decimal=None), words=words)


def says_yes_and_no(table: Table, column: Column) -> bool:
    """Tell a column of both, other than the 0 and 1 with which pandas numbers two rows."""
    is_index = column is table.columns[0] and not column.name
    return not is_index and set(map(tick_of, distinct(column))) == {True, False}


def require_marks(table: Table, column: Column) -> None:
    """Refuse a column of yes and no that has another word in it."""
    for row, cell in enumerate(column.cells):
        if not is_mark(cell):
            raise DataError(
                f"{table.where(column, row)}: {text_of(cell)[:60]!r} is neither yes nor no. "
                "Write one of these."
            )
