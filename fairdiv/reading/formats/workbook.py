"""Workbooks: xlsx, xls and ods."""

import io
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile, ZipFile

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from fairdiv.errors import DataError, Note, name_some, suggest
from fairdiv.machine.system import shell_word
from fairdiv.reading.formats.header_finder import MOST_TITLE_ROWS
from fairdiv.reading.formats.rows import plain
from fairdiv.reading.formats.sizes import refuse_bytes
from fairdiv.reading.formats.workbook_survey import Survey, survey_ods, survey_xls, survey_xlsx
from fairdiv.reading.headers import is_summary
from fairdiv.reading.labels import key_of

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
#: The first bytes of a workbook.
SIGNATURES = (_ZIP, _OLD_EXCEL)
_DAMAGED = (
    *(CalamineError, BadZipFile, zlib.error, ParseError),
    *(EOFError, LookupError, OSError, RuntimeError, ValueError),
)


@contextmanager
def _panics_as_errors() -> Iterator[None]:
    """Rust's `PanicException` is no `Exception`, and cannot be imported."""
    try:
        yield
    except BaseException as error:
        if type(error).__name__ != "PanicException":
            raise
        raise CalamineError(str(error)) from error


def workbook_rows(
    name: str, raw: bytes, sheet: str | None, cautions: list[Note]
) -> list[list[Any]]:
    """Read the named sheet, or else the first visible one that holds a table."""
    try:
        book, survey_of = _opened(name, raw)
        titles = _candidates(name, book, sheet)
        title, rows = _first_table(name, book, titles, survey_of)
    except DataError:
        raise
    except PasswordError:
        raise DataError(f"{name} is encrypted. Save it without a password.") from None
    except _DAMAGED as error:
        raise DataError(
            f"{name} is not a readable xlsx, xls or ods workbook ({error}). "
            "Save the table as xlsx or CSV."
        ) from None
    if rows and (others := [other for other in titles if other != title]):
        cautions.append(
            Note(
                "roster_sheet" if title == "allocation" else "other_sheets",
                f"{name}: read sheet {title!r}, not {name_some(others)}.",
                rest=f"To read another, write {shell_word(f'{name}#{others[0]}')}.",
            )
        )
    return rows


def sheets_of(path: Path) -> list[str]:
    """List a workbook's sheets, hidden ones too. Any other file has none."""
    try:
        raw = path.read_bytes() if path.is_file() else b""
        return list(_worksheets(_opened(path.name, raw)[0]))
    except _DAMAGED:  # Whoever reads its cells will say what is wrong.
        return []


@_panics_as_errors()
def _opened(name: str, raw: bytes) -> tuple[CalamineWorkbook, Callable[[str], Survey]]:
    """Open a workbook that is not too large, with a way to survey each of its sheets."""
    if raw.startswith(_OLD_EXCEL):
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        surveys = dict(zip(_worksheets(book), survey_xls(raw), strict=False))
        return book, lambda title: surveys.get(title, Survey())
    archive = ZipFile(io.BytesIO(raw))
    refuse_bytes(name, sum(member.file_size for member in archive.infolist()), parsed=True)
    if "content.xml" in archive.namelist():
        surveys = survey_ods(name, archive)
        return CalamineWorkbook.from_filelike(io.BytesIO(raw)), surveys.__getitem__
    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    return book, lambda title: survey_xlsx(name, archive, title)


def _worksheets(book: CalamineWorkbook) -> dict[str, bool]:
    """Say of each sheet that is no chart whether it is visible."""
    sheets = (each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet)
    return {each.name: each.visible == SheetVisibleEnum.Visible for each in sheets}


def _candidates(name: str, book: CalamineWorkbook, sheet: str | None) -> list[str]:
    sheets = _worksheets(book)
    if sheet is None:
        return [title for title, visible in sheets.items() if visible]
    if named := [title for title in sheets if key_of(title) == key_of(sheet)]:
        return named
    raise DataError(f"{name} has no sheet {sheet!r}. {suggest(sheet, sheets)}")


def _first_table(
    name: str, book: CalamineWorkbook, titles: list[str], survey_of: Callable[[str], Survey]
) -> tuple[str, list[list[Any]]]:
    """Pass over sheets of one column, such as notes, unless there is nothing else."""
    found: tuple[str, list[list[Any]], Survey] = ("", [], Survey())
    for title in titles:
        survey = survey_of(title)
        rows = _rows(name, book, title, survey)
        is_table = any(sum(cell is not None for cell in row) > 1 for row in rows)
        if is_table or not found[1]:
            found = title, rows, survey
        if is_table:
            break
    title, rows, survey = found
    _refuse_uncomputed(name, rows, survey)
    return title, rows


@_panics_as_errors()
def _rows(name: str, book: CalamineWorkbook, title: str, survey: Survey) -> list[list[Any]]:
    stored = _stored_cells(name, book.get_sheet_by_name(title))
    rows = [[None if cell == "" else plain(cell) for cell in row] for row in stored]
    for (row, column), text in (survey.shown | survey.uncomputed).items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([None] * (column + 1 - len(rows[row])))
        rows[row][column] = text
    return rows


def _stored_cells(name: str, sheet: CalamineSheet) -> list[list[Any]]:
    """Convert a loaded sheet's cells, which only a date or a duration can fail."""
    with suppress(OverflowError, CalamineError), _panics_as_errors():
        return sheet.to_python(skip_empty_area=False)
    row = 1
    with suppress(OverflowError, CalamineError), _panics_as_errors():
        for _ in sheet.iter_rows():
            row += 1
    raise DataError(
        f"{name}, sheet {sheet.name!r}, row {row} has a number that is formatted as a date or a "
        "time, and is too large for one. Give that cell the format General, and save the workbook."
    )


def _refuse_uncomputed(name: str, rows: list[list[Any]], survey: Survey) -> None:
    """Let only totals go without a result, as they are left out anyway."""
    top = (pair for cells in rows[:MOST_TITLE_ROWS] for pair in enumerate(cells))
    totals = {column for column, cell in top if column and is_summary(cell)}
    for row, column in survey.uncomputed:
        if column not in totals and not is_summary(next(filter(None, rows[row]))):
            from openpyxl.utils import get_column_letter

            raise DataError(
                f"{name}, cell {get_column_letter(column + 1)}{row + 1} is a formula that was "
                "never computed. Open the workbook in a spreadsheet program, recalculate it and "
                "save it."
            )
