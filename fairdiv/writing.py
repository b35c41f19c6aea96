"""Writing tables under the user's own labels, which stay text wherever they are opened."""

import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from fairdiv.errors import DataError, DataWarning, name_some
from fairdiv.files import as_in_workbook
from fairdiv.machine.disk import replacing, split_sheet
from fairdiv.market import Market

_SUFFIXES = (".csv", ".xlsx", ".parquet")
_MOST_SHEET_ROWS = 1_048_575
_MOST_ITEMS_IN_A_ROW = 50
_COLUMN_WIDTHS = (9, 50)


def check_destination(
    path: Path, inputs: list[Path | None], suffixes: Sequence[str] = _SUFFIXES
) -> None:
    """Refuse, before any work is done, a file that cannot or must not be written."""
    if path.suffix.lower() not in suffixes:
        raise DataError(f"--out {path} has an unknown format. End it in {', '.join(suffixes)}.")
    if not path.parent.is_dir():
        raise DataError(f"The folder of --out {path} does not exist. Create it first.")
    files = [split_sheet(each)[0] for each in inputs if each]
    if path.exists() and any(file.exists() and path.samefile(file) for file in files):
        raise DataError(f"--out {path} would overwrite an input. Choose another name.")


def write_allocation(
    market: Market,
    allocation: sparse.csr_array,
    path: Path,
    *,
    left_out: Sequence[str] = (),
    moves: pd.DataFrame | None = None,
) -> None:
    """Write rows of person, item and amount. A workbook of whole units also gets its rosters.

    Those ``left_out`` of the market are listed with the people who got nothing. ``moves``
    is one more sheet, from `who_moves`.
    """
    table = market.labelled(allocation)
    if path.suffix.lower() != ".xlsx" or (allocation.data % 1).any():
        write_table(table, path)
        return
    rosters = _rosters(market, allocation, left_out) if len(table) <= _MOST_SHEET_ROWS else {}
    rosters |= {} if moves is None else {"who moves": moves}
    if overlong := [name for name, sheet in rosters.items() if len(sheet) > _MOST_SHEET_ROWS]:
        message = f"{path.name} lacks {name_some(overlong)}: more rows than fit in a sheet."
        warnings.warn(message, DataWarning, stacklevel=1)
    fitting = {name: sheet for name, sheet in rosters.items() if name not in overlong}
    with replacing(path) as scratch:
        _write_workbook({"allocation": table, **fitting}, scratch)


def who_moves(market: Market, before: sparse.csr_array, after: sparse.csr_array) -> pd.DataFrame:
    """Give a row to each person whose bundle changes, with what they leave and what they join."""
    changes = sparse.csr_array(after - before)
    changes.eliminate_zeros()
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


def _rosters(
    market: Market, allocation: sparse.csr_array, left_out: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """Lay out whole units to be handed round, and so without anybody's group or values."""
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


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write CSV, xlsx or Parquet, by the path's ending."""
    suffix = path.suffix.lower()
    with replacing(path) as scratch:
        if suffix == ".parquet":
            table.to_parquet(scratch, index=False)
        elif suffix == ".xlsx":
            _write_workbook({"allocation": table}, scratch)
        else:
            text = table.map(_defused).rename(columns=_defused).to_csv(index=False)
            # Excel takes a file without a byte-order mark for the local code page.
            scratch.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def _defused(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    runs = isinstance(cell, str) and re.match(r"[=+\-@\t\r]", cell)
    return f"'{cell}" if runs and not re.fullmatch(r"[+-][0-9.]+", str(cell)) else cell


def _write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    if (rows := max(map(len, tables.values()))) > _MOST_SHEET_ROWS:
        raise DataError(f"{rows:,} rows do not fit in a sheet. Write CSV or Parquet.")
    book = Workbook(write_only=True)

    def stored(value: object) -> object:
        # openpyxl takes other text for a formula or an error value, or refuses it.
        if not isinstance(value, str) or (value[:1].isalnum() and value.isprintable()):
            return value
        cell = WriteOnlyCell(sheet, as_in_workbook(value))
        cell.data_type = "s"
        return cell

    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for number, (header, cells) in enumerate(table.items(), 1):
            longest = max(len(text) for text in (header, *cells.unique()) if isinstance(text, str))
            width = float(np.clip(longest + 2, *_COLUMN_WIDTHS))
            sheet.column_dimensions[get_column_letter(number)].width = width
        for row in (table.columns, *table.itertuples(index=False)):
            sheet.append([stored(value) for value in row])
    book.save(path)
