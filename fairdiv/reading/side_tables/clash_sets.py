"""``--clashes``: a file of items that nobody may hold together."""

from collections.abc import Iterator

from fairdiv.errors import DataError, Note, counted, name_some
from fairdiv.reading.headers import ITEM_WORDS, word_set
from fairdiv.reading.names import LEFT_OUT, Names
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.side_tables.name_lists import (
    distinct,
    names_in,
    read_list,
    says_yes_and_no,
    share_named,
)
from fairdiv.reading.source import Source
from fairdiv.reading.table import CellTable, Column
from fairdiv.reading.vocabulary import is_mark, tick_of

_AGAINST_WORDS = frozenset({"with", "clash", "clashe", "conflict", "overlap", "exclude", "other"})


def read_clashes(
    source: Source, items: Names, options: ReadOptions, cautions: list[Note]
) -> list[tuple[int, ...]]:
    """Read sets of items, by position: from rows of pairs or sets, lists of rivals, or a grid."""
    table = read_list(source, options, (items,))
    headed = [column for column in table.columns[1:] if items.heads(column.name)]
    if not table.rows.size:
        found: Iterator[list[str]] = iter(())
    elif headed and all(is_mark(cell) for column in headed for cell in distinct(column)):
        found = _in_grid(table, items)
    else:
        found = _in_rows(table, items)
    sets = {tuple(sorted({items.position_of[key] for key in keys} - {LEFT_OUT})) for keys in found}
    cautions.extend(table.cautions)
    return sorted(each for each in sets if len(each) > 1)


def _in_grid(table: CellTable, items: Names) -> Iterator[list[str]]:
    sides = names_in(table, table.columns[0], items)
    for column in table.columns[1:]:
        if not (keys := items.named(column.name)):
            raise DataError(f"{table.name}, header: {items.complaint(column.name)}")
        for row, cell in enumerate(column.cells):
            if (tick := tick_of(cell)) is None:
                raise DataError(
                    Note(
                        "unclear_clash",
                        f"{table.where(column, row)}: {cell!r} is neither yes nor no. "
                        "Mark a clash with 1 or x, and leave the other cells empty.",
                        about=("clashes",),
                    )
                )
            yield from ([key, other] for key in keys for other in sides[row] if tick)


def _in_rows(table: CellTable, items: Names) -> Iterator[list[str]]:
    columns = _item_columns(table, items)
    rows = list(zip(*(names_in(table, column, items) for column in columns), strict=True))
    if all(sum(map(len, row)) < 2 for row in rows):
        raise DataError(
            Note(
                "no_clashes",
                f"{table.name} has no row with two items. List items that clash side by side, or "
                "put the slot of each in a column of --supplies and name it with --one-per.",
                about=("clashes",),
            )
        )
    if lone := [number for number, row in enumerate(rows) if sum(map(len, row)) == 1]:
        table.caution(
            "lone_clash",
            f"{table.name}: passed over {counted(len(lone), 'row')} with one item only, "
            f"first in row {table.rows[lone[0]]}.",
        )
    # "A | B; C" says what clashes with A, and nothing of B and C.
    against_first = len(columns) == 2 or (
        any(word_set(column.name) & _AGAINST_WORDS for column in columns[1:])
        and not word_set(columns[0].name) & _AGAINST_WORDS
    )
    for first, *rest in rows:
        others = [key for keys in rest for key in keys]
        if against_first:
            yield from ([one, other] for one in first for other in others)
        else:
            yield first + others


def _item_columns(table: CellTable, items: Names) -> list[Column]:
    filled = [column for column in table.columns if distinct(column)]
    naming = [column for column in filled if share_named(column, items) >= 0.5]
    called = [c for c in filled if word_set(c.name) & (ITEM_WORDS | _AGAINST_WORDS)]
    numbers = all(is_mark(cell) for column in naming for cell in distinct(column))
    if numbers and len(both := [column for column in naming if column in called]) > 1:
        naming = both  # Where items are numbers, a row number is one too: go by the headers.
    kinds = [word_set(column.name) for column in naming]
    columns = [
        column
        for column in filled
        if column in naming
        or word_set(column.name) in kinds
        or (not column.name and not all(map(is_mark, distinct(column))))
        or any(items.resembles(cell) for cell in distinct(column)[:20])
    ]
    if len(columns) < 2 and not any(_has_lists(column, items) for column in columns):
        labels = [c for c in filled if c not in columns and len(distinct(c)) < table.rows.size]
        if not (columns and labels):  # Labels that recur are slots, which need another flag.
            columns = called if len(called) > 1 else columns or filled
    for column in filled:
        if column not in columns and says_yes_and_no(table, column):
            raise DataError(
                f"{table.where(column)} says yes and no, but every row of --clashes is a clash. "
                "Keep the rows that clash, and remove the column."
            )
    if unused := [column.name for column in filled if column not in columns and column.name]:
        table.caution(
            "unused_columns", f"{table.name}: --clashes does not use {name_some(unused)}."
        )
    return columns


def _has_lists(column: Column, items: Names) -> bool:
    return any(len(items.listed(cell) or ()) > 1 for cell in distinct(column))
