"""A pandas DataFrame that stands for a file."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairdiv.errors import DataError
from fairdiv.reading.answers.ordinals import place_in_header
from fairdiv.reading.formats.rows import plain
from fairdiv.reading.headers import is_usual
from fairdiv.reading.labels import text_of
from fairdiv.reading.table import CellTable, Column


def read_frame(name: str, frame: pd.DataFrame) -> CellTable:
    """Take the columns as they are, after the index if that holds labels."""
    if frame.empty:
        raise DataError(f"{name} is empty. Add its rows.")
    index = frame.index
    levels = [] if index.equals(pd.RangeIndex(len(frame))) and not index.name else index.names
    ids = [Column(_header(n), _cells(index.get_level_values(at))) for at, n in enumerate(levels)]
    columns = [Column(_header(label), _cells(cells)) for label, cells in frame.items()]
    return CellTable(name, with_index(ids, columns), np.arange(1, len(frame) + 1))


def with_index(index: list[Column], columns: list[Column]) -> list[Column]:
    """Put an index first, unless it is the row numbers that filtering has left beside the names."""
    if len(index) != 1 or index[0].name or not index[0].is_numeric or len(columns) < 2:
        return [*index, *columns]
    numbers, first = index[0].cells, columns[0]
    distinct = len(pd.unique(first.cells)) == numbers.size and not place_in_header(first.name)
    has_names = is_usual(first.name) or (distinct and numbers.min() < numbers.size)
    return columns if has_names and not first.is_numeric else [*index, *columns]


def _header(label: object) -> str:
    return text_of(" ".join(map(text_of, label)) if isinstance(label, tuple) else label)


def _cells(stored: Any) -> NDArray[Any]:
    if isinstance(stored.dtype, np.dtype) and stored.dtype.kind in "iuf":
        return np.array(stored, dtype=np.float64 if stored.dtype.kind == "f" else None)
    cells = stored.to_numpy(dtype=object, na_value=None)
    unboxed = (c.tolist() if isinstance(c, np.generic | np.ndarray) else c for c in cells)
    return np.array(list(map(plain, unboxed)), dtype=object)
