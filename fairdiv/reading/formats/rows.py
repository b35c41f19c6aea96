"""From rows of cells to a `CellTable`, without empty rows and columns."""

import json
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairdiv.errors import DataError, Note, counted
from fairdiv.reading.formats.header_finder import Expected, find_header
from fairdiv.reading.formats.sizes import refuse_cells
from fairdiv.reading.labels import text_of
from fairdiv.reading.table import CellTable, Column

Rows = Sequence[Sequence[Any]]


def plain(cell: Any) -> Any:
    """Give a stored value as text, a number or ``None``."""
    if cell is None or type(cell) in (int, float, str):
        return cell
    return json.dumps(cell, default=str) if isinstance(cell, list) else text_of(cell)


def table_of_records(
    name: str, header: Sequence[str], rows: Rows, cautions: list[Note]
) -> CellTable:
    """Build a table whose rows are counted from the first entry, for a file with no header line."""
    refuse_cells(name, len(header) * len(rows))
    grid, filled = _columns(rows)
    if not (body := np.flatnonzero(filled.any(axis=0))).size:
        raise DataError(f"{name} has no entries. Add the values.")
    columns = [Column(text_of(each), c[body]) for each, c in zip(header, grid, strict=False)]
    return CellTable(name, columns, body + 1, cautions=cautions)


def table_from_rows(
    name: str, rows: Rows, expected: Expected, cautions: list[Note], delimiter: str | None = None
) -> CellTable:
    """Find the table in a sheet, under any title."""
    refuse_cells(name, len(rows) * max(map(len, rows), default=0))
    header = find_header(name, rows, expected)
    content = [header.cells, *(rows[row] for row in header.capacities), *rows[header.end :]]
    numbers = np.r_[header.end - 1, header.capacities, header.end : len(rows)].astype(np.int64) + 1
    grid, filled = _columns(content)
    used, body = np.flatnonzero(filled.any(axis=1)), np.flatnonzero(filled[:, 1:].any(axis=0)) + 1
    if not expected.is_headed:  # An empty column counts, where columns go by their numbers.
        used = np.arange(used[0], used[-1] + 1)
    elif not body.size:
        raise DataError(f"{name} has a header but no rows. Add the values under it.")
    elif (unheaded := used[1:][~filled[used[1:], 0]]).size:
        answers = {
            "the file has no header row": "--no-header",
            "it has two header rows": "--header-rows 2",
        }
        raise DataError(
            Note(
                "value_without_header",
                f"{name}, row {numbers[filled[unheaded[0]].argmax()]} has a value in column "
                f"{unheaded[0] + 1}, which has no header in row {numbers[0]}. Give the column a "
                "header, or put quotes around values that hold the separator.",
                answers if expected.wishes else {},
            )
        )
    elif delimiter and (short := [row for row in body.tolist() if len(content[row]) <= used[-1]]):
        cautions.append(
            Note(
                "short_rows",
                f"{name}: read the missing end of {counted(len(short), 'short row')} as gaps, "
                f"first in row {numbers[short[0]]}.",
            )
        )
    if header.may_be_taller and expected.wishes:
        cautions.append(
            Note(
                "skipped_title",
                f"{name}: row {header.end - 1} was skipped as a title.",
                {"it is the upper half of the header": "--header-rows 2"},
            )
        )
    columns = [
        Column(text_of(grid[place][0] if expected.header_rows else number), grid[place][body])
        for number, place in enumerate(used, 1)
    ]
    return CellTable(name, columns, numbers[body], delimiter, cautions, header.titles)


def _columns(rows: Rows) -> tuple[list[NDArray[Any]], NDArray[np.bool_]]:
    """Give the columns, and which of their cells are filled."""
    grid = [np.array(cells, dtype=object) for cells in zip_longest(*rows)]
    return grid, np.array([_filled(cells) for cells in grid]).reshape(len(grid), len(rows))


def _filled(cells: NDArray[Any]) -> NDArray[np.bool_]:
    codes, distinct = pd.factorize(cells)
    filled = [not isinstance(cell, str) or bool(cell.strip()) for cell in distinct]
    return np.asarray(np.array([*filled, False])[codes])
