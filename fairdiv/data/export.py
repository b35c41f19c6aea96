"""Writing tables under the user's own labels, which stay text wherever they are opened."""

import re
from pathlib import Path

import pandas as pd
from scipy import sparse

from fairdiv.errors import DataError
from fairdiv.files import replacing
from fairdiv.market import Market

_SUFFIXES = (".csv", ".xlsx", ".parquet")
_MOST_SHEET_ROWS = 1_048_575


def allocation_table(market: Market, allocation: sparse.csr_array) -> pd.DataFrame:
    """List an allocation as rows of person, item and amount."""
    entries = sparse.coo_array(allocation)
    return pd.DataFrame(
        {
            "person": market.people[entries.row],
            "item": market.items[entries.col],
            "amount": entries.data,
        }
    )


def check_destination(path: Path, inputs: list[Path | None]) -> None:
    """Refuse, before any work is done, a file that cannot or must not be written."""
    if path.suffix.lower() not in _SUFFIXES:
        raise DataError(f"--out {path} has an unknown format. End it in {', '.join(_SUFFIXES)}.")
    if not path.parent.is_dir():
        raise DataError(f"The folder of --out {path} does not exist. Create it first.")
    if path.exists() and any(each and each.exists() and path.samefile(each) for each in inputs):
        raise DataError(f"--out {path} would overwrite an input. Choose another name.")


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write CSV, xlsx or Parquet, by the path's ending."""
    suffix = path.suffix.lower()
    with replacing(path) as scratch:
        if suffix == ".parquet":
            table.to_parquet(scratch, index=False)
        elif suffix == ".xlsx":
            _write_workbook(table, scratch)
        else:
            text = table.map(_defused).rename(columns=_defused).to_csv(index=False)
            # Excel takes a file without a byte-order mark for the local code page.
            scratch.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def _defused(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    runs = isinstance(cell, str) and re.match(r"[=+\-@\t\r]", cell)
    return f"'{cell}" if runs and not re.fullmatch(r"[+-][0-9.]+", str(cell)) else cell


def _write_workbook(table: pd.DataFrame, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    if len(table) > _MOST_SHEET_ROWS:
        raise DataError(f"{len(table):,} rows do not fit in a sheet. Write CSV or Parquet.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("allocation")

    def stored(value: object) -> object:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\N{REPLACEMENT CHARACTER}", value))
        cell.data_type = "s"
        return cell

    for row in (table.columns, *table.itertuples(index=False)):
        sheet.append([stored(value) for value in row])
    book.save(path)
