"""A roster as a file: its rows, and in a workbook the sheets that are handed round."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from fairdiv.errors import DataWarning, name_some
from fairdiv.machine.disk import replacing
from fairdiv.market import Market
from fairdiv.rosters.roster import Roster
from fairdiv.writing import MOST_SHEET_ROWS, write_table, write_workbook

_MOST_ITEMS_IN_A_ROW = 50


def write_roster(roster: Roster, path: Path) -> None:
    """Write rows of person, item and amount. A workbook of whole units also gets its rosters."""
    table = roster.market.labelled(roster.seats)
    if path.suffix.lower() != ".xlsx" or not roster.is_whole:
        write_table(table, path)
        return
    rosters = _rosters(roster) if len(table) <= MOST_SHEET_ROWS else {}
    if roster.earlier:
        rosters["who moves"] = who_moves(roster)
    if overlong := [name for name, sheet in rosters.items() if len(sheet) > MOST_SHEET_ROWS]:
        message = f"{path.name} lacks {name_some(overlong)}: more rows than fit in a sheet."
        warnings.warn(message, DataWarning, stacklevel=1)
    fitting = {name: sheet for name, sheet in rosters.items() if name not in overlong}
    with replacing(path) as scratch:
        write_workbook({"allocation": table, **fitting}, scratch)


def who_moves(roster: Roster) -> pd.DataFrame:
    """List those whose bundle is not as it was observed, with what they leave and join."""
    market, changes = roster.market, roster.changes
    rows = []
    for person in np.flatnonzero(np.diff(changes.indptr)):
        own = slice(*changes.indptr[person : person + 2])
        pairs = list(zip(market.items[changes.indices[own]], changes.data[own], strict=True))
        leaves = "; ".join(str(_cell(item, -units)) for item, units in pairs if units < 0)
        joins = "; ".join(str(_cell(item, units)) for item, units in pairs if units > 0)
        rows.append((market.people[person], leaves or None, joins or None))
    return pd.DataFrame(rows, columns=["person", "leaves", "joins"], dtype=object)


def _cell(item: Any, units: float) -> Any:
    return item if units == 1 else f"{item} \N{MULTIPLICATION SIGN}{units:.12g}"


def _rosters(roster: Roster) -> dict[str, pd.DataFrame]:
    """Lay out whole units to be handed round, and so without anybody's group or values."""
    market, allocation, left_out = roster.market, roster.seats, roster.left_out
    seats = sparse.coo_array(allocation)
    order = np.lexsort((seats.row, seats.col))
    by_item = market.labelled(allocation).iloc[order][["item", "person", "amount"]]
    given = allocation.sum(axis=0)
    fill = {"supply": market.supplies, "given": given, "left": market.supplies - given}
    unlucky = market.people[allocation.sum(axis=1) == 0]
    nothing = pd.DataFrame({"person": [*unlucky, *left_out]}, dtype=object)
    if left_out:
        nothing["note"] = [None] * len(unlucky) + ["took no part: asked for nothing"] * len(
            left_out
        )
    rules, cancelled = market.rules, {}
    if rules is not None and rules.min_size is not None:
        asked = (market.valuations > 0).sum(axis=0)
        sizes = pd.DataFrame(
            {"item": market.items, "least size": rules.min_size, "asked for by": asked}
        )
        cancelled["cancelled"] = sizes[(rules.min_size > 0) & (given == 0)]
        fill["left"][cancelled["cancelled"].index] = 0
    by_period = (
        rules is not None and rules.item_periods is not None and rules.item_periods.min() >= 0
    )
    return {
        "by person": (_by_period if by_period else _by_person)(market, allocation),
        "by item": by_item if (seats.data > 1).any() else by_item[["item", "person"]],
        "got nothing": nothing,
        "seats": pd.DataFrame({"item": market.items, **fill}),
        **cancelled,
    }


def _by_period(market: Market, allocation: sparse.csr_array) -> pd.DataFrame:
    """Give each person a row with a column for each period, where `Clay (Early)` is `Clay`."""
    rules, seats = market.rules, sparse.coo_array(allocation)
    assert rules is not None
    assert rules.item_periods is not None
    periods = zip(market.items, np.array(rules.periods)[rules.item_periods], strict=True)
    names = np.array([str(item).removesuffix(f" ({name})") for item, name in periods], object)
    cells = np.full((market.shape[0], len(rules.periods)), None)
    cells[seats.row, rules.item_periods[seats.col]] = names[seats.col]
    return pd.DataFrame(np.c_[market.people, cells], columns=["person", *rules.periods])


def _by_person(market: Market, allocation: sparse.csr_array) -> pd.DataFrame:
    """Give each person a row, or several if they hold very many items."""
    labels = market.items[allocation.indices].tolist()
    cells = list(map(_cell, labels, allocation.data.tolist()))
    starts = allocation.indptr.tolist()
    rows = [
        [person, *cells[first : min(stop, first + _MOST_ITEMS_IN_A_ROW)]]
        for person, start, stop in zip(market.people, starts, starts[1:], strict=False)
        for first in range(start, max(stop, start + 1), _MOST_ITEMS_IN_A_ROW)
    ]
    header = ["person", *(f"item {number}" for number in range(1, max(map(len, rows))))]
    padded = [row + [None] * (len(header) - len(row)) for row in rows]
    return pd.DataFrame(padded, columns=header, dtype=object)
