"""A folder of Parquet parts, as Spark, Hive and pandas write it, partitioned or not."""

import json
from dataclasses import replace
from itertools import accumulate
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple
from urllib.parse import unquote

import pyarrow as pa
from pyarrow import parquet

from fairdiv.errors import DataError, name_some
from fairdiv.reading.formats.columnar import parquet_faults, table_of_columns
from fairdiv.reading.formats.sizes import refuse_bytes
from fairdiv.reading.table import CellTable

_NO_PARTITION = "__HIVE_DEFAULT_PARTITION__"
# Such a table keeps the parts that it has replaced, which would be counted twice.
_TRANSACTION_LOGS = {"_delta_log": "Delta Lake", ".hoodie": "Hudi"}


class _Part(NamedTuple):
    """One file. Its ``partition`` holds the columns that folders such as ``day=1`` stand for."""

    name: str
    rows: int
    schema: Any
    partition: dict[str, str | None]


def part_names(folder: Path) -> list[str]:
    """List the parts. Writers begin the names of their marks and unfinished work with _ or ."""
    for log, kind in _TRANSACTION_LOGS.items():
        if (folder / log).exists():
            raise DataError(
                f"{folder.name} is a {kind} table, whose old parts hold rows that were since "
                "changed. Export its present rows as plain Parquet."
            )
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    names = sorted(p.as_posix() for p in paths if not any(n[0] in "_." for n in p.parts))
    if not names:
        raise DataError(f"{folder} is a folder with no Parquet parts. Add them, or name a table.")
    for name in names:
        with (folder / name).open("rb") as stream:
            if stream.read(4) != b"PAR1":
                raise DataError(
                    f"{folder} is a folder, but not of MovieLens or only of Parquet parts: {name} "
                    "is not one. Name the table in it, or begin that file's name with _ to skip it."
                )
    return names


def read_parts(name: str, folder: Path) -> CellTable:
    """Read the parts as one table, in the order of their names."""
    names = part_names(folder)
    refuse_bytes(name, sum((folder / each).stat().st_size for each in names))
    if not (parts := [part for each in names if (part := _surveyed(name, folder, each)).rows]):
        raise DataError(f"{name} has no rows. Add the values.")
    schema = _common_schema(name, parts)

    def column_of(part: _Part, header: str) -> Any:
        if header in part.partition:
            return pa.chunked_array(
                [pa.repeat(pa.scalar(part.partition[header], "str"), part.rows)]
            )
        with parquet_faults(f"{name}/{part.name}"), parquet.ParquetFile(folder / part.name) as file:
            return file.read([header], use_threads=False)[0].cast(schema.field(header).type)

    def read(header: str) -> list[Any]:
        return [pa.chunked_array([c for part in parts for c in column_of(part, header).chunks])]

    *before, rows = accumulate((part.rows for part in parts), initial=0)
    table = table_of_columns(name, schema, rows, read)
    return replace(table, parts=dict(zip((part.name for part in parts), before, strict=True)))


def _surveyed(name: str, folder: Path, part: str) -> _Part:
    with parquet_faults(f"{name}/{part}"), parquet.ParquetFile(folder / part) as file:
        rows, stored = file.metadata.num_rows, file.schema_arrow
    index = (stored.pandas_metadata or {}).get("index_columns", [])
    for level in (each for each in index if isinstance(each, dict) and each.get("name")):
        raise DataError(
            f"{name}/{part} has {level['name']!r} only as a range in pandas' notes. Write it as a "
            "column, with reset_index()."
        )
    if len(set(stored.names)) < len(stored.names):
        raise DataError(f"{name}/{part} has two columns of one name. Rename one.")
    types = {
        field.name: field.type.value_type if pa.types.is_dictionary(field.type) else field.type
        for field in stored
        # The row numbers that filtering in pandas has left, in some parts and not in others.
        if not (field.name == "__index_level_0__" and pa.types.is_integer(field.type))
    }
    levels = (unquote(n).split("=", 1) for n in PurePosixPath(part).parent.parts if "=" in n)
    partition = {k: None if text == _NO_PARTITION else text for k, text in levels if k not in types}
    fields = types | dict.fromkeys(partition, pa.string())
    notes = {"pandas": json.dumps({"index_columns": [n for n in index if isinstance(n, str)]})}
    return _Part(part, rows, pa.schema(fields, notes), partition)


def _common_schema(name: str, parts: list[_Part]) -> Any:
    """Require the same columns of all, in any order. Their numbers may differ in width."""
    first, schema = parts[0], parts[0].schema
    for part in parts[1:]:
        if odd := set(first.schema.names) ^ set(part.schema.names):
            raise DataError(
                f"{name}/{part.name} has other columns than {first.name}: only one of the two has "
                f"{name_some(sorted(odd))}. Write all parts with the same columns."
            )
        try:
            schema = pa.unify_schemas([schema, part.schema], promote_options="permissive")
        except pa.ArrowException as error:
            raise DataError(
                f"{name}/{part.name} has other types than the parts before it ({error}). Write all "
                "parts with the same types."
            ) from None
    return schema
