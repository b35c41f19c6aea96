"""A caller's numbers, put in the order of a market's people or items."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import DataError, name_some, suggest


def as_floats(values: Any, what: str) -> Floats:
    """Copy any table or list of numbers, with NaN for what is missing."""
    try:
        if isinstance(values, pd.DataFrame | pd.Series):
            values = values.to_numpy(dtype=np.float64, na_value=np.nan)
        if np.iscomplexobj(values):
            raise TypeError("complex numbers have no order")
        return np.array(np.ma.filled(np.ma.asarray(values, np.float64), np.nan), order="C")
    except (TypeError, ValueError) as error:
        raise DataError(f"The {what} must be real numbers in a regular shape: {error}.") from None


def refuse_repeats(index: pd.Index, what: str) -> None:
    """Refuse labels that occur twice."""
    if index.has_duplicates:
        repeated = name_some(index[index.duplicated()].unique())
        raise DataError(f"Labels occur twice among the {what}: {repeated}. Keep one of each.")


def aligned(values: Any, labels: pd.Index, what: str) -> Any:
    """Put labelled values in the order of ``labels``; check the length of any others."""
    if isinstance(values, Mapping):
        values = pd.Series(values, dtype=object)
    if isinstance(values, pd.Series | pd.DataFrame):
        refuse_repeats(values.index, what)
        absent = labels[~labels.isin(values.index)]
        if len(absent):
            raise DataError(
                f"The {what} have no entry for {name_some(absent)}. "
                "Label them as the valuations are, or pass a plain array to go by position."
            )
        return values.reindex(labels)
    shape = np.asarray(values, dtype=object).shape
    if shape != (len(labels),):
        raise DataError(f"The {what} have shape {shape}. Give a list of {len(labels):,}.")
    return values


def positions(names: list[Any] | pd.Index, labels: pd.Index, what: str, kind: str) -> Integers:
    """Find each name among the labels of the market's people or items."""
    try:
        if not isinstance(names, pd.Index):
            names = pd.Index(names, dtype=object, tupleize_cols=False)
        places: Integers = labels.get_indexer(names)
    except TypeError:
        raise DataError(f"{what} holds a list where one {kind} belongs. Give one each.") from None
    if (places < 0).any():
        unknown = names[places < 0][:1].tolist()[0]
        raise DataError(
            f"{what} names the {kind} {unknown!r}, which the market lacks. "
            f"{suggest(unknown, labels)}"
        )
    return places.astype(np.int64)
