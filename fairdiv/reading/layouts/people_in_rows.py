"""Rows that are no people, such as totals and capacities, and a table that lies on its side."""

import re
from dataclasses import replace

import numpy as np

from fairdiv.errors import DataError, name_some
from fairdiv.reading.headers import (
    ITEM_NAMES,
    LIKELY_ITEM_NAMES,
    PERSON_NAMES,
    is_capacity,
    is_minimum,
    is_remark,
    is_summary,
    recognize,
    words_of,
)
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.numbers import is_number
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.selection import joined
from fairdiv.reading.table import CellTable, Column, grid_parts

_ABOUT_ITEMS = re.compile(r"title|description|abstract|authors?|teacher|leader|location")
_ROWS_AT_AN_END = 5


def arranged(table: CellTable, options: ReadOptions) -> tuple[CellTable, CellTable | None]:
    """Give a table with only people in its rows, and its row of capacities if it has one."""
    table = _without_repeated_headers(table)
    if options.items_in_rows:
        table = _transposed(without_footer(table), options)
    if options.duplicate_headers == "separate":
        table = with_numbered_duplicates(table)
    table = _with_plain_ticks(table)
    everywhere = range(table.rows.size)
    ends = sorted({*everywhere[:_ROWS_AT_AN_END], *everywhere[-_ROWS_AT_AN_END:]})
    ids = recognize(table.columns, PERSON_NAMES)
    labels = {
        row: _label_of_numbers(table, row, ids)
        for row in (everywhere if len(everywhere) * len(table.columns) < 20_000 else ends)
    }
    rows = [row for row, label in labels.items() if is_capacity(label)]
    least = [row for row, label in labels.items() if is_minimum(label)]
    # In a long table, such a label is on a row for each item.
    if len(rows) != 1 or len(least) > 1 or table.rows.size < 2:
        return without_footer(table), None
    if least:
        table.caution(
            "minimum_row",
            f"{table.name}: ignored {labels[least[0]]!r}, as it is no person. To fill items to a "
            "minimum, give it as a column of --supplies, and name that with --min-fill.",
        )
    capacities = table.without_rows(np.delete(everywhere, rows))
    return without_footer(table.without_rows([*rows, *least])), capacities


def _without_repeated_headers(table: CellTable) -> CellTable:
    """Drop the headers of further exports that were pasted under the first."""
    if not table.columns[0].name or any(column.is_numeric for column in table.columns):
        return table
    rows = np.flatnonzero(np.asarray(table.columns[0].cells == table.columns[0].name, dtype=bool))
    again = [
        row for row in rows.tolist() if all(text_of(c.cells[row]) == c.name for c in table.columns)
    ]
    if again:
        table.caution(
            "repeated_header",
            f"{table.name}: ignored the header again in row {table.rows[again[0]]}.",
        )
    return table.without_rows(again)


def _with_plain_ticks(table: CellTable) -> CellTable:
    """Some tools tick a box by writing its item's name in the cell."""

    def names_itself(column: Column) -> bool:
        own = {key_of(column.name), key_of(grid_parts(column)[1])}
        top = set(map(key_of, column.top(100)))
        if column.is_numeric or not top <= own or any(map(is_number, own)):
            return False
        return bool(cells := set(map(key_of, column.coded()[1])) - {""}) and cells <= own

    if len(ticked := list(filter(names_itself, table.columns))) < 2:
        return table
    marks = {c: c.mapped(lambda cell: text_of(cell) and "x") for c in ticked}
    return replace(
        table, columns=[replace(c, cells=marks[c]) if c in marks else c for c in table.columns]
    )


def _label(table: CellTable, row: int) -> str:
    """Give a row's first cell that is filled."""
    return next(filter(None, (text_of(column.cells[row]) for column in table.columns)), "")


def _label_of_numbers(table: CellTable, row: int, ids: Column | None) -> str:
    """Give the label of a row of capacities or minimums, which has mostly numbers besides."""
    labels = (_label(table, row), text_of(ids.cells[row]) if ids else "")
    if not (label := next((each for each in labels if is_capacity(each) or is_minimum(each)), "")):
        return ""
    cells = [text for column in table.columns if (text := text_of(column.cells[row]))]
    return label if 2 * sum(text[0].isdigit() for text in cells) > len(cells) - 1 else ""


def without_footer(table: CellTable) -> CellTable:
    """Drop the rows of totals and averages at the foot, which would otherwise be people."""
    end = table.rows.size
    while end > 1 and is_summary(last := _label(table, end - 1)):
        # A label that an earlier row has too is somebody's name, in a long table.
        if (table.columns[0].cells[: end - 1] == last).any():
            break
        end -= 1
    footer = range(end, table.rows.size)
    if footer:
        names = name_some(_label(table, row) for row in footer)
        table.caution("summary_row", f"{table.name}: ignored {names} at the foot, as a summary.")
    return table.without_rows(footer)


def with_numbered_duplicates(table: CellTable) -> CellTable:
    """Tell columns with one header apart: the second ``a`` becomes ``a (2)``."""
    taken = {key_of(column.name) for column in table.columns}
    seen: set[str] = set()
    columns = []
    for column in table.columns:
        name, number = column.name, 1
        while key_of(name) in (seen if number == 1 else taken | seen):
            number += 1
            name = f"{column.name} ({number})"
        seen.add(key_of(name))
        columns.append(column if name == column.name else replace(column, name=name, title=""))
    return replace(table, columns=columns)


def _transposed(table: CellTable, options: ReadOptions) -> CellTable:
    """Turn columns of people into rows. What describes the items is left behind."""
    if options.value_column or options.person_column:
        raise DataError(
            "With --items-in-rows the headers are the people, so --person-column and "
            "--value-column have nothing to name. Leave them out."
        )
    flagged = [table.require(name, "--item-column") for name in options.item_column]
    items = joined(flagged or table.columns[:1])
    names = (*ITEM_NAMES, *LIKELY_ITEM_NAMES, "id", "name")
    people = [
        column
        for column in table.columns
        if column not in (items, *flagged)
        and column.name
        and not (recognize([column], names) or is_remark(column))
        and not _ABOUT_ITEMS.fullmatch(words_of(column.name))
    ]
    if not people:
        raise DataError(f"{table.name} has no column for a person. Leave out --items-in-rows.")
    if others := [c.name for c in table.columns if c not in (items, *flagged, *people)]:
        table.caution(
            "not_people", f"{table.name}: ignored {name_some(others)}, which are no people."
        )
    table.ids(items)  # Refuses a row without an item.
    grid = np.array([np.asarray(column.cells, dtype=object) for column in people])
    ids = Column("person", np.array([column.name for column in people], dtype=object))
    columns = [Column(text_of(item), grid[:, row]) for row, item in enumerate(items.cells)]
    places = np.array([table.columns.index(column) + 1 for column in people])
    return replace(table, columns=[ids, *columns], rows=places, key=ids, transposed=True)
