"""A person's whole list in one cell: ``Caves;Coast;Museum``, ``A > B = C`` or ``["A", "B"]``."""

import ast
import json
import re
import shlex
from itertools import combinations, takewhile
from typing import Any

import numpy as np

from fairdiv.errors import DataError
from fairdiv.reading.answers.kinds import Kind
from fairdiv.reading.headers import asks_who, is_remark, is_time, words_of
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.layouts.form import Entries, Form, grid_parts
from fairdiv.reading.layouts.id_columns import find_person
from fairdiv.reading.layouts.rated_columns import rating_columns, selected_columns
from fairdiv.reading.table import Column
from fairdiv.reading.wishes.named_items import entries_of_picks

Tiers = list[list[str]]

# In order of preference: names hold commas more often than they hold the others.
_SEPARATORS = "\n;>|,"
_ROWS_JUDGED = 500
_ORDERED = re.compile(r"\b(rank\w*|order\w*|priorit\w+|reihenfolge)\b")
_WISHES = re.compile(
    r"\b(choices|prefer\w*(?! (name|pronoun|language|contact))|prefs|wish\w*|picks|favou?rites"
    r"|top)\b"
)
_UNORDERED = re.compile(
    r"\b(all that apply|(select|tick|check|mark) (all|any|every\w*)|availab\w+)"
)
_NUMBERING = re.compile(r"([0-9]{1,2})[.):] +")


def by_cells(form: Form) -> Entries | None:
    """Read the one column of lists, if its header or its cells say whether order matters."""
    if selected_columns(form):
        return None
    person = find_person(form)
    others = [c for c in form.questions if not (asks_who(c) or is_time(c) or is_remark(c))]
    listing = [c for c in others if c is not person and holds_lists(form, c)]
    said = [c for c in listing if _ORDERED.search(words_of(c.heading))]
    said = said or [c for c in listing if _WISHES.search(words_of(c.heading))]
    if not listing:
        return None
    column = (said or listing)[0]
    flag = f"--choices {shlex.quote(column.name)}"
    ratings = rating_columns(form, [*listing, *filter(None, [person])])
    grid = sum(form.kind(c) in (Kind.ORDINAL, Kind.TICK, Kind.SCALED) for c in form.questions)
    if len(ratings) > 1 or ((ratings or grid > 1) and not said) or len(said or listing) > 1:
        if said or len(ratings) < 2:
            form.doubts.append(
                f"{form.table.where(column)} holds lists, which were not read. If they are the "
                f"wishes, add {flag}."
            )
        return None
    words, lists = words_of(column.heading), _sample(form, column)
    if _ORDERED.search(words):
        return read(form, column)
    if _UNORDERED.search(words):
        return read(form, column, ordered=False)
    reordered = _orders_differ(lists)
    whole = len({frozenset(each) for each in lists}) == 1
    if (reordered and whole) or (said and (reordered or len(lists) < 10)):
        form.doubts.append(
            f"{form.table.where(column)} was read as each person's ranking, the best first. "
            f"Confirm it with {flag}, and add --points 1 if the order means nothing."
        )
        return read(form, column)
    form.doubts.append(
        f"{form.table.where(column)} holds lists. If each is a ranking, the best first, add "
        f"{flag}. If all in a list are wanted equally, as with check boxes, add {flag} --points 1."
    )
    return None


def holds_lists(form: Form, column: Column) -> bool:
    """Tell cells of several names that recur from row to row, unlike addresses or sentences."""
    if column.is_numeric:
        return False
    words = words_of(column.heading)
    asked = any(pattern.search(words) for pattern in (_ORDERED, _WISHES, _UNORDERED))
    announced = asked and grid_parts(column)[0] is None
    kind, cells = form.kind(column), form.profile(column).cells
    # "12,4" is a list only under a header that says so.
    if kind in (Kind.ORDINAL, Kind.SCALED) or not (
        announced or 2 * cells[Kind.WORD] >= cells.total()
    ):
        return False
    texts = [str(cell) for cell in column.cells[:_ROWS_JUDGED] if text_of(cell)]
    if texts and all(_written_list(text) is not None for text in texts):
        return True
    lists = _sample(form, column, announced=announced)
    names = [name for each in lists for name in each]
    several = sum(len(each) > 1 for each in lists)
    if announced and (several or any(text.endswith(";") for text in texts)):
        return True
    recur = 4 * len(set(names)) <= 3 * len(names) or all(map(form.is_supplied, names))
    # "Chess, advanced" is one name, if its parts never come apart.
    apart = len({frozenset(each) for each in lists}) > 1 or _orders_differ(lists)
    return 3 * several >= len(lists) > 0 and recur and apart


def _sample(form: Form, column: Column, *, announced: bool = True) -> list[list[str]]:
    cells = [str(cell) for cell in column.cells[:_ROWS_JUDGED] if text_of(cell)]
    mark = _separator(form, cells, announced=announced)
    return [[key_of(n) for tier in _split(form, cell, mark) for n in tier] for cell in cells]


