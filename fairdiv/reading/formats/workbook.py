"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from typing import Any

from fairdiv.errors import DataError, name_some, suggest
from fairdiv.reading.formats.sizes import refuse_bytes, refuse_cells
from fairdiv.reading.labels import key_of

_UNCOMPUTED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def workbook_rows(name: str, raw: bytes, sheet: str | None, cautions: list[str]) -> list[list[Any]]:
    """Read the named sheet, or else the first visible one that holds a table."""
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        refuse_bytes(name, sum(member.file_size for member in archive.infolist()), parsed=True)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles, which play no part.
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            return _first_table(name, archive, _candidates(name, book, sheet), cautions)
    except DataError:
        raise
    except (zipfile.BadZipFile, KeyError, OSError, ValueError, SyntaxError) as error:
        raise DataError(
            f"{name} is not a readable xlsx workbook ({error}). Save the table as xlsx or CSV."
        ) from None


def _candidates(name: str, book: Any, sheet: str | None) -> list[Any]:
    if sheet is None:
        return [each for each in book.worksheets if each.sheet_state == "visible"]
    if named := [each for each in book.worksheets if key_of(each.title) == key_of(sheet)]:
        return named
    raise DataError(
        f"{name} has no sheet {sheet!r}, which --sheet names. {suggest(sheet, book.sheetnames)}"
    )


def _first_table(
    name: str, archive: zipfile.ZipFile, sheets: list[Any], cautions: list[str]
) -> list[list[Any]]:
    rows: list[list[Any]] = []
    for sheet in sheets:
        rows = _rows(name, sheet)
        if any(sum(cell is not None for cell in row) > 1 for row in rows):
            if formula := _UNCOMPUTED.search(archive.read(sheet._worksheet_path)):
                raise DataError(
                    f"{name}, cell {formula[1].decode()} is a formula that was never computed. "
                    "Open the workbook in a spreadsheet program and save it."
                )
            if len(sheets) > 1:
                others = name_some(other.title for other in sheets if other is not sheet)
                cautions.append(
                    f"{name}: read sheet {sheet.title!r}, not {others}. --sheet chooses another."
                )
            break
    return rows


def _rows(name: str, sheet: Any) -> list[list[Any]]:
    sheet.reset_dimensions()  # Many programs state them wrongly.
    rows, cells = [], 0
    for row in sheet.iter_rows():
        refuse_cells(name, cells := cells + len(row))
        values = [_shown(cell) for cell in row]
        while values and values[-1] is None:
            values.pop()
        rows.append(values)
    return rows


def _shown(cell: Any) -> Any:
    """Give numbers as numbers, but a 7 formatted to show ``007`` as that text."""
    value = cell.value
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    return value if value is None or type(value) in (int, float, str) else str(value)
