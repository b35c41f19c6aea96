"""The names in a cell such as ``Caves;Coast``, ``A > B = C`` or ``["A", "B"]``, tier by tier."""

import ast
import json
import re
from itertools import combinations, takewhile
from typing import Any

from fairdiv.errors import DataError
from fairdiv.reading.labels import Keys, text_of
from fairdiv.reading.splitting import is_code, split_cell

# In order of preference: names hold commas more often than they hold the others.
_MARKS = "\n;>|,"
_CELLS_JUDGED = 500
_NUMBERING = re.compile(r"([0-9]{1,2})[.):] +")
_EQUALS = re.compile(r"[=~]")


class ListSplitter:
    """Splits a column's cells by the one mark that divides them.

    ``supplied`` are the keys of known names, and ``announced`` says that the cells are lists.

    >>> ListSplitter(["A > B = C"], Keys(), "t.csv").tiers("A > B = C")
    [['A'], ['B', 'C']]
    """

    def __init__(
        self, cells: list[str], supplied: Keys, file: str, *, announced: bool = True
    ) -> None:
        self._supplied, self._file = supplied, file
        unknown = [cell.strip() for cell in cells if not self._supplied.has(cell)]
        mark = next((m for m in _MARKS if any(m in cell for cell in unknown)), "")
        self._mark = mark = mark or (self._unusual_mark(unknown) if announced else "")
        self._between = re.compile(re.escape(mark))
        self._outside_braces = re.compile(rf"{re.escape(mark)}(?![^{{]*\}})")
        self._inside_braces = re.compile(rf",|{re.escape(mark)}")
        # Looking for known names is slow, and changes nothing unless one of them holds the mark.
        self._uncut = self._supplied.has if any(mark in name for name in supplied) else None

    def tiers(self, cell: str) -> list[list[str]]:
        """Give the names, best first, with those that are tied together."""
        cell = cell.strip()
        if self._supplied.has(cell):
            return [[cell]]
        if (written := written_list(cell)) is not None:
            tiers = [each if isinstance(each, list) else [each] for each in written]
            if any(isinstance(name, list | dict) for tier in tiers for name in tier):
                raise DataError(
                    f"{self._file} has the list {cell[:60]!r}. List only names, with a list of "
                    "names for a tie."
                )
            return [[text_of(name) for name in tier] for tier in tiers]
        if not self._mark:
            return [[cell]]
        if cell[:1] + cell[-1:] == "[]":
            cell = cell[1:-1]
        parts = split_cell(
            cell, self._uncut, self._outside_braces if "{" in cell else self._between
        )
        numbers = [
            int(found[1]) for found in takewhile(bool, map(_NUMBERING.match, parts)) if found
        ]
        if numbers == list(range(1, len(parts) + 1)) and not any(map(self._supplied.has, parts)):
            parts = [_NUMBERING.sub("", part, count=1) for part in parts]
        may_tie = "{" in cell or self._mark == ">"
        return [self._tied(part) if may_tie else [part] for part in parts]

    def _tied(self, part: str) -> list[str]:
        if part.startswith("{") and part.endswith("}"):
            return split_cell(part[1:-1], separator=self._inside_braces)
        return split_cell(part, separator=_EQUALS) if self._mark == ">" else [part]

    def _unusual_mark(self, cells: list[str]) -> str:
        """Names hold these too, so they divide only codes, or words that change places."""
        for mark in ("/", " - ", " "):
            lists = [cell.split(mark) for cell in cells[:_CELLS_JUDGED]]
            words = [word for each in lists for word in each if word]
            coded = all(self._supplied.has(word) or is_code(word) for word in words)
            if len(words) > len(lists) and ((coded and mark == " ") or orders_differ(lists)):
                return mark
        return ""


def orders_differ(lists: list[list[str]]) -> bool:
    """Check boxes always come in the form's order; rankings do not."""
    before = {pair for each in lists for pair in combinations(each[:20], 2)}
    return any((second, first) in before for first, second in before if first != second)


def written_list(cell: str) -> list[Any] | None:
    """Parse a list as JSON or Python writes it."""
    if not (cell.startswith("[") and cell.endswith("]")):
        return None
    for parse in (json.loads, ast.literal_eval):
        try:
            return list(parse(cell))
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            continue
    return None
