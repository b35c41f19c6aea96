"""Side tables whose cells name people and items."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import pandas as pd

from fairdiv.errors import Note
from fairdiv.reading.formats.by_content import read_table
from fairdiv.reading.formats.header_finder import Expected
from fairdiv.reading.headers import is_summary
from fairdiv.reading.labels import text_of
from fairdiv.reading.names import Names
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.source import Source
from fairdiv.reading.table import CellTable, Column
from fairdiv.reading.vocabulary import tick_of

_MOST_SAMPLED = 1000


def distinct(column: Column) -> list[object]:
    """List enough of a column's different cells, none empty, to tell what it holds."""
    return list(islice(filter(text_of, pd.unique(column.cells)), _MOST_SAMPLED))


def share_named(column: Column, names: Names) -> float:
    """Give the share of a column's different entries that are lists of these names."""
    readings = [names.listed(cell) for cell in distinct(column)]
    named = sum(map(bool, readings))
    return named / max(1, named + readings.count(None))


def says_yes_and_no(table: CellTable, column: Column) -> bool:
    """Tell a column of both, other than the 0 and 1 with which pandas numbers two rows."""
    is_index = column is table.columns[0] and not column.name
    return not is_index and set(map(tick_of, distinct(column))) == {True, False}


def names_in(table: CellTable, column: Column, names: Names) -> list[list[str]]:
    """Read every cell of a column as a list of names, by their keys."""
    lists = [names.listed(cell) for cell in column.cells.tolist()]
    if None in lists:
        rows = [row for row, keys in enumerate(lists) if keys is None]
        others = f", and {len(rows) - 1:,} more in this column" if rows[1:] else ""
        mend = f" Correct or remove it{others}."
        raise names.refusal(table.where(column, rows[0]), column.cells[rows].tolist(), mend)
    return [keys or [] for keys in lists]


def read_list(source: Source, options: ReadOptions, known: Sequence[Names]) -> CellTable:
    """Read a table that may lack a header, or rows. Columns without a header are named ``""``.

    ``known`` is the people and the items, or the items alone.
    """
    table = read_table(source, options, Expected(names=known))
    # A workbook from --out has its list on this sheet, and the same again on the others.
    cautions = [caution for caution in table.cautions if caution.code != "roster_sheet"]
    end = table.rows.size
    last = table.columns[0].cells[-1] if end else None
    if is_summary(last) and not any(names.named(last) for names in known):
        cautions.append(
            Note(
                "summary_row", f"{table.name}: ignored {text_of(last)!r} at the foot, as a summary."
            )
        )
        end -= 1
    plain = (c.cells if c.is_numeric else c.mapped(lambda cell: cell) for c in table.columns)
    columns = [Column(c.name, cells[:end]) for c, cells in zip(table.columns, plain, strict=True)]
    return replace(table, columns=columns, rows=table.rows[:end], cautions=cautions)
