"""Parquet and large CSV files, which Arrow reads without a Python object for each cell."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute, csv, json, parquet

from fairdiv.errors import DataError
from fairdiv.reading.formats.delimited import find_delimiter, split_rows
from fairdiv.reading.formats.frame import with_index
from fairdiv.reading.formats.header_finder import MOST_TITLE_ROWS, Expected, find_header
from fairdiv.reading.formats.quotes import has_bare_quotes, with_quotes_escaped
from fairdiv.reading.formats.rows import plain
from fairdiv.reading.formats.sizes import refuse_cells
from fairdiv.reading.labels import text_of
from fairdiv.reading.table import CellTable, Column, compact

_HEAD_BYTES = 1 << 20
_BLOCK_BYTES = 4 << 20
_MOST_OBJECTS = 100_000
# How pandas heads an index without a name, and what it adds to a date that heads a column.
_UNNAMED = re.compile(r"__index_level_\d+__")
_MIDNIGHT = re.compile(r"(?<=\d{4}-\d\d-\d\d) 00:00:00$")
_MOST_DIGITS = 18
_WHOLE = rf"^(0|-?[1-9][0-9]{{0,{_MOST_DIGITS - 1}}})$"
_DECIMAL = r"^(-?[0-9]+(\.[0-9]*)?([eE][+-]?[0-9]+)?)?$"
# Where Arrow and the general parser would differ: a quote after spaces, or one left open.
_IRREGULAR = r'^\s+"|[\x00\r\n]'


def read_parquet(name: str, stream: IO[bytes]) -> CellTable:
    """Read one Parquet file."""
    with parquet_faults(name):
        file = parquet.ParquetFile(stream)
        return table_of_columns(
            name,
            file.schema_arrow,
            file.metadata.num_rows,
            lambda header: file.read([header], use_threads=False).columns,
        )


@contextmanager
def parquet_faults(name: str) -> Iterator[None]:
    """Name the file that Arrow cannot read."""
    try:
        yield
    except DataError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise DataError(f"{name} is not readable Parquet ({error}). Write it again.") from None


def read_regular_json_lines(name: str, opened: Callable[[], IO[bytes]]) -> CellTable | None:
    """Read records whose keys each have one type; give ``None`` for the general parser's cases."""
    try:
        with opened() as stream:
            stored = json.read_json(stream, json.ReadOptions(block_size=_BLOCK_BYTES))
    except pa.ArrowException:
        return None
    # Arrow takes whole numbers past 64 bits for fractions, and would merge such ids.
    fractions = (c for c in stored.columns if pa.types.is_floating(c.type))
    if any((compute.max(compute.abs(c)).as_py() or 0) >= 2**53 for c in fractions):
        return None
    return table_of_columns(name, stored.schema, len(stored), lambda header: [stored[header]])


def table_of_columns(
    name: str, schema: Any, rows: int, read: Callable[[str], list[Any]]
) -> CellTable:
    """Make a table a column at a time. ``read`` gives the columns under a header."""
    headers = schema.names
    refuse_cells(name, rows * len(headers), parsed=False)
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    levels = [header for header in headers if header in index or _UNNAMED.fullmatch(header)]
    columns = []
    for header in dict.fromkeys([*levels, *headers]):
        shown = "" if _UNNAMED.fullmatch(header) else _MIDNIGHT.sub("", text_of(header))
        columns += [Column(shown, cells) for each in read(header) for cells in _spread(name, each)]
        pa.default_memory_pool().release_unused()
    if not (rows and columns):
        raise DataError(f"{name} has no rows. Add the values.")
    ranges = [ids for level in index if (ids := _range_of_ids(level, rows))]
    columns = with_index([*ranges, *columns[: len(levels)]], columns[len(levels) :])
    return CellTable(name, columns, compact(np.arange(1, rows + 1)))


def _range_of_ids(level: Any, rows: int) -> Column | None:
    """Rebuild evenly spaced ids, of which pandas stores only the ends and the step."""
    if not isinstance(level, dict) or level.get("kind") != "range":
        return None
    ids, header = range(level["start"], level["stop"], level["step"]), text_of(level["name"])
    if len(ids) != rows or (ids == range(rows) and not header):
        return None
    return Column(header, compact(np.arange(ids.start, ids.stop, ids.step)))


def _spread(name: str, stored: Any) -> list[Any]:
    """Give a column's cells; for many lists of fractions, such as vectors, those of each place."""
    is_list = pa.types.is_nested(stored.type) and hasattr(stored.type, "value_type")
    if not (is_list and pa.types.is_floating(stored.type.value_type)):
        return [_cells(stored)]
    lengths = compute.list_value_length(stored).fill_null(0).to_numpy()
    if lengths.sum() <= _MOST_OBJECTS:
        return [_cells(stored)]
    refuse_cells(name, lengths.size * int(lengths.max()), parsed=False)
    grid = np.full((lengths.size, lengths.max()), np.nan)
    grid[np.arange(lengths.max()) < lengths[:, None]] = compute.list_flatten(stored).to_numpy()
    return list(grid.T)


def _cells(stored: Any) -> Any:
    if pa.types.is_dictionary(stored.type):
        stored = stored.cast(stored.type.value_type)
    if pa.types.is_floating(stored.type):
        return stored.to_numpy().astype(np.float64)
    if pa.types.is_integer(stored.type) and not stored.null_count:
        return compact(stored.to_numpy())
    if len(stored) > _MOST_OBJECTS and not pa.types.is_nested(stored.type):
        keeps = pa.types.is_temporal(stored.type) and not stored.null_count
        text = stored if keeps else stored.cast(pa.large_string()).fill_null("")
        return pd.arrays.ArrowExtensionArray(text)
    return np.array([plain(cell) for cell in stored.to_pylist()], dtype=object)


