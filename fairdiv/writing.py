"""Writing tables under the user's own labels, which stay text wherever they are opened."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from fairdiv.errors import DataError
from fairdiv.files import as_in_workbook
from fairdiv.machine.disk import replacing, split_sheet

_SUFFIXES = (".csv", ".xlsx", ".parquet")
MOST_SHEET_ROWS = 1_048_575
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


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write CSV, xlsx or Parquet, by the path's ending."""
    suffix = path.suffix.lower()
    with replacing(path) as scratch:
        if suffix == ".parquet":
            table.to_parquet(scratch, index=False)
        elif suffix == ".xlsx":
            write_workbook({"allocation": table}, scratch)
        else:
            text = table.map(_defused).rename(columns=_defused).to_csv(index=False)
            # Excel takes a file without a byte-order mark for the local code page.
            scratch.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def _defused(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    runs = isinstance(cell, str) and re.match(r"[=+\-@\t\r]", cell)
    return f"'{cell}" if runs and not re.fullmatch(r"[+-][0-9.]+", str(cell)) else cell


def write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write each table as a sheet."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    if (rows := max(map(len, tables.values()))) > MOST_SHEET_ROWS:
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
