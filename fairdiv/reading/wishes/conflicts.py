"""Reading the column of a long table that marks pairs as forbidden."""

import numpy as np
from numpy.typing import NDArray

from fairdiv.reading.labels import key_of
from fairdiv.reading.numbers import missing_tokens
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.table import Column
from fairdiv.reading.vocabulary import yes_or_no


def marks_in(column: Column, options: ReadOptions) -> set[str]:
    """Give the keys of all the cells that are neither a blank nor a no."""
    keys = set(map(key_of, column.coded()[1])) - missing_tokens(options)
    return {key for key in keys - {"no conflict", "not conflicted"} if yes_or_no(key) is not False}


def forbidden_rows(column: Column, options: ReadOptions) -> NDArray[np.bool_]:
    """Tell which rows have a mark."""
    (codes, cells), marks = column.coded(), marks_in(column, options)
    return np.array([*(key_of(cell) in marks for cell in cells), False])[codes]
