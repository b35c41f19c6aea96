"""An allocator as MLflow calls it: one table in, and one out."""

import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from fairdiv.errors import DataError, DataWarning, name_some
from fairdiv.serving.allocator import Allocator
from fairdiv.serving.history import headers_in


class TableModel:
    """Takes rows of a history. Any row of a person may also have their ``group`` or ``budget``.

    A list in a column ``vector`` or ``values`` stands in place of what their history would give.
    """

    def __init__(self, allocator: Allocator) -> None:
        self.allocator = allocator

    def predict(self, table: pd.DataFrame, params: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """Give what `Allocator.recommend` gives. The params are ``seed`` and ``reprice``."""
        model = self.allocator.model
        has_items = bool({"item", model.headers[1]} & {*table.columns})
        rows = table if has_items else table.assign(item=None)
        person = headers_in(rows, model, "history")[0]

        def of_each(column: str) -> pd.Series | None:
            if column not in rows or (given := rows[column].notna()).sum() == 0:
                return None
            return rows[given].drop_duplicates(person).set_index(person)[column]

        def stacked(column: str) -> pd.DataFrame | None:
            if (lists := of_each(column)) is None:
                return None
            if len(lacking := rows[person][~rows[person].isin(lists.index)]):
                raise DataError(f"No {column} is given for {name_some(lacking.unique())}. Add it.")
            labels = self.allocator.items if column == "values" else None
            if labels is not None and (lists.map(len) != len(labels)).any():
                raise DataError(f"Give {len(labels):,} values for each person, one for each item.")
            return pd.DataFrame(list(map(list, lists)), lists.index, labels)

        values, vectors = stacked("values"), stacked("vector")
        if not has_items and values is None and vectors is None:
            raise DataError(
                "The table has no 'item', 'vector' or 'values'. For people with no history, "
                "give a blank item."
            )
        return self.allocator.recommend(
            values,
            vectors=vectors,
            history=rows,
            groups=of_each("group"),
            budgets=of_each("budget"),
            **(params or {}),
        )


def example(allocator: Allocator) -> pd.DataFrame:
    """Make up a person who has had an item or two."""
    model, groups = allocator.model, allocator.tariff.groups
    had = allocator.items[: min(2, len(allocator.items) - allocator.slots)]
    rows = pd.DataFrame({"person": "newcomer", "item": [*map(str, had)] or [""]})
    if model.feedback == "ratings":
        rows["value"] = float(model.usual.max())
    return rows.assign(group=groups[0]) if groups else rows


def _load_pyfunc(folder: str) -> TableModel:
    """MLflow calls this by its name. One answer loads the kernels, so that no request waits."""
    model = TableModel(Allocator.load(folder))
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        model.predict(example(model.allocator))
    return model
