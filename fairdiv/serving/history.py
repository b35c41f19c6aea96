"""Rows of a person, an item and perhaps a value, as a table of people x items."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import DataError, counted, name_some
from fairdiv.reading.headers import names_items, names_people, names_values
from fairdiv.serving.labels import Places, warn
from fairdiv.values.alignment import as_floats
from fairdiv.values.value_model import ValueModel


@dataclass(frozen=True, eq=False)
class History:
    """What some people have had of the items that a model knows.

    Attributes:
        people: In the order of their first rows.
        pairs: People x items: a value or a count, and NaN for a pair whose value is not known.
        valued: Whether the rows had a column of values.
    """

    people: pd.Index
    pairs: sparse.csr_array
    valued: bool


def read_history(rows: Any, model: ValueModel, known: Places, what: str = "history") -> History:
    """Read a DataFrame, or a list of tuples. A row with a blank item only names a person."""
    table = _as_table(rows, what)
    person, item, value = headers_in(table, model, what)
    who, people = pd.factorize(table[person].array)
    if (who < 0).any():
        raise DataError(
            f"The {what} has no person in {counted(int((who < 0).sum()), 'row')}. Name them, or "
            "drop these rows."
        )
    codes, labels = pd.factorize(table[item].array)
    items = np.append(known.of(labels.tolist()), -1)[codes]
    if (items < 0).any():
        _note_unknown(table[item][items < 0], what)
    kept = items >= 0
    amounts = np.ones(kept.sum()) if value is None else _amounts(table[value], kept)
    keys, events = who[kept] * len(model.items) + items[kept], model.feedback == "events"
    keys, amounts = _one_each(keys, amounts, summed=events, stated=value is not None)
    starts = np.searchsorted(keys, np.arange(len(people) + 1) * len(model.items))
    entries = amounts, keys % len(model.items), starts
    pairs = sparse.csr_array(entries, (len(people), len(model.items)))
    return History(pd.Index(people, dtype=people.dtype), pairs, value is not None)


def _note_unknown(items: pd.Series, what: str) -> None:
    named = items[items.notna() & (items != "")]
    if len(unknown := named.unique()):
        warn(
            f"Passed over {counted(len(named), 'row')} of the {what}, with "
            f"{counted(len(unknown), 'unknown item')}: {name_some(unknown)}."
        )


def _as_table(rows: Any, what: str) -> pd.DataFrame:
    if isinstance(rows, pd.DataFrame):
        return rows
    try:
        table = pd.DataFrame(rows)
    except (TypeError, ValueError):
        raise DataError(f"The {what} must be a DataFrame or a list of tuples.") from None
    if not len(table.columns):
        return pd.DataFrame({"person": [], "item": [], "value": []})
    return table.rename(columns=dict(enumerate(("person", "item", "value"))))


def headers_in(table: pd.DataFrame, model: ValueModel, what: str) -> tuple[str, str, str | None]:
    """Go by the market's own headers, then by ours, and then by one that is usual."""
    headers = [header for header in table.columns.tolist() if isinstance(header, str)]
    if len(set(headers)) < len(headers):
        raise DataError(f"Two columns of the {what} have one header. Rename one.")

    def find(own: str, ours: str, is_usual: Callable[[str], bool] | None) -> str | None:
        if named := [header for header in (own, ours) if header and header in headers]:
            return named[0]
        usual = list(filter(is_usual, headers)) if is_usual else []
        return usual[0] if len(usual) == 1 else None

    person = find(model.headers[0], "person", names_people)
    item = find(model.headers[1], "item", names_items)
    if person is None or item is None:
        raise DataError(
            f"The {what} has the columns {name_some(table.columns)}. Call that of the people "
            "'person', that of the items 'item', and that of any values 'value'."
        )
    # Where the market's rows were counted, a column such as "rating" says nothing of how often.
    counts_rows = model.feedback == "events" and not model.headers[2]
    value = find(model.headers[2], "value", None if counts_rows else names_values)
    return person, item, value if what == "history" else None


def _amounts(column: pd.Series, kept: NDArray[np.bool_]) -> Floats:
    amounts = as_floats(column, f"values in the history's column {column.name!r}")[kept]
    if (faulty := (amounts < 0) | (amounts == np.inf)).any():
        raise DataError(
            f"The history has {counted(int(faulty.sum()), 'value')} below 0 or infinite, such as "
            f"{amounts[faulty][0]:g}. Give them on the market's scale, from 0 up."
        )
    if blank := int(np.isnan(amounts).sum()):
        warn(f"Nothing is learned from {counted(blank, 'row')} of the history without a value.")
    return amounts


def _one_each(
    keys: Integers, amounts: Floats, *, summed: bool, stated: bool
) -> tuple[Integers, Floats]:
    """Sort the pairs. Events add up, and of several ratings the last counts."""
    order = np.argsort(keys, kind="stable")
    keys, amounts = keys[order], amounts[order]
    if (keys[1:] > keys[:-1]).all():
        return keys, amounts
    by_pair = pd.Series(amounts).groupby(keys)
    merged = by_pair.sum(min_count=1) if summed else by_pair.last()
    if stated and not summed:
        repeats = counted(keys.size - merged.size, "row")
        warn(f"The history rates a pair again in {repeats}. The last value counts.")
    return merged.index.to_numpy(), merged.to_numpy()
