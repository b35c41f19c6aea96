"""Signs that a table which could be read as wide has a row for each person and item."""

import shlex
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fairdiv.errors import DataError, Note
from fairdiv.reading.answers.kinds import Kind
from fairdiv.reading.layouts.form import Form
from fairdiv.reading.table import Column

_MOST_COLUMNS, _FEWEST_ROWS = 6, 4
# By chance, two columns that should share this many pairs share none less than once in 100 times.
_TELLING_REPEATS = 5


def doubt_long_table(form: Form, person: Column | None, items: list[Column]) -> None:
    """Doubt a table of few numbers in which names or codes recur, and refuse a plain case."""
    named = _recurring_names(form, person, items)
    codes = [*filter(None, [person]), *items]
    if not named and _are_pairs_of_ids(form, codes):
        named = [*codes[:2], *codes[2:][-1:]]
        if _are_surely_ids(form, named):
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
    return " ".join(f"--{role}-column {shlex.quote(column.name)}" for role, column in roles)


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
