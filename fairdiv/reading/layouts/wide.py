"""A row for each person and a column for each item: values, ranks, words or ticks."""

import re
from collections import Counter
from os.path import commonprefix

import numpy as np

from fairdiv.errors import RIGHT, DataError, Note, name_some
from fairdiv.machine.system import shell_word
from fairdiv.reading.answers.as_numbers import read_answers
from fairdiv.reading.answers.kinds import Kind
from fairdiv.reading.headers import ITEM_NAMES, PERSON_NAMES, recognize, words_of
from fairdiv.reading.labels import key_of
from fairdiv.reading.layout import Layout, Role
from fairdiv.reading.layouts.form import Form
from fairdiv.reading.layouts.further_sets import period_flags
from fairdiv.reading.layouts.id_columns import (
    counts_rows,
    find_person,
    first_column_as_ids,
    holds_names,
    is_distinct,
)
from fairdiv.reading.layouts.other_readings import look_like_ranks
from fairdiv.reading.layouts.rated_columns import choose_items, required_columns
from fairdiv.reading.table import Column, grid_parts

_ASKS_FOR_RANKS = re.compile(
    r"\b(rank(ing|s|ed)?|order of (preference|priority)|in order|prefer\w+ order)\b"
    r"|\b1 (is |being |as |for )?(the |your )?(best|most|top|first|highest|favou?rite)"
)
_ONE_IS_WORST = re.compile(
    r"\b1 (is |being |as |for )?(the |your )?(worst|least|low\w*|not|last|poor)|\bhigher\b"
)
_MORE_IS_BEST = re.compile(
    r"\b([2-9]|10) ?(=|:|\(|is|being|as) ?(the |your )?(best|most|top|first|highest|favou?rite)"
)


def by_cells(form: Form) -> Layout | None:
    """Take any table that has columns of answers."""
    person, columns, reasons = _columns(form)
    if not columns:
        return None
    names = item_names(form, columns)
    counts = Counter(map(key_of, names))
    twice = dict.fromkeys(name for name in names if counts[key_of(name)] > 1)
    if twice and not form.options.duplicate_headers:
        first = shell_word(next(iter(twice)))
        raise DataError(
            Note(
                "duplicate_headers",
                f"{form.table.name} has duplicate headers: {name_some(twice)}.",
                {
                    "they are different items": "--duplicate-headers separate",
                    "they are the same item": "--duplicate-headers merge",
                    "their cells name people's choices": f"--choices {first}",
                    "the header has two rows": "--header-rows 2",
                },
            )
        )
    roles = {column: Role("none", label=why) for column, why in reasons.items()}
    roles |= {c: Role("rating", label=name) for c, name in zip(columns, names, strict=True)}
    return form.layout("wide", person, roles, ranked=asks_for_ranks(form, columns))


def _columns(form: Form) -> tuple[Column | None, list[Column], dict[Column, str]]:
    """Find the ids, the items, and the reasons for leaving out the rest."""
    table, person = form.table, find_person(form)
    settled = bool(form.person or (person and recognize([person], PERSON_NAMES)))
    among = [column for column in form.free if column is not person]
    if form.options.items:
        columns = required_columns(form, among)
        reasons = {c: c.aside or "not named by --items" for c in among if c not in columns}
    else:
        if person is None:
            person = _numbers_as_ids(form, among)
        columns, reasons = choose_items(form, [c for c in among if c is not person])
        form.guessed_items = columns
    person = person or first_column_as_ids(form, columns)
    if person is None:
        return None, columns, reasons
    table.named(person.name)  # Refuses a header that occurs twice.
    if not settled and recognize([person], ITEM_NAMES):
        raise DataError(
            Note(
                "items_in_rows",
                f"{table.where(person)} seems to list items, but a wide table has a row for each "
                "person.",
                {
                    "each row is an item": "--items-in-rows",
                    "these are people": f"--person-column {shell_word(person.name)}",
                },
            )
        )
    # Names that merely seem to be ids do not stop a table of plain numbers by recurring.
    plain = all(form.kind(column) in (Kind.NUMBER, Kind.GAP) for column in columns)
    as_usual = person is table.columns[0] and (holds_names(form, person) or not person.name)
    guessed = not (settled or as_usual)
    if columns and plain and guessed and not (form.options.repeats or is_distinct(form, person)):
        return None, columns, reasons
    return person, columns, reasons


