"""An allocation that somebody else made, as an outcome that can be audited."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from fairdiv.errors import DataError
from fairdiv.market import Market
from fairdiv.outcome import Outcome
from fairdiv.solvers.checks.violations import violations
from fairdiv.values.alignment import as_floats, positions

_WHAT = "The allocation"
_ROW_COLUMNS = ("person", "item", "amount")


def observed(market: Market, allocation: Any) -> Outcome:
    """Take an allocation as it is, for `evaluate`. It has no prices and no certificate.

    What goes over supply or against a constraint is listed in ``details["violations"]``.

    Args:
        market: Its labels name the people and items. Whoever is absent got nothing.
        allocation: People x items, as an array, a sparse matrix or a labelled DataFrame; or a
            DataFrame with the columns ``person``, ``item`` and optionally ``amount``; or a mapping
            from each person to an item, a list of items, or the amounts by item.

    >>> market = Market([[3, 2], [1, 4]], people=["p", "q"], items=["A", "B"])
    >>> observed(market, {"p": ["A", "B"]}).utilities
    array([5., 0.])
    """
    amounts = _as_amounts(market, allocation)
    if (faulty := ~(np.isfinite(amounts.data) & (amounts.data >= 0))).any():
        first = faulty.argmax()
        raise DataError(
            f"{_WHAT} gives {str(market.people[amounts.row[first]])!r} {amounts.data[first]:g} of "
            f"{str(market.items[amounts.col[first]])!r}. Give amounts of 0 or more."
        )
    held = sparse.csr_array(amounts)
    held.eliminate_zeros()
    return Outcome(
        mechanism="observed",
        allocation=held,
        prices=None,
        budgets=market.budgets,
        utilities=market.values.utilities(held),
        certificate=None,
        solver="none",
        details={
            "violations": violations(market, held),
            "got_nothing": int((np.diff(held.indptr) == 0).sum()),
        },
    )


def as_rows(market: Market, allocation: Any) -> pd.DataFrame | None:
    """List a labelled allocation as ``person``, ``item`` and ``amount``; ``None`` for a matrix.

    Somebody who is named and has nothing gets a row too.
    """
    if isinstance(allocation, Mapping | pd.Series):
        allocation = pd.DataFrame(list(_rows(allocation)), columns=_ROW_COLUMNS, dtype=object)
    elif not isinstance(allocation, pd.DataFrame):
        return None
    elif not _is_list(market, allocation):
        cells = np.nan_to_num(as_floats(allocation, "allocation"), posinf=np.inf, neginf=-np.inf)
        named = (cells != 0) | (np.arange(cells.shape[1]) == 0)
        rows, columns = named.nonzero()
        listed = allocation.index[rows], allocation.columns[columns], cells[named]
        return pd.DataFrame(dict(zip(_ROW_COLUMNS, listed, strict=True)))
    amounts = as_floats(allocation.get("amount", np.ones(len(allocation))), "amounts")
    return allocation[["person", "item"]].assign(amount=amounts)


def _is_list(market: Market, table: pd.DataFrame) -> bool:
    return {"person", "item"} <= set(table.columns) and not table.columns.isin(market.items).all()


def _as_amounts(market: Market, allocation: Any) -> sparse.coo_array:
    if (rows := as_rows(market, allocation)) is not None:
        rows = rows[rows["item"].notna() | (rows["amount"] != 0)]
        people = positions(list(rows["person"]), market.people, _WHAT, "person")
        items = positions(list(rows["item"]), market.items, _WHAT, "item")
        return sparse.coo_array((rows["amount"].to_numpy(), (people, items)), market.shape)
    matrix = allocation if sparse.issparse(allocation) else as_floats(allocation, "allocation")
    if matrix.shape != market.shape:
        raise DataError(
            f"{_WHAT} has shape {matrix.shape} and the market {market.shape}. "
            "Give a row for each person and a column for each item."
        )
    return sparse.coo_array(matrix, dtype=np.float64, copy=True)


def _rows(bundles: Mapping[Any, Any]) -> Iterator[tuple[Any, Any, Any]]:
    for person, bundle in bundles.items():
        yield person, None, 0
        if isinstance(bundle, Mapping):
            yield from ((person, item, amount) for item, amount in bundle.items())
        elif isinstance(bundle, Iterable) and not isinstance(bundle, str):
            yield from ((person, item, 1) for item in bundle)
        elif pd.notna(bundle):
            yield person, bundle, 1
