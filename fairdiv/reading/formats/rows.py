"""From rows of cells to a `Table`: where the header is, and what is only a title."""

import json
import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairdiv.errors import DataError, counted
from fairdiv.reading.formats.sizes import refuse_cells
from fairdiv.reading.headers import is_capacity, is_usual, names_people
from fairdiv.reading.labels import text_of
from fairdiv.reading.table import Column, Table

MOST_TITLE_ROWS = 30
_LISTS = re.compile(r"choices|preferences|prefs|picks|wishes|ranking", re.IGNORECASE)
_NUMBER_OR_DATE = re.compile(r"[0-9][0-9.,:/ %+-]*( ?[AP]M.*)?")


def plain(cell: Any) -> Any:
    """Give a stored value as text, a number or ``None``."""
    if isinstance(cell, list):
        return json.dumps(cell, default=str)
    return cell if cell is None or type(cell) in (int, float, str) else str(cell)


def table_of_records(
    name: str, header: Sequence[str], rows: Sequence[Sequence[Any]], cautions: list[str]
) -> Table:
    """Build a table whose rows are counted from the first entry, for a file with no header line."""
    refuse_cells(name, len(header) * len(rows))
    grid = [np.array(cells, dtype=object) for cells in zip_longest(*rows)]
    filled = np.array([_filled(cells) for cells in grid]).reshape(len(grid), len(rows))
    if not (body := np.flatnonzero(filled.any(axis=0))).size:
        raise DataError(f"{name} has no entries. Add the values.")
    columns = [Column(text_of(each), c[body]) for each, c in zip(header, grid, strict=False)]
    return Table(name, columns, body + 1, cautions=cautions)


def _filled(cells: NDArray[Any]) -> NDArray[np.bool_]:
    codes, distinct = pd.factorize(cells)
    filled = [not isinstance(cell, str) or bool(cell.strip()) for cell in distinct]
    return np.asarray(np.array([*filled, False])[codes])


def table_from_rows(
    name: str,
    rows: Sequence[Sequence[Any]],
    cautions: list[str],
    delimiter: str | None = None,
    *,
    header: bool = True,
) -> Table:
    """Find the table in a sheet: under any title, and without empty rows and columns."""
    refuse_cells(name, len(rows) * max(map(len, rows), default=0))
    if not header:
        return _numbered_columns(name, rows, cautions, delimiter)
    top = header_row(name, rows)
    titles = {n: cells for n in range(top) if (cells := list(filter(None, map(text_of, rows[n]))))}
    # A row of capacities belongs to the table, even above the header.
    inside = [n for n, cells in titles.items() if len(cells) > 1 and _are_capacities(cells)]
    above = [cells for n, cells in titles.items() if n not in inside]
    numbers = np.concatenate([[top, *inside], np.arange(top + 1, len(rows))]).astype(np.int64)
    content = [rows[number] for number in numbers.tolist()]
    content[0] = _with_every_choice(content)
    grid = [np.array(cells, dtype=object) for cells in zip_longest(*content)]
    filled = np.column_stack([_filled(cells) for cells in grid])
    used = np.flatnonzero(filled.any(axis=0))
    body = np.flatnonzero(filled[1:].any(axis=1)) + 1
    if not body.size:
        raise DataError(f"{name} has a header but no rows. Add the values under it.")
    for position in used[1:][~filled[0, used[1:]]]:
        raise DataError(
            f"{name}, row {numbers[filled[:, position].argmax()] + 1} has a value in column "
            f"{position + 1}, which has no header in row {top + 1}. Give the column a header, or "
            "put quotes around values that hold the separator. If the file has no header row, add "
            "--no-header."
        )
    if delimiter and (short := [row for row in body.tolist() if len(content[row]) <= used[-1]]):
        cautions.append(
            f"{name}: read the missing end of {counted(len(short), 'short row')} as gaps, "
            f"first in row {numbers[short[0]] + 1}."
        )
    columns = [Column(text_of(grid[position][0]), grid[position][body]) for position in used]
    return Table(name, columns, numbers[body] + 1, delimiter, cautions, above)


