"""A row for each person and a column for each item: values, ranks, words or ticks."""

import re
import shlex
from collections import Counter
from os.path import commonprefix

import numpy as np

from fairdiv.errors import DataError, name_some
from fairdiv.reading.answers.as_numbers import Answers, read_answers
from fairdiv.reading.answers.kinds import Kind
from fairdiv.reading.headers import ITEM_NAMES, PERSON_NAMES, recognize, words_of
from fairdiv.reading.labels import key_of, merge_labels
from fairdiv.reading.layouts import other_readings
from fairdiv.reading.layouts.form import Entries, Form, grid_parts
from fairdiv.reading.layouts.id_columns import (
    counts_rows,
    find_person,
    first_column_as_ids,
    holds_names,
    is_distinct,
)
from fairdiv.reading.layouts.rated_columns import choose_items, items_advice, required_columns
from fairdiv.reading.table import Column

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


def read(form: Form) -> Entries | None:
    """Read any table that has columns of answers."""
    table = form.table
    person, columns, reasons = _layout(form)
    if not columns:
        return None
    names = _item_names(form, columns)
    counts = Counter(map(key_of, names))
    twice = dict.fromkeys(name for name in names if counts[key_of(name)] > 1)
    if twice and not form.options.duplicate_headers:
        raise DataError(
            f"{table.name} has duplicate headers: {name_some(twice)}. Add --duplicate-headers "
            "separate if they are different items, or --duplicate-headers merge if not. If their "
            f"cells name people's choices, add --choices {shlex.quote(next(iter(twice)))}."
        )
    item_of_column, items = merge_labels(np.array(names, dtype=object), table.name, table.cautions)
    if (item_of_column < 0).any():
        raise DataError(f"{table.name} has an item without a name. Give its column a header.")
    answers = _answers(form, columns)
    if answers.meaning != "ticks" and not form.options.items:
        other_readings.odd_columns(form, columns, answers.numbers)
    if answers.meaning == "values" and not form.options.items:
        other_readings.ids_of_items(form, columns, answers.numbers)
        other_readings.long_table(form, person, columns)
    other_readings.items_in_rows(form, person, columns)
    rows, places = np.nonzero(~np.isnan(answers.numbers))
    others = [column for column in table.columns if column not in columns]
    return Entries(
        shape="wide",
        description=f"{answers.meaning} of the items {name_some(items)}",
        person=person,
        items=items,
        rows=rows,
        item=item_of_column[places],
        numbers=answers.numbers[rows, places],
        meaning=answers.meaning,
        roles={column: f"left out: {why}" for column, why in reasons.items()}
        | {c: f"{answers.meaning} of the item {n!r}" for c, n in zip(columns, names, strict=True)},
        item_under={c.name: items[j] for c, j in zip(columns, item_of_column, strict=True)},
        unchosen=[name for c in others for name in dict.fromkeys([c.name, grid_parts(c)[1]])],
    )


def _layout(form: Form) -> tuple[Column | None, list[Column], dict[Column, str]]:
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
    person = person or first_column_as_ids(form, columns)
    if person is None:
        return None, columns, reasons
    table.named(person.name)  # Refuses a header that occurs twice.
    if not settled and recognize([person], ITEM_NAMES):
        raise DataError(
            f"{table.where(person)} seems to list items, but a wide table has a row for each "
            "person. Add --items-in-rows or, if these are people, --person-column "
            f"{shlex.quote(person.name)}."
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
            f"{form.table.where(first)} could hold ids or values. Add --person-column "
            f"{shlex.quote(first.name)} if they are people's ids, --items-in-rows if they are "
            "items' ids, or --items '*' if they are values."
        )
    return None


def _item_names(form: Form, columns: list[Column]) -> list[str]:
    """Name the items as ``--supplies`` does, and without the question that their headers share."""
    headers = [column.name for column in columns]
    if any(map(form.is_supplied, headers)):
        return headers
    parts = [grid_parts(column) for column in columns]
    rows = [row for _, row in parts]
    questions = list(dict.fromkeys(question for question, _ in parts if question is not None))
    distinct = len(set(map(key_of, rows))) == len(rows)
    if not distinct and len(questions) > 1 and len(set(rows)) > 1:
        if not form.options.items:
            own = [
                c
                for c, (question, _) in zip(columns, parts, strict=True)
                if question == questions[0]
            ]
            form.doubts.append(
                f"{form.table.name} asks several questions about the same things "
                f"({name_some(questions)}), and each column was read as an item. To read one "
                f"question, add {form.flag('--items', own)}."
            )
        return [column.heading for column in columns]
    in_grid = len(questions) < sum(question is not None for question, _ in parts)
    if distinct and (in_grid or any(map(form.is_supplied, rows))):
        return rows if any(map(form.is_supplied, rows)) else _without_prefix(form, rows)
    return _without_prefix(form, [column.heading for column in columns])


def _without_prefix(form: Form, names: list[str]) -> list[str]:
    """Take ``Rating: Chess`` for ``Chess``, if that is what ``--supplies`` has."""
    shared = commonprefix(names)  # noqa: RUF071  (Of headers, not of paths.)
    for end in range(len(shared), 0, -1):
        if not shared[end - 1].isalnum():
            rests = [name[end:].strip(" ()") for name in names]
            if any(map(form.is_supplied, rests)):
                return rests
    return names


def _answers(form: Form, columns: list[Column]) -> Answers:
    table, options = form.table, form.options
    advice = "" if options.items else items_advice(form, columns)
    answers = read_answers(table, columns, options, ranks=options.ranks, advice=advice)
    if answers.meaning != "values" or options.scale or options.signed:
        return answers
    wordings = [words_of(grid_parts(column)[0] or column.heading) for column in columns]
    if not all(_ASKS_FOR_RANKS.search(words) for words in wordings):
        return answers
    if any(map(_ONE_IS_WORST.search, wordings)) or _MORE_IS_BEST.search(key_of(columns[0].heading)):
        return answers
    rows, places = np.nonzero(answers.numbers > 0)
    if other_readings.look_like_ranks(
        rows, answers.numbers[rows, places], len(columns), lenient=True
    ):
        table.cautions.append(
            f"{table.name} asks for ranks, so 1 was read as the best. Confirm it with --ranks or, "
            "if higher is better, add --scale 1=1."
        )
        return read_answers(table, columns, options, ranks=True)
    form.doubts.append(
        f"{table.name} asks for ranks, but its numbers do not run like ranks, so a higher one "
        "counts as wanted more. If 1 is the best, add --ranks."
    )
    return answers
