"""Reading a long table's column that marks pairs as forbidden, or as allowed."""

import numpy as np
from numpy.typing import NDArray

from fairdiv.errors import DataError
from fairdiv.reading.answers.marks import says_no
from fairdiv.reading.labels import key_of
from fairdiv.reading.layout import Use
from fairdiv.reading.numbers import missing_tokens
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.table import Column, Table
from fairdiv.reading.vocabulary import CHECK_MARKS, CROSSES, yes_or_no


def marks_in(column: Column, options: ReadOptions) -> set[str]:
    """Give the keys of all the cells that are neither a blank nor a no."""
    keys = set(map(key_of, column.coded()[1])) - missing_tokens(options)
    return {key for key in keys - {"no conflict", "not conflicted"} if yes_or_no(key) is not False}


def forbidden_rows(
    table: Table, column: Column, use: Use, options: ReadOptions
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
