"""From a file to a `CellTable`, by what the file holds rather than by its name."""

import gzip
import io
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, cast

from fairdiv.errors import DataError, Note, suggest
from fairdiv.reading.formats import sizes
from fairdiv.reading.formats.delimited import decode, read_delimited, read_in_movielens_order
from fairdiv.reading.formats.frame import read_frame
from fairdiv.reading.formats.header_finder import Expected
from fairdiv.reading.formats.json_files import is_json_lines, read_json_lines, read_json_table
from fairdiv.reading.formats.preflib import is_preflib, read_preflib
from fairdiv.reading.formats.rows import table_from_rows
from fairdiv.reading.formats.typed_headers import without_types
from fairdiv.reading.formats.workbook import SIGNATURES, workbook_rows
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.source import File, Source
from fairdiv.reading.table import CellTable

_GZIP = b"\x1f\x8b"
COLUMNAR_FROM_BYTES = 16 << 20
_OTHER_FORMATS = {
    b"SQLite format 3\0": (
        "an SQLite database",
        'sqlite3 -header -csv FILE "SELECT * FROM your_table" > table.csv',
    ),
    b"ARROW1\0": ("a Feather file", "pandas.read_feather(FILE).to_parquet('table.parquet')"),
    b"\x93NUMPY": (
        "a NumPy array",
        "pandas.DataFrame(numpy.load(FILE), index=ids).to_csv('table.csv', index_label='id')",
    ),
}


def require_path(path: Path) -> None:
    """Refuse a path that is locked or not there, pointing to a neighbour with a similar name."""
    if not path.exists():
        neighbours = [each.name for each in path.parent.glob("*")]
        hint = suggest(path.name, neighbours)
        mend = hint if hint.startswith("Did") else "Check the path."
        raise DataError(f"{path} does not exist. {mend}")
    if path.is_file():  # What is read from a pipe is gone.
        try:
            with path.open("rb") as stream:
                stream.read(1)
        except PermissionError as error:
            raise DataError(
                f"{path} cannot be read ({error.strerror}). If a program such as Excel has it "
                "open, close it there. If not, ask its owner for a copy."
            ) from None


def read_table(
    file: File, options: ReadOptions, expected: Expected, *, columnar_from: int | None = None
) -> CellTable:
    """Read one table: the wishes, or a side table. Arrow reads text from so many bytes."""
    return without_types(_read(Source.of(file), options, expected, columnar_from))


def _read(
    source: Source, options: ReadOptions, expected: Expected, columnar_from: int | None
) -> CellTable:
    path, name, sheet = source.content, source.name, source.sheet
    if not isinstance(path, Path):
        return read_frame(name, path)
    if path.is_dir():
        from fairdiv.reading.formats.parts import read_parts

        return read_parts(name, path)
    opened, size = _unpacked(path)
    with opened() as stream:
        start = stream.read(16)
    _refuse_other_formats(name, start)
    is_workbook, is_parquet = start[:4] in SIGNATURES, start.startswith(b"PAR1")
    large = size >= (columnar_from or COLUMNAR_FROM_BYTES)
    large &= not options.encoding and not is_workbook
    if is_parquet or large:
        from fairdiv.reading.formats import columnar

        with opened() as stream:
            if is_parquet:
                packed = isinstance(stream, gzip.GzipFile)
                return columnar.read_parquet(name, io.BytesIO(stream.read()) if packed else stream)
            head = stream.read(1 << 20).decode("utf-8-sig", errors="replace")
        if table := (
            columnar.read_regular_json_lines(name, opened)
            if is_json_lines(name, head)
            else columnar.read_regular_csv(name, opened, expected)
        ):
            return table
    sizes.refuse_bytes(name, size, parsed=True)
    with opened() as stream:
        raw = stream.read()
    cautions: list[Note] = []
    if is_workbook:
        return table_from_rows(name, workbook_rows(name, raw, sheet, cautions), expected, cautions)
    return _read_text(
        name, decode(name, raw, options.encoding, cautions), options, expected, cautions
    )


def _refuse_other_formats(name: str, start: bytes) -> None:
    for signature, (kind, export) in _OTHER_FORMATS.items():
        if start.startswith(signature):
            raise DataError(f"{name} is {kind}, which fairdiv does not read. Export it: {export}")


def _read_text(
    name: str, text: str, options: ReadOptions, expected: Expected, cautions: list[Note]
) -> CellTable:
    if is_json_lines(name, text):
        return read_json_lines(name, text, cautions)
    opening = "".join(text[:200].split())
    called_json = name.lower().endswith((".json", ".json.gz"))
    if opening.startswith(("{", "[") if called_json else ('{"', "[{")):
        return read_json_table(name, text, cautions, expected.wishes)
    if is_preflib(name, text):
        return read_preflib(name, text, cautions, forbid_omitted=options.forbid_omitted)
    if name == "u.data" and opening[:1].isdecimal():
        return read_in_movielens_order(name, text, cautions)
    return read_delimited(name, text, expected, cautions)


def _unpacked(path: Path) -> tuple[Callable[[], IO[bytes]], int]:
    """Give a way to open the file's content, any number of times, and the content's size."""
    require_path(path)
    sizes.refuse_bytes(path.name, path.stat().st_size)
    try:
        piped = None if path.is_file() else path.read_bytes()

        def opened() -> IO[bytes]:
            return path.open("rb") if piped is None else io.BytesIO(piped)

        with opened() as stream:
            if stream.read(2) != _GZIP:
                return opened, stream.seek(0, io.SEEK_END)

        def unzipped() -> IO[bytes]:
            return cast("IO[bytes]", gzip.open(path if piped is None else opened()))

        size = 0
        with unzipped() as stream:
            while chunk := stream.read(sizes.MOST_BYTES >> 6):
                sizes.refuse_bytes(path.name, size := size + len(chunk))
        return unzipped, size
    except (OSError, EOFError, zlib.error) as error:
        raise DataError(
            f"{path} cannot be read ({error}). Check the file or copy it anew."
        ) from None
