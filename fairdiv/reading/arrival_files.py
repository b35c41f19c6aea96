"""Newcomers' files, read with the options that read the audit's."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import pandas as pd

from fairdiv.errors import DataError, name_some
from fairdiv.reading.arrivals import Arrivals
from fairdiv.reading.assembly import Assembly
from fairdiv.reading.bands import parse_bands
from fairdiv.reading.formats.by_content import read_table
from fairdiv.reading.formats.header_finder import Expected
from fairdiv.reading.headers import is_usual, names_people
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.people_table import doubting_header, read_people_table
from fairdiv.reading.reader import as_movielens, read_wishes_table
from fairdiv.reading.side_tables.vector_table import read_vector_table
from fairdiv.reading.source import File, Source
from fairdiv.reading.table import CellTable
from fairdiv.reading.vectors import Vectors
from fairdiv.reading.window import windowed

# Of these the allocator takes care, or they are about the audit's own files.
_NOT_FOR_ARRIVALS = (
    *("within", "exposure", "supply_column", "sheet"),
    *("same_person", "different_people"),
)
_OURS = "person", "item", "value"


def read_arrivals(
    data: File,
    people: "File | None",
    options: ReadOptions,
    headers: tuple[str, str, str],
    known_items: Sequence[str],
) -> Arrivals:
    """Read histories. ``headers`` are those of the people, items and values in the audit's data."""
    options, source = _for_arrivals(options), Source.of(data)
    about = read_people_table(Source.of(people, "people"), options) if people else None
    if found := as_movielens(source, options):
        table = found.ratings
        if about is None:
            about, options = found.people, replace(options, group=options.group or ("gender",))
    else:
        table = read_wishes_table(source, options)
    options = _for_tables(_pinned(options, table, headers), table, about)
    table, _, earlier = windowed(table, options)
    with doubting_header(about, options):
        return Assembly(table, about, None, options, earlier=earlier).arrivals(known_items)


def read_arriving_vectors(
    data: File, people: "File | None", options: ReadOptions
) -> tuple[pd.DataFrame, Arrivals]:
    """Read people's vectors, and what ``people`` says of them."""
    options = _for_arrivals(options)
    about = read_people_table(Source.of(people, "people"), options) if people else None
    ours = read_vector_table(Source.of(data, "person_vectors"), options)
    options = _for_tables(options, ours.table, about)
    vectors = Vectors(ours, ours._replace(labels=["item"]))  # The items are the allocator's.
    with doubting_header(about, options):
        arrivals = Assembly(ours.table, about, None, options, vectors=vectors).arrivals([])
    return pd.DataFrame(ours.numbers, ours.labels), arrivals


def read_pairs(data: File, options: ReadOptions) -> pd.DataFrame:
    """Read a table of just a person and an item."""
    table = read_table(Source.of(data, "forbidden"), _for_arrivals(options), Expected())
    if len(table.columns) != 2 or not any(is_usual(column.name) for column in table.columns):
        raise DataError(
            f"{table.name} has the columns {name_some(column.name for column in table.columns)}. "
            "Give the pairs in two, headed person and item."
        )
    person, item = sorted(table.columns, key=lambda column: not names_people(column.name))
    return pd.DataFrame({"person": person.cells, "item": item.cells}).map(text_of)


def _for_tables(options: ReadOptions, *tables: CellTable | None) -> ReadOptions:
    """Do without the columns that these lack. An allocator says so if it needs one."""

    def lacks(name: str | None) -> bool:
        return name is not None and not any(table and table.named(name) for table in tables)

    if any(map(lacks, options.group)):
        options = replace(options, group=())
    if lacks(options.budget_column):
        options = replace(options, budget_column=None)
    if lacks(options.time_column):
        options = replace(options, time_column=None, last=None)
    cut = {*map(key_of, options.group)}
    return replace(options, bands=tuple(b for b in options.bands if cut & {*parse_bands([b])}))


def _for_arrivals(options: ReadOptions) -> ReadOptions:
    dropped = [
        option
        for option in fields(ReadOptions)
        if option.name in _NOT_FOR_ARRIVALS
        or (option.metadata["constrains"] and option.name not in ("forbidden_column", "only_new"))
    ]
    defaults: dict[str, Any] = {option.name: option.default for option in dropped}
    return replace(options, **defaults)


def _pinned(options: ReadOptions, table: CellTable, headers: tuple[str, str, str]) -> ReadOptions:
    """Name the columns, as a few rows tell too little to recognize them by."""
    person, item, value = (
        next((name for name in names if name and table.named(name)), None)
        for names in zip(headers, _OURS, strict=True)
    )
    if not (person and item):
        return options
    if headers[2] and not value and options.repeats == "sum":
        raise DataError(f"{table.name} has no column {headers[2]!r} of values to sum. Add it.")
    value = None if options.repeats == "count" else value
    return replace(options, person_column=(person,), item_column=(item,), value_column=value)
