"""The one finder of headers: which of a sheet's first rows are a title, the header, and data.

A table is judged by the shape of its rows. A list of known names may lack a header, and have rows
of any length, so there the names tell.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import Any, NamedTuple

from fairdiv.errors import DataError
from fairdiv.reading.headers import LIST_WORDS, is_capacity, is_usual, names_people, word_set
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.names import Names
from fairdiv.reading.numbers import is_number
from fairdiv.reading.vocabulary import is_mark, yes_or_no

MOST_TITLE_ROWS = 30
_LISTS = re.compile(r"choices|preferences|prefs|picks|wishes|ranking", re.IGNORECASE)
_NUMBER_OR_DATE = re.compile(r"[0-9][0-9.,:/ %+-]*( ?[AP]M.*)?")


@dataclass(frozen=True)
class Expected:
    """What is known of a table before it is read.

    Attributes:
        wishes: Whether it is the wishes, and no side table.
        header_rows: How many rows the header has. With 0, the columns are called 1, 2, 3.
        names: The people and the items, or the items alone, if the table lists these.
        usual_columns: Its columns, if it starts with a label and a number rather than a header.
        is_header: Tells a cell that only its header has.
    """

    wishes: bool = False
    header_rows: int = 1
    names: Sequence[Names] = ()
    usual_columns: Sequence[str] = ()
    is_header: Callable[[str], bool] = lambda cell: False

    @property
    def is_headed(self) -> bool:
        """Whether every column needs a header, and the header needs rows."""
        return self.header_rows > 0 and not self.names


@dataclass(frozen=True)
class Header:
    """The top of a table. Rows are counted from 0.

    Attributes:
        cells: The columns' headers, as far as they have any.
        end: The first row under it.
        titles: The filled cells of the rows above it.
        capacities: The rows above it that belong to the table all the same.
        may_be_taller: Whether the row above it has gaps, as cells merged over it would.
    """

    cells: Sequence[str] = ()
    end: int = 0
    titles: Sequence[Sequence[str]] = ()
    capacities: Sequence[int] = ()
    may_be_taller: bool = False


class _Row(NamedTuple):
    number: int
    cells: list[str]
    filled: list[str]


def find_header(name: str, rows: Sequence[Sequence[Any]], expected: Expected) -> Header:
    """Find the header of a sheet, or of its first rows."""
    texts = ((number, list(map(text_of, row))) for number, row in enumerate(rows))
    used = (_Row(number, cells, list(filter(None, cells))) for number, cells in texts if any(cells))
    if not (leading := list(islice(used, MOST_TITLE_ROWS + 1))):
        raise DataError(f"{name} holds nothing. Add its rows.")
    if not expected.header_rows:
        return Header()
    if expected.names:
        return _above_names(leading, expected.names)
    told = (n for n, row in enumerate(leading) if any(map(expected.is_header, row.filled)))
    if (place := next(told, None)) is None:
        place = _first_under_titles(name, leading)
    if expected.header_rows > 1:
        place = _first_of_several(leading, place, expected.header_rows)
        stacked = leading[place : place + expected.header_rows]
        cells, end = _joined([row.cells for row in stacked]), stacked[-1].number + 1
    elif _starts_with_data((top := leading[place]).filled, expected.usual_columns):
        usual = iter(expected.usual_columns)
        cells, end = [cell and next(usual) for cell in top.cells], top.number
    else:
        cells, end = _with_every_choice(top, rows), top.number + 1
    above = leading[:place]
    capacities = [row for row in above if len(row.filled) > 1 and _are_capacities(row.filled)]
    titles = [row.filled for row in above if row not in capacities]
    taller = any(row.number == end - 2 and _has_gaps(row) for row in above if row not in capacities)
    return Header(cells, end, titles, [row.number for row in capacities], taller)


def _has_gaps(row: _Row) -> bool:
    cells = row.cells[row.cells.index(row.filled[0]) :]
    return not all(cells[: len(row.filled)])


def _first_of_several(leading: list[_Row], place: int, height: int) -> int:
    """Find a header's upper row, which has gaps as a title has, but stands over the items."""
    margin = min(row.cells.index(row.filled[0]) for row in leading)
    for first in range(max(place - height + 1, 0), len(leading) - 1):
        row, under = leading[first : first + 2]
        in_corner = row.cells[margin] and not any(row.cells[margin + 2 :])
        attached = under.number == row.number + 1 and len(row.cells) >= len(under.cells)
        if not in_corner or (attached and len(row.filled) > 1):
            return first
    return place