def _orders_differ(lists: list[list[str]]) -> bool:
    """Check boxes always come in the form's order; rankings do not."""
    before = {pair for each in lists for pair in combinations(each[:20], 2)}
    return any((second, first) in before for first, second in before if first != second)


def _separator(form: Form, cells: list[str], *, announced: bool) -> str | None:
    unknown = [cell.strip() for cell in cells if not form.is_supplied(cell)]
    for mark in _SEPARATORS:
        if any(mark in cell for cell in unknown):
            return mark
    if not announced:
        return None
    # Names hold these too, so they divide only codes such as "p3 p1", or words that change places.
    for mark in ("/", " - ", " "):
        lists = [cell.split(mark) for cell in unknown[:_ROWS_JUDGED]]
        words = [word for each in lists for word in each if word]
        coded = all(form.is_supplied(w) or re.search(r"[0-9]", w) or len(w) == 1 for w in words)
        if len(words) > len(lists) and ((coded and mark == " ") or _orders_differ(lists)):
            return mark
    return None


def _written_list(cell: str) -> list[Any] | None:
    """Parse a list as JSON or Python writes it."""
    if not (cell.startswith("[") and cell.endswith("]")):
        return None
    for parse in (json.loads, ast.literal_eval):
        try:
            return list(parse(cell))
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            continue
    return None


def _split(form: Form, cell: str, mark: str | None) -> Tiers:
    cell = cell.strip()
    if form.is_supplied(cell):
        return [[cell]]
    if (written := _written_list(cell)) is not None:
        tiers = [each if isinstance(each, list) else [each] for each in written]
        if any(isinstance(name, list | dict) for tier in tiers for name in tier):
            raise DataError(
                f"{form.table.name} has the list {cell[:60]!r}. List only names, with a list of "
                "names for a tie."
            )
        return [[text_of(name) for name in tier] for tier in tiers]
    if mark is None:
        return [[cell]]
    if cell[:1] + cell[-1:] == "[]":
        cell = cell[1:-1]
    braced = rf"\s*\{{[^}}]*\}}|[^{re.escape(mark)}]+"
    pieces = re.findall(braced, cell) if "{" in cell and len(mark) == 1 else cell.split(mark)
    parts = _rejoined(form, [text for piece in pieces if (text := text_of(piece))], mark)
    numbers = [int(found[1]) for found in takewhile(bool, map(_NUMBERING.match, parts)) if found]
    if numbers == list(range(1, len(parts) + 1)) and not any(map(form.is_supplied, parts)):
        parts = [_NUMBERING.sub("", part, count=1) for part in parts]
    if "{" in cell or mark == ">":
        return [_tied(part, mark) for part in parts]
    return [[part] for part in parts]


def _tied(part: str, mark: str) -> list[str]:
    if part.startswith("{") and part.endswith("}"):
        return list(map(text_of, re.split(rf"[,{re.escape(mark)}]", part[1:-1])))
    return list(map(text_of, re.split(r"[=~]", part))) if mark == ">" else [part]


def _rejoined(form: Form, parts: list[str], mark: str) -> list[str]:
    """Put the names of ``--supplies`` that hold the separator together again."""
    if not form.has_supplies:
        return parts
    joined, start = [], 0
    while start < len(parts):
        wholes = (
            (end, glue.join(parts[start:end]))
            for end in range(min(start + 4, len(parts)), start + 1, -1)
            for glue in (f"{mark} ", mark)
        )
        alone = start + 1, parts[start]
        start, name = next((each for each in wholes if form.is_supplied(each[1])), alone)
        joined.append(name)
    return joined


def read(form: Form, column: Column, *, ordered: bool = True) -> Entries:
    """Read a column of lists, or of single choices."""
    codes, distinct = column.coded()
    cells = [cell if isinstance(cell, str) else text_of(cell) for cell in distinct]
    mark = _separator(form, cells, announced=True)
    names: list[str] = []
    places: list[int] = []
    ends = np.zeros(len(cells) + 1, dtype=np.int64)  # The last stands for an empty cell.
    for code, cell in enumerate(cells):
        for place, tier in enumerate(_split(form, cell, mark), 1):
            names += tier
            places += [place] * len(tier)
        ends[code] = len(names)
    starts = np.concatenate([[0], ends[:-1]])
    lengths = np.maximum(ends - starts, 0)[codes]
    rows = np.repeat(np.arange(codes.size), lengths)
    picks = (starts[codes] - (lengths.cumsum() - lengths))[rows] + np.arange(rows.size)
    ranks = np.array(places, dtype=np.float64)[picks] if ordered else np.ones(rows.size)
    what = "a ranking" if ordered else "the items wanted"
    return entries_of_picks(
        form,
        "lists",
        {column: what},
        (rows, np.array(names, dtype=object)[picks], ranks),
        f"{what} in {column.name!r}",
        "ranks" if ordered else "ticks",
    )