def _numbers_as_ids(form: Form, among: list[Column]) -> Column | None:
    """Settle a first column of distinct numbers, which beside other numbers needs a flag."""
    if not (first := first_column_as_ids(form, [])):
        return None
    profile = form.profile(first)
    if profile.kind not in (Kind.NUMBER, Kind.WORD):
        return None
    if Kind.NUMBER not in (kinds := {form.kind(column) for column in among[1:]}):
        return first if kinds - {Kind.GAP} else None
    shortest = min(map(len, profile.answers))
    like_ids = profile.distinct > 20 or (profile.distinct > 2 and shortest > 2)
    if profile.words or like_ids or counts_rows(first):
        raise DataError(
            Note(
                "ids_or_values",
                f"{form.table.where(first)} could hold ids or values.",
                {
                    "they are people's ids": f"--person-column {shell_word(first.name)}",
                    "they are items' ids": "--items-in-rows",
                    "they are values": f"--items {shell_word('*')}",
                },
            )
        )
    return None


def item_names(form: Form, columns: list[Column]) -> list[str]:
    """Name the items as ``--supplies`` does, and without the question that their headers share."""
    headers = [column.name for column in columns]
    if any(map(form.supplied.has, headers)):
        return headers
    parts = [grid_parts(column) for column in columns]
    rows = [row for _, row in parts]
    questions = list(dict.fromkeys(question for question, _ in parts if question is not None))
    distinct = len(set(map(key_of, rows))) == len(rows)
    if not distinct and len(questions) > 1 and len(set(rows)) > 1:
        if not (form.options.items or form.options.period):
            grids = [[c for c in columns if grid_parts(c)[0] == asked] for asked in questions]
            form.doubt(
                "several_questions",
                f"{form.table.name} asks several questions about the same things "
                f"({name_some(questions)}), and each column was read as an item.",
                {
                    "only the first question counts": form.flag("--items", grids[0]),
                    "each is for a period": period_flags(form, grids),
                },
            )
        return [column.heading for column in columns]
    in_grid = len(questions) < sum(question is not None for question, _ in parts)
    if distinct and (in_grid or any(map(form.supplied.has, rows))):
        return rows if any(map(form.supplied.has, rows)) else _without_prefix(form, rows)
    return _without_prefix(form, [column.heading for column in columns])


def _without_prefix(form: Form, names: list[str]) -> list[str]:
    """Take ``Rating: Chess`` for ``Chess``, if that is what ``--supplies`` has."""
    shared = commonprefix(names)  # noqa: RUF071  (Of headers, not of paths.)
    for end in range(len(shared), 0, -1):
        if not shared[end - 1].isalnum():
            rests = [name[end:].strip(" ()") for name in names]
            if any(map(form.supplied.has, rests)):
                return rests
    return names


def asks_for_ranks(form: Form, columns: list[Column]) -> bool:
    """Tell ``--ranks``, or numbers that run like ranks under a question that asks for them."""
    table, options = form.table, form.options
    if options.ranks:
        return True
    wordings = [words_of(grid_parts(column)[0] or column.heading) for column in columns]
    if options.scale or options.signed or not all(map(_ASKS_FOR_RANKS.search, wordings)):
        return False
    if any(map(_ONE_IS_WORST.search, wordings)) or _MORE_IS_BEST.search(key_of(columns[0].heading)):
        return False
    if any(form.kind(column) is Kind.ORDINAL for column in columns):
        return False
    answers = read_answers(table, columns, options, ranks=False)
    if answers.meaning != "values":
        return False
    rows, places = np.nonzero(answers.numbers > 0)
    if look_like_ranks(rows, answers.numbers[rows, places], len(columns), lenient=True):
        table.caution(
            "guessed_ranks",
            f"{table.name} asks for ranks, so 1 was read as the best.",
            {RIGHT: "--ranks", "higher is better": "--scale 1=1"},
        )
        return True
    form.doubt(
        "ranks_as_values",
        f"{table.name} asks for ranks, but its numbers do not run like ranks, so a higher one "
        "counts as wanted more.",
        {"1 is the best": "--ranks"},
    )
    return False