def _joined(rows: list[list[str]]) -> list[str]:
    """Join the rows of a header. An upper cell with something under it carries on to the right.

    >>> _joined([["Name", "", "Mon", "", "Tue"], ["", "Year", "am", "pm", "am"]])
    ['Name', 'Year', 'Mon am', 'Mon pm', 'Tue am']
    """
    headers: list[str] = []
    carried: list[str] = []
    for cells in zip_longest(*rows, fillvalue=""):
        levels = [level for level, cell in enumerate(cells) if cell]
        carried = [*carried[: levels[0]], *cells[levels[0] : levels[-1] + 1]] if levels else []
        headers.append(" ".join(filter(None, carried)))
        carried = [*carried[:-1], *[""] * len(rows)]
    return headers


def _starts_with_data(cells: list[str], usual_columns: Sequence[str]) -> bool:
    fits = len(cells) <= len(usual_columns) and not is_usual(cells[0])
    return fits and any(is_number(key_of(cell)) for cell in cells[1:])


def _first_under_titles(name: str, leading: list[_Row]) -> int:
    """Skip the rows that can only be a title. Any doubt leaves a column unnamed, and is caught."""
    widest = max(len(row.filled) for row in leading)
    for place, row in enumerate(leading[: (len(leading) + 1) // 2]):
        one_column = all(len(each.filled) == 1 for each in leading[place:])
        if one_column and names_people(row.filled[0]):  # A class list, for --people.
            return place
    if widest == 1:
        raise DataError(
            f"{name} holds one column only. Give a table with a header row and two or more "
            "columns, separated by commas, semicolons or tabs. A list for --people may have one, "
            "under a header such as 'Name'."
        )
    last = len(leading) - 1
    return next(
        (n for n in range(last) if not _is_title(leading[n], leading[n + 1 :], widest)), last
    )


def _is_title(row: _Row, later: list[_Row], widest: int) -> bool:
    cells, under = row.filled, later[0].filled
    if _heads_lists(cells):
        return False
    # A title with commas in it can be as wide as a narrow table.
    above_usual = len(under) == widest and all(map(is_usual, under))
    if _are_capacities(cells) or (above_usual and not all(map(is_usual, cells))):
        return True
    under_empty_corner = not row.cells[0] and len(cells) == widest - 1
    if len(cells) == widest or (under_empty_corner and len(cells) > 1):
        return False
    set_apart = later[0].number > row.number + 1 or cells[0].startswith("#")
    full = [each.filled for each in later if len(each.filled) == widest]
    # Rows of choices are all words too, and one with a stray cell must not pass for the header.
    if len(cells) > 2 and any(map(names_people, cells)) and not set_apart:
        return any(any(map(names_people, each)) for each in full)
    above_words = any(not any(map(_NUMBER_OR_DATE.fullmatch, each)) for each in full)
    return set_apart or above_words or (len(cells) == 1 and not under_empty_corner)


def _are_capacities(cells: list[str]) -> bool:
    return is_capacity(cells[0]) and all(map(_NUMBER_OR_DATE.fullmatch, cells[1:]))


def _heads_lists(cells: list[str]) -> bool:
    return len(cells) > 1 and names_people(cells[0]) and bool(_LISTS.fullmatch(cells[-1]))


def _with_every_choice(top: _Row, rows: Sequence[Sequence[Any]]) -> list[str]:
    """Spread a last header such as ``Choices``, which stands over all the columns from there on."""
    if not _heads_lists(top.filled):
        return top.cells
    start, below = top.cells.index(top.filled[-1]), rows[top.number :]
    if not any(text_of(cell) for row in below for cell in row[start + 1 :]):
        return top.cells
    firsts = [text_of(cell) for row in below for cell in row[start : start + 1]]
    if top.filled.count(top.filled[-1]) > 1 and 2 * sum(";" in c for c in firsts) > len(firsts):
        return top.cells  # Each column has a header and whole lists, as for a period each.
    return [*top.cells[:start], *(f"Choice {n + 1}" for n in range(max(map(len, below)) - start))]


def _above_names(leading: list[_Row], known: Sequence[Names]) -> Header:
    """Take the last row before the first that names somebody or something, if there is one."""
    header = _Row(-1, [], [])
    for place, row in enumerate(leading):
        strange = [c for c in row.filled if not any(names.takes_part(c) for names in known)]
        spans = len(header.filled) >= max(2, len(row.filled) - 1)
        usual_words = spans * sum(map(_is_usual_word, header.filled))
        if len(strange) < len(row.filled):
            if usual_words < 2 and _heads_a_grid(row, strange, leading[place:], known):
                return Header(row.cells, row.number + 1)
            return Header(header.cells, row.number)
        # Names that are left out of the market, even such as "Pupil 1", or mistyped, are data too.
        left_out = [cell for cell in row.filled if any(names.named(cell) for names in known)]
        others = [cell for cell in row.filled if cell in left_out or not _is_usual_word(cell)]
        near = [cell for cell in others if any(names.resembles(cell) for names in known)]
        if (usual_words and others == row.filled) or left_out == row.filled or left_out != near:
            return Header(header.cells, row.number)
        if len(row.filled) > 1 or not header.filled:
            header = row
    # With no name anywhere, all but a header in the usual words is there to be refused.
    usual = any(map(_is_usual_word, header.filled))
    return Header(header.cells, header.number + 1) if usual else Header()


def _is_usual_word(cell: str) -> bool:
    return bool(word_set(cell) & LIST_WORDS)


def _heads_a_grid(row: _Row, strange: list[str], rows: list[_Row], known: Sequence[Names]) -> bool:
    """Tell whether the first of these rows is a header, although it has names in it."""
    margin = min(each.cells.index(each.filled[0]) for each in rows)
    corner, rest = row.cells[margin], list(filter(None, row.cells[margin + 1 :]))
    if _has_marks_under_names(rows, strange, known):
        return True
    if not corner:
        return len(rest) > 1
    if corner not in strange:
        people, items = known[0], known[-1]
        below = [cell for each in rows[1:] for cell in each.filled]
        lists_people = bool(below) and not any(map(items.listed, below))
        named = sum(bool(items.named(cell)) for cell in row.filled)
        return people is not items and lists_people and 2 * named > len(row.filled)
    mistyped_id = re.search(r"\d", corner) and any(names.resembles(corner) for names in known)
    if mistyped_id or is_mark(corner):
        return False
    marks = [cell for each in rows[1:] for cell in each.cells[margin + 1 :]]
    return _is_usual_word(corner) or (len(rest) > 1 and bool(rows[1:]) and all(map(is_mark, marks)))


def _has_marks_under_names(rows: list[_Row], strange: list[str], known: Sequence[Names]) -> bool:
    """Tell a grid wherever its own column of names stands, as in ``Year,Name,Chess,Go``."""
    named = [n for n, top in enumerate(rows[0].cells) if top not in strange and not is_mark(top)]
    under = {row.cells[n] for row in rows[1:] for n in named if n < len(row.cells)}
    are_names = any(names.named(cell) for names in known for cell in under)  # Such as X, or 1.
    return any(map(yes_or_no, under)) and all(map(is_mark, under)) and not are_names
