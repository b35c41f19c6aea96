"""The column of a long table that marks pairs as forbidden, as reviewing systems export it."""

import re
import shlex
from collections.abc import Sequence

from fairdiv.errors import counted, name_some
from fairdiv.reading.headers import is_conflict, words_of
from fairdiv.reading.layout import Role
from fairdiv.reading.layouts.form import Form
from fairdiv.reading.table import Column
from fairdiv.reading.vocabulary import yes_or_no
from fairdiv.reading.wishes.conflicts import forbidden_rows, marks_in

# Besides a yes.
_MARKS = {"-1", "conflict", "conflicted", "coi"}
_FORBIDDING = re.compile(
    r"\b(conflict\w*|coi|veto\w*|exclu\w+|banned|blocked|unavailable|cannot)\b"
)
_ALLOWING = re.compile(r"\b(eligib\w+|allowed|permitted|qualified)\b")


def conflict_roles(form: Form, taken: Sequence[Column]) -> dict[Column, Role]:
    """Find the column by its flag, or by its header if its marks are plain."""
    table, name = form.table, form.options.forbidden_column
    if name is None:
        column = next((c for c in form.questions if is_conflict(c) and c not in taken), None)
    else:
        column = table.require(name, "--forbidden-column") if name else None
    if column is None:
        if name is None:
            _mention_likely_marks(form, taken)
        return {}
    marks = marks_in(column, form.options)
    flag = f"--forbidden-column {shlex.quote(column.name)}"
    if name is None and (odd := sorted(mark for mark in marks - _MARKS if not yes_or_no(mark))):
        form.doubts.append(
            f"{table.where(column)} was ignored, as it has {name_some(odd)} rather than yes or "
            f"no. If every such entry forbids its pair, add {flag}."
        )
        return {column: Role("none", label="its marks are unclear")}
    if name is None and marks:
        count = int(forbidden_rows(column, form.options).sum())
        table.cautions.append(
            f"{table.where(column)} forbids {counted(count, 'pair')}. Confirm it with "
            f"{flag}, or ignore the column with --forbidden-column ''."
        )
    return {column: Role("conflict")}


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