def _are_capacities(cells: list[str]) -> bool:
    return is_capacity(cells[0]) and all(map(_NUMBER_OR_DATE.fullmatch, cells[1:]))


def _heads_lists(cells: list[str]) -> bool:
    return len(cells) > 1 and names_people(cells[0]) and bool(_LISTS.fullmatch(cells[-1]))


def _with_every_choice(content: list[Sequence[Any]]) -> Sequence[Any]:
    """Spread a last header such as ``Choices``, which stands over all the columns from there on."""
    header = list(map(text_of, content[0]))
    if not _heads_lists(filled := [cell for cell in header if cell]):
        return content[0]
    start = header.index(filled[-1])
    if not any(text_of(cell) for row in content for cell in row[start + 1 :]):
        return content[0]
    return [*header[:start], *(f"Choice {n + 1}" for n in range(max(map(len, content)) - start))]


def _numbered_columns(
    name: str, rows: Sequence[Sequence[Any]], cautions: list[str], delimiter: str | None
) -> Table:
    """Take every row that is not empty as data, under the headers 1, 2, 3."""
    grid = [np.array(cells, dtype=object) for cells in zip_longest(*rows)]
    filled = np.array([_filled(cells) for cells in grid]).reshape(len(grid), len(rows))
    if not filled.any():
        raise DataError(f"{name} holds nothing. Add its rows.")
    used, body = np.flatnonzero(filled.any(axis=1)), np.flatnonzero(filled.any(axis=0))
    kept = grid[used[0] : used[-1] + 1]
    columns = [Column(str(number), cells[body]) for number, cells in enumerate(kept, 1)]
    return Table(name, columns, body + 1, delimiter, cautions)


def header_row(name: str, rows: Sequence[Sequence[Any]]) -> int:
    """Skip the rows that can only be a title. Any doubt leaves a column unnamed, and is caught."""
    leading: list[tuple[int, list[str]]] = []
    for number, row in enumerate(rows):
        if cells := [text for cell in row if (text := text_of(cell))]:
            leading.append((number, cells))
        if len(leading) > MOST_TITLE_ROWS:
            break
    widest = max((len(cells) for _, cells in leading), default=0)
    if widest == 1 and names_people(leading[0][1][0]):  # A class list, for --people.
        return leading[0][0]
    if widest < 2:
        found = "one column only" if widest else "nothing"
        raise DataError(
            f"{name} holds {found}. Give a table with a header row and two or more columns, "
            "separated by commas, semicolons or tabs. A list for --people may have one, under "
            "a header such as 'Name'."
        )
    for place, (number, cells) in enumerate(leading[:-1]):
        empty_corner = not text_of(rows[number][0])
        if not _is_title(number, cells, empty_corner, leading[place + 1 :], widest):
            return number
    return leading[-1][0]


def _is_title(
    number: int,
    cells: list[str],
    empty_corner: bool,
    later: list[tuple[int, list[str]]],
    widest: int,
) -> bool:
    # A title with commas in it can be as wide as a narrow table.
    under = later[0][1]
    if _heads_lists(cells) or _are_capacities(cells):
        return not _heads_lists(cells)
    if len(under) == widest and all(map(is_usual, under)) and not all(map(is_usual, cells)):
        return True
    under_empty_corner = empty_corner and len(cells) == widest - 1
    if len(cells) == widest or (under_empty_corner and len(cells) > 1):
        return False
    set_apart = later[0][0] > number + 1 or cells[0].startswith("#")
    # Rows of choices are all words too, and one with a stray cell must not pass for the header.
    if len(cells) > 2 and any(map(names_people, cells)) and not set_apart:
        return any(len(row) == widest and any(map(names_people, row)) for _, row in later)
    above_words = any(
        len(row) == widest and not any(map(_NUMBER_OR_DATE.fullmatch, row)) for _, row in later
    )
    return set_apart or above_words or (len(cells) == 1 and not under_empty_corner)
