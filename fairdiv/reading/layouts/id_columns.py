"""Who sent each row, in a table with a row for each person."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from fairdiv.errors import name_some
from fairdiv.machine.system import shell_word
from fairdiv.reading.about_people import name_parts
from fairdiv.reading.answers.kinds import Kind
from fairdiv.reading.headers import (
    PERSON_NAMES,
    asks_who,
    is_number_of_person,
    is_time,
    is_unnamed,
    name_part,
    recognize,
    words_of,
)
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.layouts.form import Form
from fairdiv.reading.table import Column
from fairdiv.reading.vocabulary import names_nothing
from fairdiv.reading.wishes.same_names import is_address


def find_person(form: Form, taken: Sequence[Column] = ()) -> Column | None:
    """Find the ids by the flag, a usual header, or else a column that could be nothing else."""
    if form.person:
        return form.person
    free = [column for column in form.possible_ids if column not in taken]
    usual = [column for column in free if recognize([column], PERSON_NAMES)]
    if column := recognize([c for c in usual if _names_anybody(form, c)], PERSON_NAMES):
        return column
    first = form.table.columns[0]
    asked = [c for c in free if asks_who(c) and _is_filled(form, c) and _could_be_ids(form, c)]
    if first in free and is_unnamed(first):
        # pandas numbers the rows of a CSV from 0, also beside the names.
        names = (c for c in asked if form.kind(c) is Kind.WORD and is_distinct(form, c))
        return next(names, first) if text_of(first.cells[0]) == "0" else first
    named = first in free and holds_names(form, first)
    if named and not is_time(first) and (name_part(first) is None or is_distinct(form, first)):
        return first
    return next(iter(asked), None) or _full_names(form, free) or _last_resort(form, free, named)


def _last_resort(form: Form, free: list[Column], first_has_names: bool) -> Column | None:
    first = form.table.columns[0]
    for column in free:
        if (
            is_number_of_person(column)
            and is_distinct(form, column)
            and _could_be_ids(form, column)
        ):
            return column
    # Two forms of the same second are not one person's.
    return first if first_has_names and (is_distinct(form, first) or not is_time(first)) else None


def is_somebody(cell: object) -> bool:
    """Tell a name from what stands for none."""
    return not names_nothing(cell) and key_of(cell) != "anonymous"


def _names_anybody(form: Form, column: Column) -> bool:
    return any(map(is_somebody, column.cells[:1000])) or form.table.rows.size == 1


def _could_be_ids(form: Form, column: Column) -> bool:
    """Numbers under a header such as ``Player`` are ids only if whole and distinct."""
    if form.kind(column) is not Kind.NUMBER:
        return _names_anybody(form, column)
    whole = all(map(str.isalnum, form.profile(column).answers))
    mostly = 3 * form.profile(column).distinct >= 2 * column.cells.size > 2
    long = min(map(len, form.profile(column).answers)) > 3
    return (
        whole and mostly and (long or column is form.table.columns[0] or is_distinct(form, column))
    )


def _is_filled(form: Form, column: Column) -> bool:
    return form.profile(column).filled == form.table.rows.size


def is_distinct(form: Form, column: Column) -> bool:
    """Tell whether every row has a cell of its own here."""
    return form.profile(column).distinct == form.table.rows.size


def holds_names(form: Form, column: Column) -> bool:
    """Tell text that differs from row to row."""
    profile = form.profile(column)
    if 2 * len(profile.words) <= len(profile.answers) or 2 * profile.distinct <= column.cells.size:
        return False
    # Ticks, ranks or amounts, in a table without ids, have more of their kind beside them.
    beside = (form.kind(other) for other in form.table.columns[1:2])
    return profile.kind in (Kind.WORD, Kind.NUMBER) or profile.kind not in beside


def _full_names(form: Form, free: list[Column]) -> Column | None:
    parts = name_parts(free)
    return form.joined(parts) if len(parts) == 2 or (parts and _is_filled(form, parts[0])) else None


def first_column_as_ids(form: Form, taken: Sequence[Column]) -> Column | None:
    """Take a first column of distinct cells as the ids, where it cannot be wishes."""
    first = form.table.columns[0]
    free = first in form.free and first not in taken and not first.aside
    texts = form.profile(first).answers
    label_like = form.profile(first).words or all(map(str.isdecimal, texts))
    return first if free and label_like and is_distinct(form, first) else None


def counts_rows(column: Column) -> bool:
    """Tell numbers that go up by 1 from row to row."""
    texts = [text_of(cell) for cell in column.cells[:1000]]
    whole = len(texts) > 2 and all(map(str.isdecimal, texts))
    return whole and bool((np.diff([float(text) for text in texts]) == 1).all())


def numbers_responses(column: Column) -> bool:
    """Tell ids that a form gives to each response, whoever sends it."""
    usual = words_of(column.name) in ("id", "#", "no", "response", "response id", "respondent id")
    return usual or is_time(column) or is_unnamed(column) or counts_rows(column)


def doubt_ids(form: Form, person: Column | None, answers: Sequence[Column]) -> None:
    """Warn where the ids number the responses, and another column shows somebody twice."""
    of_responses = person is None or numbers_responses(person)
    free = (column for column in form.free if column is not person and column not in answers)
    others = [c for c in free if (asks_who(c) or is_address(c)) and _could_be_ids(form, c)]
    answered = set(map(key_of, (*form.options.same_person, *form.options.different_people)))
    cells = (column.mapped(key_of) for column in others if answered)
    settled = {row for keys in cells for row, key in enumerate(keys) if key in answered}
    for column in sorted(others, key=is_address, reverse=True):
        if not (of_responses or (is_address(column) and asks_who(column))):
            continue
        ids = range(column.cells.size) if person is None else map(key_of, person.cells)
        rows = enumerate(zip(map(key_of, column.cells), ids, strict=True))
        pairs = {pair for row, pair in rows if row not in settled}
        uses = Counter(name for name, _ in pairs if is_somebody(name))
        flag = f"--person-column {shell_word(column.name)}"
        if twice := sorted(name for name, count in uses.items() if count > 1):
            form.doubt(
                "repeated_ids",
                f"{form.table.where(column)} has {name_some(twice)} in more than one row, each of "
                "which counts as a person.",
                {"they sent the form twice": f"{flag} --repeats last"},
            )
            return
        if (
            form.table.origin
            and not form.person
            and len(uses) == column.cells.size
            and of_responses
        ):
            form.table.caution(
                "numbered_people",
                f"{form.table.name}: people go by the numbers of their responses.",
                {f"they should go by {column.name!r}": flag},
            )
            return
