"""Text files: their encoding and their separator."""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING

from fairdiv.errors import DataError, Note
from fairdiv.reading.formats.header_finder import Expected
from fairdiv.reading.formats.quotes import has_bare_quotes, with_quotes_escaped
from fairdiv.reading.formats.rows import table_from_rows
from fairdiv.reading.formats.sizes import refuse_cells
from fairdiv.reading.headers import names_people
from fairdiv.reading.table import CellTable

if TYPE_CHECKING:
    from _csv import Reader

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# In order of preference: commas also turn up inside numbers and titles, the others hardly.
_DELIMITERS = "\t;|,"
_SAMPLE_ROWS = 200
_MOVIELENS_LINE = re.compile(r"[^:,;\t]+(::[^:\t]*){2,3}")
_DOUBLE_COLONS = re.compile(r"[^:,;|\t]+::[^\t]*$")
_NAME_AND_COLON = re.compile(r"^([^:,;|\t\r\n]+):[ \t]+", re.MULTILINE)


def decode(name: str, raw: bytes, encoding: str | None, cautions: list[Note]) -> str:
    """Follow a byte-order mark, then the user's word, then try UTF-8 and Windows-1252."""
    encoding = next((code for mark, code in _MARKS if raw.startswith(mark)), encoding)
    odd, even = raw[1:2000:2].count(0), raw[0:2000:2].count(0)
    if encoding is None and odd + even > min(len(raw), 2000) / 10:
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise DataError(f"--encoding {encoding} is unknown. Try cp1250 or shift_jis.") from None
    except UnicodeDecodeError as error:
        # Windows-1252 hardly ever spells valid UTF-8, so this would be UTF-8 with a fault in it.
        mangled = raw.decode(errors="replace")
        if encoding or 2 * mangled.count("\ufffd") < len(re.findall(r"[^\0-\x7f]", mangled)):
            line = raw.count(b"\n", 0, error.start) + 1
            raise DataError(
                f"{name}, line {line} is not {encoding or 'UTF-8'} text. Save it as CSV in UTF-8 "
                "or as xlsx, or name its encoding with --encoding."
            ) from None
        text = decode(name, raw, "cp1252", cautions)
        cautions.append(
            Note(
                "guessed_encoding",
                f"{name} is not UTF-8, so it was read as Windows-1252. "
                "If letters look wrong, name its encoding with --encoding.",
            )
        )
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise DataError(f"{name}, line {line} has a NUL byte. Save it again as CSV or xlsx.")
    return text


def split_rows(text: str, delimiter: str, *, strict: bool = False) -> "Reader":
    """Parse text into rows of cells."""
    stream = io.StringIO(text, newline="")
    return csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=strict)


def find_delimiter(text: str) -> str:
    """Choose the separator that gives the most rows one and the same width."""

    def agreeing_rows(delimiter: str) -> int:
        try:
            widths = Counter(map(len, islice(split_rows(text[: 1 << 22], delimiter), _SAMPLE_ROWS)))
        except csv.Error:
            return 0
        return max((count for width, count in widths.items() if width > 1), default=0)

    return max(_DELIMITERS, key=agreeing_rows)


def _has_only_spaces(lines: list[str]) -> bool:
    """Tell a file whose cells stand between spaces. Its title may hold anything."""
    if any(map(names_people, lines[:4])):  # One column, of names such as "Ann Lee".
        return False
    body = [line.strip() for line in lines if not line.startswith("#")]
    body = body[1:] if len(body) > 2 else body
    has_other = any(mark in line for line in body for mark in _DELIMITERS)
    return not has_other and 2 * sum(" " in line for line in body) > len(body)


def read_delimited(name: str, text: str, expected: Expected, cautions: list[Note]) -> CellTable:
    """Parse CSV, TSV and their kin."""
    lines = [line for line in text[: 1 << 16].splitlines() if line.strip()][:_SAMPLE_ROWS]
    whole_lines = lines[: max(len(lines) - 1, 1)]
    of_pairs = expected.wishes or expected.names
    if of_pairs and lines and all(map(_MOVIELENS_LINE.fullmatch, whole_lines)):
        return read_in_movielens_order(name, text.replace("::", "\t"), cautions)
    if lines and all(map(_DOUBLE_COLONS.match, whole_lines)):
        text = text.replace("::", "\t")
    if has_bare_quotes(text):
        text = with_quotes_escaped(text)
    if stated := re.match(r'"?sep=(.)"?[ \t,;]*(?=[\r\n])', text):
        delimiter, text = stated[1], text[stated.end() :]
    else:
        delimiter = " " if _has_only_spaces(lines) else find_delimiter(text)
        if len(lines) > 1 and all(map(_NAME_AND_COLON.match, lines)):
            text = _NAME_AND_COLON.sub(rf"\1{delimiter}", text)
    if delimiter == " ":
        text = re.sub(r"(?m)^#.*| +(?=\r|$)", "", text)
    refuse_cells(name, text.count(delimiter) + text.count("\n"))
    # Spaces after a closing quote are harmless; all else that is not strict CSV is an error.
    text = re.sub(rf'" +(?=[{re.escape(delimiter)}\r\n]|\Z)', '"', text)
    rows: list[list[str]] = []
    try:
        rows.extend(split_rows(text, delimiter, strict=True))
    except csv.Error as error:
        raise DataError(
            f"{name}, row {len(rows) + 1} cannot be read ({error}). "
            "Look for a quotation mark that is not closed, or save the file again as CSV."
        ) from None
    return table_from_rows(name, rows, expected, cautions, delimiter)


def read_in_movielens_order(name: str, text: str, cautions: list[Note]) -> CellTable:
    """Read a user, an item, a rating and perhaps a time, which need no header."""
    expected = Expected(usual_columns=("user", "item", "rating", "timestamp"))
    table = read_delimited(name, text.lstrip(), expected, cautions)
    return replace(table, origin="ratings in MovieLens's order") if table.rows[0] == 1 else table
