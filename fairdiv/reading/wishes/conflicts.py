"""Reading the column of a long table that marks pairs as forbidden."""

import numpy as np
from numpy.typing import NDArray

from fairdiv.reading.labels import key_of
from fairdiv.reading.numbers import missing_tokens
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.table import Column

_CLEAR = (
    "0",
    "0.0",
    "no",
    "n",
    "f",
    "false",
    "none",
    "no conflict",
    "not conflicted",
    "nein",
    "non",
)


def marks_in(column: Column, options: ReadOptions) -> set[str]:
    """Give the keys of all the cells that are neither a blank nor a no."""
    return set(map(key_of, column.coded()[1])) - missing_tokens(options) - set(_CLEAR)


def forbidden_rows(column: Column, options: ReadOptions) -> NDArray[np.bool_]:
    """Tell which rows have a mark."""
    (codes, cells), marks = column.coded(), marks_in(column, options)
    return np.array([*(key_of(cell) in marks for cell in cells), False])[codes]
