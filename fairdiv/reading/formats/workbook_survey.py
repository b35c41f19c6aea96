"""What calamine does not tell of a workbook, read from the file itself.

calamine gives errors and uncomputed formulas as blanks, and 007 as 7. It also takes the memory for
every cell up to the last, so a sheet is measured here before it is loaded.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import IO
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from fairdiv.reading.formats.sizes import refuse_cells

#: A row and a column, both from 0.
Place = tuple[int, int]

_EXACT_DIGITS = 15
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_XLS_SHEET = re.compile(rb"\x09\x08(?:\x10\x00\x00\x06|\x08\x00\x00\x05)\x10\x00")
# A record's type and length; the row, column and style; and the error's code among fixed bytes.
_XLS_ERROR_RECORDS = (
    re.compile(rb"\x05\x02\x08\x00(...\x00)..(.)\x01", re.DOTALL),
    re.compile(rb"\x06\x00..(...\x00)..\x02\x00(.)...\xff\xff", re.DOTALL),
)
_XLS_ERRORS = {7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


@dataclass(frozen=True)
class Survey:
    """The cells of one sheet that calamine would misread.

    Attributes:
        shown: The text of errors, and of numbers whose digits would be lost.
        uncomputed: The formulas that have no result.
    """

    shown: dict[Place, str] = field(default_factory=dict)
    uncomputed: dict[Place, str] = field(default_factory=dict)


def survey_xlsx(name: str, archive: ZipFile, sheet: str) -> Survey:
    """Look through one sheet of an xlsx workbook, transitional or strict."""
    book = ElementTree.parse(_part(archive, "workbook.xml")).getroot()
    widths = _padded_styles(archive)
    survey, zeros, computed = Survey(), {}, False
    height = width = 0
    for place, cell in _xlsx_cells(_part(archive, _sheet_path(archive, book, sheet))):
        height, width = max(height, place[0] + 1), max(width, place[1] + 1)
        parts = {_local(part.tag): part.text or "" for part in cell}
        kind, value = cell.get("t", "n"), parts.get("v", "")
        digits = widths.get(cell.get("s", "0"), 0)
        if kind == "e":
            survey.shown[place] = value
        elif kind == "n" and value.isdecimal() and (digits or len(value) > _EXACT_DIGITS):
            survey.shown[place] = value.zfill(digits)
        if "f" not in parts:
            continue
        if not value and kind not in ("str", "inlineStr"):
            survey.uncomputed[place] = f"={parts['f']}"
        elif value == "0":
            zeros[place] = f"={parts['f']}"
        else:
            computed = True
    refuse_cells(name, height * width)
    # XlsxWriter stores 0 for every formula, and asks whoever opens the file to compute them.
    if not computed and any(each.get("fullCalcOnLoad") in ("1", "true") for each in book):
        survey.uncomputed.update(zeros)
    return survey


def _part(archive: ZipFile, path: str) -> IO[bytes]:
    """Open a part by its path in ``xl``, however a program has spelt it."""
    members = {member.replace("\\", "/").lower(): member for member in archive.namelist()}
    return archive.open(members["xl/" + path.lower().removeprefix("/").removeprefix("xl/")])


def _sheet_path(archive: ZipFile, book: Element, sheet: str) -> str:
    links = ElementTree.parse(_part(archive, "_rels/workbook.xml.rels")).getroot()
    paths = {link.get("Id"): link.get("Target", "") for link in links}
    entries = {entry.get("name"): entry for entry in book.iterfind("{*}sheets/{*}sheet")}
    return paths[_attributes(entries[sheet])["id"]]


def _padded_styles(archive: ZipFile) -> dict[str, int]:
    """Give the number of digits of each style that shows 7 as ``007``."""
    try:
        styles = ElementTree.parse(_part(archive, "styles.xml"))
    except KeyError:
        return {}
    digits = {
        each.get("numFmtId"): len(code)
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
        if re.fullmatch("00+", code := each.get("formatCode", ""))
    }
    used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(number): digits.get(style.get("numFmtId"), 0) for number, style in used}


def _xlsx_cells(stream: IO[bytes]) -> Iterator[tuple[Place, Element]]:
    """Give the cells that hold something. One without an address follows the one before it."""
    row = 0
    for _, element in ElementTree.iterparse(stream):
        if not element.tag.endswith("}row"):
            continue
        row, column = int(element.get("r", row + 1)), 0
        for cell in element:
            letters = cell.get("r", "").rstrip("0123456789")
            column = _column_number(letters) if letters else column + 1
            if len(cell):
                yield (row - 1, column - 1), cell
        element.clear()


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def survey_ods(name: str, archive: ZipFile) -> dict[str, Survey]:
    """Look through every sheet of an OpenDocument workbook, as calamine loads them all at once."""
    surveys, survey = {}, Survey()
    in_earlier_sheets = row = height = width = 0
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            rows = range(row, row := row + int(element.get(f"{_TABLE}number-rows-repeated", 1)))
            for columns, cell in _ods_cells(element):
                height, width = rows.stop, max(width, columns.stop)
                refuse_cells(name, in_earlier_sheets + height * width)
                _note_ods_cell(survey, cell, rows, columns)
            element.clear()
        elif element.tag == f"{_TABLE}table":
            surveys[element.get(f"{_TABLE}name", "")], survey = survey, Survey()
            in_earlier_sheets += height * width
            row = height = width = 0
    return surveys


def _ods_cells(row: Element) -> Iterator[tuple[range, Element]]:
    """Give the cells that hold something, each with the columns over which it is repeated."""
    end = 0
    for cell in row:
        start, end = end, end + int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if len(cell) or _attributes(cell).keys() & {"value-type", "formula"}:
            yield range(start, end), cell


def _note_ods_cell(survey: Survey, cell: Element, rows: range, columns: range) -> None:
    about = _attributes(cell)
    text = "".join(piece for line in cell.iterfind("{*}p") for piece in line.itertext())
    failed = "error" in cell.attrib.values() or ("formula" in about and text.startswith("#"))
    if failed or re.fullmatch("0[0-9]+", text):
        survey.shown.update(dict.fromkeys(product(rows, columns), text))
    elif "formula" in about and "value-type" not in about and not len(cell):
        survey.uncomputed[rows.start, columns.start] = about["formula"]


def survey_xls(raw: bytes) -> list[Survey]:
    """Find the errors in each worksheet of an xls file, by the bytes of their records."""
    return [
        Survey(
            {
                struct.unpack("<HH", place): _XLS_ERRORS[code[0]]
                for pattern in _XLS_ERROR_RECORDS
                for place, code in pattern.findall(records)
                if code[0] in _XLS_ERRORS
            }
        )
        for records in _XLS_SHEET.split(raw)[1:]
    ]


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(key): value for key, value in element.items()}
