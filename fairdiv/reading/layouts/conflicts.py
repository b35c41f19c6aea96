"""The column of a long table that marks pairs as forbidden, as reviewing systems export it."""

import re
import shlex
from collections.abc import Sequence

import numpy as np

from fairdiv.arrays import Floats
from fairdiv.errors import counted, name_some
from fairdiv.reading.answers.scale import NEVER
from fairdiv.reading.headers import is_conflict, words_of
from fairdiv.reading.labels import key_of
from fairdiv.reading.layouts.form import Form
from fairdiv.reading.numbers import missing_tokens
from fairdiv.reading.table import Column

_CLEAR = (
    "0",
    "0.0",
    "no",
    "n",
    "f",
    "false",
    "none",
    "no conflict",
    "not conflicted",
    "nein",
    "non",
)
_MARKED = ("1", "-1", "1.0", "yes", "y", "t", "true", "x", "✓", "conflict", "conflicted", "coi")
_FORBIDDING = re.compile(
    r"\b(conflict\w*|coi|veto\w*|exclu\w+|banned|blocked|unavailable|cannot)\b"
)
_ALLOWING = re.compile(r"\b(eligib\w+|allowed|permitted|qualified)\b")


def with_conflicts(form: Form, numbers: Floats, taken: Sequence[Column]) -> dict[Column, str]:
    """Turn the numbers of marked rows into `NEVER`, and give the column's role."""
    table, name = form.table, form.options.forbidden_column
    if name is None:
        column = next((c for c in form.questions if is_conflict(c) and c not in taken), None)
    else:
        column = table.require(name, "--forbidden-column") if name else None
    if column is None:
        if name is None:
            _mention_likely_marks(form, taken)
        return {}
    codes, cells = column.coded()
    clear = missing_tokens(form.options) | set(_CLEAR)
    marks = {key_of(cell) for cell in cells} - clear
    flag = f"--forbidden-column {shlex.quote(column.name)}"
    if name is None and (odd := sorted(marks - set(_MARKED))):
        form.doubts.append(
            f"{table.where(column)} was ignored, as it has {name_some(odd)} rather than yes or "
            f"no. If every such entry forbids its pair, add {flag}."
        )
        return {column: "left out: its marks are unclear"}
    marked = np.array([*(key_of(cell) in marks for cell in cells), False])[codes]
    numbers[marked] = NEVER
    if name is None and marked.any():
        table.cautions.append(
            f"{table.where(column)} forbids {counted(int(marked.sum()), 'pair')}. Confirm it with "
            f"{flag}, or ignore the column with --forbidden-column ''."
        )
    return {column: "forbidden pairs"}


def _mention_likely_marks(form: Form, taken: Sequence[Column]) -> None:
    for column in (each for each in form.questions if each not in taken):
        words, ignored = words_of(column.heading), f"{form.table.where(column)} was ignored."
        if _FORBIDDING.search(words):
            flag = f"--forbidden-column {shlex.quote(column.name)}"
            form.doubts.append(f"{ignored} If it marks pairs that are forbidden, add {flag}.")
        elif _ALLOWING.search(words):
            form.doubts.append(
                f"{ignored} To forbid pairs, mark those that are not allowed in a column for "
                "--forbidden-column, or list them with --forbidden."
            )