def read_regular_csv(
    name: str, opened: Callable[[], IO[bytes]], expected: Expected
) -> CellTable | None:
    """Read UTF-8 text whose rows have one length; give ``None`` for the general parser's cases."""
    with opened() as stream:
        raw = stream.read(_HEAD_BYTES)
    try:
        head = raw[: raw.rindex(b"\n") + 1].decode("utf-8-sig")
        head = with_quotes_escaped(head) if has_bare_quotes(head) else head
        delimiter = find_delimiter(head)
        leading = list(islice(split_rows(head, delimiter), 4 * MOST_TITLE_ROWS))
        header = find_header(name, leading, expected)
    except ValueError:
        return None
    width = max(map(len, leading[header.end :]), default=0)
    numbers = [str(number + 1) for number in range(width)]
    headers = (
        [*header.cells, *[""] * (width - len(header.cells))] if expected.header_rows else numbers
    )
    odd = "\0" in head or head.lstrip().startswith(("sep=", '"sep=', "#", "{", "["))
    if odd or header.capacities or width < 2 or (expected.is_headed and not all(headers[1:])):
        return None
    above = split_rows(head, delimiter)
    list(islice(above, header.end))  # Arrow skips lines, and a quoted cell may have several.
    with opened() as stream:
        quote = False if delimiter == "\t" and _has_bare_quotes(stream) else '"'
    parsing = csv.ParseOptions(delimiter=delimiter, quote_char=quote, ignore_empty_lines=False)
    try:
        with opened() as stream:
            parts = _read_blocks(name, stream, parsing, len(headers), above.line_num)
    except pa.ArrowInvalid:
        return None
    if parts is None:
        return None
    rows = compact(np.flatnonzero(np.concatenate(parts.pop())) + header.end + 1)
    columns = []
    for each in headers:
        columns.append(Column(each, _joined(parts.pop(0))))
        pa.default_memory_pool().release_unused()
    return CellTable(name, columns, rows, delimiter, above=header.titles) if rows.size else None


def _has_bare_quotes(stream: IO[bytes]) -> bool:
    blocks = iter(lambda: stream.read(_BLOCK_BYTES) + stream.readline(), b"")
    return any(has_bare_quotes(each.decode(errors="replace")) for each in blocks if b'"' in each)


def _read_blocks(
    name: str, stream: IO[bytes], parsing: Any, width: int, skipped: int
) -> list[list[Any]] | None:
    """Give each column's blocks less the empty rows, and last, which rows were kept."""
    names = [str(number) for number in range(width)]
    blocks = csv.open_csv(
        stream,
        csv.ReadOptions(
            column_names=names, skip_rows=skipped, block_size=_BLOCK_BYTES, use_threads=False
        ),
        parsing,
        csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    )
    parts: list[list[Any]] = [[] for _ in range(width + 1)]
    cells = 0
    for block in blocks:
        refuse_cells(name, cells := cells + block.num_rows * width, parsed=False)
        filled = np.zeros(block.num_rows, dtype=bool)
        for texts in block.columns:
            if filled.all():
                break
            filled |= compute.utf8_length(compute.utf8_trim_whitespace(texts)).to_numpy() > 0
        parts[-1].append(filled)
        for own, texts in zip(parts, block.filter(filled).columns, strict=False):
            # Only what turns back into the same text, as it may be an id: 7, but not 007.
            if _are_whole(texts):
                own.append(texts.cast(pa.int64()))
            elif _is_irregular(texts):
                return None
            else:
                own.append(texts)
    return parts


def _are_whole(texts: Any) -> bool:
    """Do as `_WHOLE` does, which takes several times as long, unless there are signs."""
    if not _all_match(texts[:1], _WHOLE):
        return False
    if not compute.all(compute.ascii_is_decimal(texts)).as_py():
        return _all_match(texts, _WHOLE)
    lengths = compute.binary_length(texts).to_numpy()
    padded = compute.starts_with(texts, "0").to_numpy(zero_copy_only=False) & (lengths > 1)
    return bool(lengths.max() <= _MOST_DIGITS and not padded.any())


def _is_irregular(texts: Any) -> bool:
    """Look through the bytes first, as most blocks have none of the marks."""
    content = bytes(texts.buffers()[2] or b"")
    marked = any(mark in content for mark in b'"\0\r\n')
    return marked and bool(compute.any(compute.match_substring_regex(texts, _IRREGULAR)).as_py())


def _all_match(texts: Any, pattern: str) -> bool:
    """Try the first cell first, which settles most columns."""
    return all(
        compute.all(compute.match_substring_regex(some, pattern), min_count=0).as_py()
        for some in (texts[:1], texts)
    )


def _joined(blocks: list[Any]) -> Any:
    if all(pa.types.is_integer(block.type) for block in blocks):
        return np.concatenate([compact(block.to_numpy()) for block in blocks] or [np.empty(0)])
    texts = pa.chunked_array([block.cast(pa.string()) for block in blocks])
    # Measurements, too many to be labels or to parse one by one. 1.234 alone could be 1,234.
    sample = texts[:_MOST_OBJECTS]
    unmistakable = compute.match_substring_regex(sample, r"\.([0-9]{1,2}|[0-9]{4,})$")
    many = 2 * len(sample.unique()) > _MOST_OBJECTS
    if many and compute.any(unmistakable).as_py() and _all_match(texts, _DECIMAL):
        filled = (compute.if_else(compute.equal(part, ""), "nan", part) for part in texts.chunks)
        return np.concatenate([part.cast(pa.float64()).to_numpy() for part in filled])
    return pd.arrays.ArrowExtensionArray(texts)
