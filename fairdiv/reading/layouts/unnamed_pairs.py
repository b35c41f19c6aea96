"""People and items under unknown headers: two columns whose cells recur, but seldom together."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fairdiv.errors import RIGHT, DataError, Note
from fairdiv.machine.system import shell_word
from fairdiv.reading.answers.kinds import Kind
from fairdiv.reading.headers import is_remark
from fairdiv.reading.layouts.events import (
    has_id_header,
    holds_times,
    identifies_events,
    numbers_events,
)
from fairdiv.reading.layouts.form import Form
from fairdiv.reading.layouts.rated_columns import rating_columns
from fairdiv.reading.table import Column

_MOST_COLUMNS, _FEWEST_ROWS = 6, 4
# By chance, two columns that should share this many pairs share none less than once in 100 times.
_TELLING_REPEATS = 5
_ROWS_JUDGED = 200_000


def partner(form: Form, known: Column | None, among: list[Column]) -> Column | None:
    """Find the ids that ``known`` is paired with; without it, the first column of ids."""
    among = [c for c in among if not (holds_times(c) or identifies_events(c) or is_remark(c))]
    coded = [column for column in among if has_id_header(column) and not numbers_events(column)]
    if known is None:
        if among[1:2] and among[1] in coded:
            return among[0] if among[0] in coded or _recurs(form, among[0]) else among[1]
        return next((c for c in among if c in coded or form.kind(c) is Kind.WORD), None)
    if len(among) == 1 and (form.options.tally or form.options.item_column):
        return among[0] if coded or not numbers_events(among[0]) else None
    words = (c for c in among if form.kind(c) is Kind.WORD and varies_with(known, c))
    fitting = [c for c in coded if varies_with(known, c)] or list(words)
    recurring = [c for c in fitting if _distinct(c) < min(len(c.cells), _ROWS_JUDGED)] or fitting
    seldom = (column for column in recurring if not repeat_often(known, column))
    return next(seldom, None) or max(recurring, key=_distinct, default=None)


def are_pairs(form: Form, person: Column, item: Column, *, guessed: bool) -> bool:
    """Tell rows of a person and an item from forms that were sent twice, and from traits.

    ``guessed`` says that no header or flag names the people.
    """
    rows = form.table.rows.size
    if _distinct(item) == min(rows, _ROWS_JUDGED) or not varies_with(person, item):
        return False
    could_be_wide = sum(not holds_times(c) for c in rating_columns(form, [person, item])) > 1
    if has_id_header(item) and has_id_header(person) and not could_be_wide:
        return True
    if rows < _FEWEST_ROWS or not _recurs(form, person):
        return False
    if guessed:
        words, others = (form.profile(column).words.keys() for column in (person, item))
        if 2 * len(words & others) > len(others):  # A first and a second choice.
            return False
        telling = _repeats_by_chance([person, item]) >= _TELLING_REPEATS / 2
        return telling and not (could_be_wide or repeat_often(person, item))
    if has_id_header(item):
        return True
    if form.options.repeats or rows < 2 * _FEWEST_ROWS:
        return False
    is_log = rows >= 3 * form.profile(person).distinct and any(map(holds_times, form.table.columns))
    return is_log or not repeat_often(person, item)


def varies_with(ids: Column, other: Column) -> bool:
    """Tell a column from one that describes the ids, and so is the same in all the rows of each."""
    return _distinct(ids, other) > _distinct(ids)


def repeat_often(one: Column, other: Column) -> bool:
    """Tell whether more than a few rows have the same two cells as another."""
    rows = min(len(one.cells), _ROWS_JUDGED)
    return rows - _distinct(one, other) > rows / 50


def doubt_pairs(form: Form, person: Column, item: Column) -> None:
    """Say which columns were taken for the people and the items."""
    form.doubt(
        "guessed_pairs",
        f"{form.table.name}: took {person.name!r} for the people and {item.name!r} for the items.",
        {RIGHT: _flags([person, item])},
        "If not, name others with these flags.",
    )


def _distinct(*columns: Column) -> int:
    """Count the different cells, or pairs of cells, in the first rows."""
    codes = [pd.factorize(column.cells[:_ROWS_JUDGED])[0] + 1 for column in columns]
    return len(pd.unique(codes[0] * (_ROWS_JUDGED + 1) + codes[-1]))


def doubt_long_table(form: Form, person: Column | None, items: list[Column]) -> None:
    """Doubt a table of few numbers in which names or codes recur, and refuse a plain case."""
    named = _recurring_names(form, person, items)
    codes = [*filter(None, [person]), *items]
    if not named and _are_pairs_of_ids(form, codes):
        named = [*codes[:2], *[c for c in codes[2:] if not holds_times(c)][-1:]]
        if _are_surely_ids(form, named):
            form.doubts.clear()  # They are about a wide table.
            raise DataError(
                Note(
                    "looks_long",
                    f"{form.table.name} seems to have a row for each person and item: the cells of "
                    f"{codes[0].name!r} and {codes[1].name!r} recur, but not together.",
                    {
                        "the person comes first, then the item": _flags(named),
                        "the item comes first, then the person": _flags(
                            [named[1], named[0], *named[2:]]
                        ),
                        "a row has all of a person's values": form.flag("--items", items),
                    },
                )
            )
    if named:
        form.doubt(
            "read_as_wide",
            f"{form.table.name} was read with a row for each person.",
            {"it has a row for each person and item": _flags(named)},
        )


def _flags(columns: Sequence[Column]) -> str:
    roles = zip(("person", "item", "value"), columns, strict=False)
    return " ".join(f"--{role}-column {shell_word(column.name)}" for role, column in roles)


def _recurring_names(form: Form, person: Column | None, items: list[Column]) -> list[Column]:
    """Propose a person, an item and a value, if the first column has names that recur."""
    first = form.table.columns[0]
    others = [column for column in form.questions if column is not first]
    if person not in (None, first) or len(items) > 3 or len(others) < 2 or first.aside:
        return []
    if person is None and not _recurs(form, first):
        return []
    labels = [column for column in others if form.kind(column) is Kind.WORD]
    likely = (labels and len(items) == 1) or (first not in items and person is None)
    return [first, (labels or others)[0], items[-1]] if likely else []


def _recurs(form: Form, column: Column) -> bool:
    return 3 * form.profile(column).distinct <= 2 * form.table.rows.size


def _are_pairs_of_ids(form: Form, columns: list[Column]) -> bool:
    """Tell two first columns without gaps or fractions, whose pairs hardly ever repeat."""
    rows, pair = form.table.rows.size, columns[:2]
    if not 2 <= len(columns) <= _MOST_COLUMNS or rows < _FEWEST_ROWS or form.options.repeats:
        return False
    profiles = [form.profile(column) for column in pair]
    if any(p.filled < rows or not all(map(str.isalnum, p.answers)) for p in profiles):
        return False
    if not any(_recurs(form, column) for column in pair) or any(
        p.distinct == rows for p in profiles
    ):
        return False
    one, other = (pd.factorize(column.cells)[0].astype(np.int64) for column in pair)
    repeats = rows - pd.unique(one * rows + other).size
    return bool(repeats <= min(rows / 50, _repeats_by_chance(pair) / 10))


def _repeats_by_chance(pair: list[Column]) -> float:
    """Count the pairs of rows that would agree in both columns, were these unrelated ratings."""
    rows = len(pair[0].cells)
    counts = (np.bincount(pd.factorize(column.cells)[0]) for column in pair)
    one, other = (float(n @ (n - 1)) for n in counts)
    return one * other / (2 * rows * (rows - 1))


def _are_surely_ids(form: Form, named: list[Column]) -> bool:
    """Tell what ratings are not: long and unround, in a run for each person, or never repeated."""
    first, rows = form.profile(named[0]), form.table.rows.size
    long = any(
        all(len(text) > 2 for text in texts)
        and not all(text.endswith(("0", "5")) for text in texts)
        for texts in (first.answers, form.profile(named[1]).answers)
    )
    runs = int(np.count_nonzero(np.diff(pd.factorize(named[0].cells)[0]))) + 1
    in_runs = runs == first.distinct and rows >= 2 * max(runs, _FEWEST_ROWS)
    return long or in_runs or _repeats_by_chance(named[:2]) >= _TELLING_REPEATS
