"""A pandas DataFrame that stands for a file."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairdiv.errors import DataError
from fairdiv.reading.formats.rows import plain
from fairdiv.reading.labels import text_of
from fairdiv.reading.table import Column, Table


def read_frame(name: str, frame: pd.DataFrame) -> Table:
    """Take the columns as they are, after the index if that holds labels."""
    if frame.empty:
        raise DataError(f"{name} is empty. Add its rows.")
    levels = range(frame.index.nlevels if _has_labels_in_index(frame) else 0)
    named = [(frame.index.names[level], frame.index.get_level_values(level)) for level in levels]
    columns = [Column(_header(label), _cells(cells)) for label, cells in [*named, *frame.items()]]
    return Table(name, columns, np.arange(1, len(frame) + 1))


def _has_labels_in_index(frame: pd.DataFrame) -> bool:
    """Row numbers are no labels, also where filtering has left some out beside the names."""
    index = frame.index
    if any(index.names) or index.dtype.kind not in "iu":
        return True
    return frame.dtypes.iloc[0].kind in "biuf" and not index.equals(pd.RangeIndex(len(frame)))


def _header(label: object) -> str:
    return text_of(" ".join(map(text_of, label)) if isinstance(label, tuple) else label)


def _cells(stored: Any) -> NDArray[Any]:
    if isinstance(stored.dtype, np.dtype) and stored.dtype.kind in "iuf":
        return np.array(stored, dtype=np.float64 if stored.dtype.kind == "f" else None)
    cells = stored.to_numpy(dtype=object, na_value=None)
    unboxed = (c.tolist() if isinstance(c, np.generic | np.ndarray) else c for c in cells)
    return np.array(list(map(plain, unboxed)), dtype=object)
