"""The table of ``--people``, whose header may come from ``--people-columns``."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from fairdiv.errors import DataError, Note, counted, name_some, notes_of
from fairdiv.reading.formats.by_content import read_table
from fairdiv.reading.formats.header_finder import Expected
from fairdiv.reading.headers import names_people
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.numbers import is_number
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.source import Source
from fairdiv.reading.table import CellTable

_ROWS_JUDGED = 1000


def read_people_table(source: Source, options: ReadOptions) -> CellTable:
    """Read the cells, under their own header or under the one that is given."""
    names = [text_of(name) for entry in options.people_columns for name in entry.split(",")]
    table = read_table(source, options, Expected(header_rows=0 if names else 1))
    if not names:
        return table
    if len(names) != len(table.columns):
        raise DataError(
            f"--people-columns has {counted(len(names), 'name')}, and {table.name} has "
            f"{counted(len(table.columns), 'column')}, starting with "
            f"{name_some(text_of(c.cells[0]) for c in table.columns)}. Give a name for each."
        )
    pairs = zip(table.columns, names, strict=True)
    return replace(table, columns=[replace(column, name=name) for column, name in pairs])


@contextmanager
def doubting_header(table: CellTable | None, options: ReadOptions) -> Iterator[None]:
    """Begin any error with the likelier cause, if the header looks like the rows under it."""
    try:
        yield
    except DataError as error:
        if table is None or options.people_columns or not _starts_with_a_person(table):
            raise
        doubt = Note(
            "people_without_header",
            f"{table.name} seems to have no header row: it starts with "
            f"{name_some(c.name for c in table.columns)}.",
            rest="Name each of its columns with --people-columns, such as id,age,gender.",
        )
        raise DataError(doubt, *notes_of(error)) from None


def _starts_with_a_person(table: CellTable) -> bool:
    named = [column for column in table.columns if column.name]
    return not any(names_people(c.heading) for c in named) and any(
        is_number(key_of(c.name)) or c.name in c.top(_ROWS_JUDGED) for c in named
    )
