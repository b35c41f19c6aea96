"""Writing tables under the user's own labels, which stay text wherever they are opened."""

import io
import re
import tempfile
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fairdiv.errors import DataError
from fairdiv.files import as_in_workbook
from fairdiv.machine.disk import WriteError, refuse_locked, replacing, split_sheet

_SUFFIXES = (".csv", ".xlsx", ".parquet")
MOST_SHEET_ROWS = 1_048_575
# In characters. Longer text is wrapped, and a wider sheet is printed on its side.
_COLUMN_WIDTHS, _LINE_LENGTH, _UPRIGHT_WIDTH = (9, 68), 60, 110
_LINE_POINTS = 15
# Excel's limits.
_MOST_POINTS, _MOST_PAGE_BREAKS = 409, 1026
# Inside text such as _x0041_, which a spreadsheet takes for the code of a character.
_IN_A_CODE = re.compile(r"(?<=_)(?=x[0-9A-Fa-f]{4}_)")


class Sheet(NamedTuple):
    """A table, a remark over each printed page, and the column whose values get a page each."""

    table: pd.DataFrame
    remark: str = ""
    page_for_each: str | None = None
    hidden: bool = False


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
    refuse_locked(path)


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write CSV, xlsx or Parquet, by the path's ending."""
    suffix = path.suffix.lower()
    with replacing(path) as scratch:
        if suffix == ".parquet":
            table.to_parquet(scratch, index=False)
        elif suffix == ".xlsx":
            write_workbook({"allocation": Sheet(table)}, scratch)
        else:
            text = table.map(_defused).rename(columns=_defused).to_csv(index=False)
            # Excel takes a file without a byte-order mark for the local code page.
            scratch.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def _defused(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    runs = isinstance(cell, str) and re.match(r"[=+\-@\t\r]", cell)
    return f"'{cell}" if runs and not re.fullmatch(r"[+-][0-9.]+", str(cell)) else cell


def write_workbook(sheets: Mapping[str, Sheet], path: Path) -> None:
    """Write the sheets, ready to be printed."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import WriteOnlyCell
    from openpyxl.cell.rich_text import CellRichText
    from openpyxl.styles import Alignment, Font

    if (rows := max(len(sheet.table) for sheet in sheets.values())) > MOST_SHEET_ROWS:
        raise DataError(f"{rows:,} rows do not fit in a sheet. Write CSV or Parquet.")
    book, bold, wrapped = (
        Workbook(write_only=True),
        Font("Calibri", 11, bold=True),
        Alignment(wrap_text=True),
    )

    def stored(value: object, *, heads: bool = False) -> object:
        if not isinstance(value, str):
            return value
        is_long, runs = _lines(value) > 1, _IN_A_CODE.split(as_in_workbook(value))
        # openpyxl takes other text for a formula or an error value, or refuses it.
        if value[:1].isalnum() and value.isprintable() and not (heads or is_long or runs[1:]):
            return value
        # A code is cut in two, since openpyxl would read its escape, _x005F_, as it stands.
        cell = WriteOnlyCell(page)
        cell.value = CellRichText(runs) if runs[1:] else runs[0]
        cell.data_type = "s"
        if heads:
            cell.font = bold
        if is_long:
            cell.alignment = wrapped
        return cell

    for name, sheet in sheets.items():
        with _streamed(book.create_sheet(name)) as page:
            _lay_out(page, sheet)
            page.append([stored(header, heads=True) for header in sheet.table.columns])
            for number, row in enumerate(sheet.table.itertuples(index=False), 2):
                if (lines := max(map(_lines, row))) > 1:  # Not every program fits the height.
                    page.row_dimensions[number].height = min(_LINE_POINTS * lines, _MOST_POINTS)
                page.append([stored(value) for value in row])
    # openpyxl leaves a file open if it fails, and its destructor then prints a traceback.
    book.save(packed := io.BytesIO())
    path.write_bytes(packed.getbuffer())


@contextmanager
def _streamed(page: Any) -> Iterator[Any]:
    """Close the temporary file to which openpyxl streams a sheet, however the block ends."""
    try:
        yield page
        page.close()
    except OSError as error:
        raise WriteError.of(f"The temporary folder {tempfile.gettempdir()}", error) from error
    finally:
        with suppress(Exception):  # A stream that has failed fails again, in any way.
            page.close()


def _lines(cell: object) -> int:
    is_long = isinstance(cell, str) and len(cell) > _LINE_LENGTH
    return len(textwrap.wrap(str(cell), _LINE_LENGTH)) if is_long else 1


def _lay_out(page: Any, sheet: Sheet) -> None:
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.pagebreak import Break

    widths = []
    for number, (header, cells) in enumerate(sheet.table.items(), 1):
        longest = max(len(text) for text in (header, *cells.unique()) if isinstance(text, str))
        widths.append(float(np.clip(1.1 * longest + 2, *_COLUMN_WIDTHS)))
        page.column_dimensions[get_column_letter(number)].width = widths[-1]
    page.sheet_state = "hidden" if sheet.hidden else "visible"
    page.freeze_panes, page.print_title_rows, page.print_options.gridLines = "A2", "1:1", True
    page.sheet_properties.pageSetUpPr.fitToPage, page.page_setup.fitToHeight = True, 0
    page.page_setup.orientation = "landscape" if sum(widths) > _UPRIGHT_WIDTH else "portrait"
    page.oddHeader.left.text, page.oddHeader.right.text = "&A", sheet.remark
    if sheet.page_for_each:
        cells = sheet.table[sheet.page_for_each].to_numpy()
        for last in np.flatnonzero(cells[1:] != cells[:-1])[:_MOST_PAGE_BREAKS].tolist():
            page.row_breaks.append(Break(last + 2))
