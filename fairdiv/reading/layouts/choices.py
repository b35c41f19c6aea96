"""A column for each of a person's choices, first to last, whose cells name items."""

import re
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from fairdiv.errors import RIGHT, name_some
from fairdiv.reading.answers.kinds import Kind
from fairdiv.reading.answers.ordinals import NUMBERED_PERIOD, place_in_header
from fairdiv.reading.answers.scale import usual_value
from fairdiv.reading.headers import asks_who, is_remark, is_time, name_part, words_of
from fairdiv.reading.labels import key_of
from fairdiv.reading.layout import Layout, Role
from fairdiv.reading.layouts import lists
from fairdiv.reading.layouts.form import Form
from fairdiv.reading.layouts.further_sets import numbered_sets, period_flags
from fairdiv.reading.layouts.id_columns import find_person
from fairdiv.reading.layouts.rated_columns import rating_columns, selected_columns
from fairdiv.reading.selection import select
from fairdiv.reading.table import Column
from fairdiv.reading.vocabulary import names_nothing

_ROWS_JUDGED = 500
_TEXT = (Kind.WORD, Kind.TICK)
_MOST_ROWS_REPEATING = 0.4


def by_flag(form: Form) -> Layout | None:
    """Take the columns that ``--choices`` names."""
    if not (wanted := form.options.choices):
        return None
    columns = flagged_columns(form, wanted, "--choices")
    if len(columns) == 1:
        return lists.in_column(form, columns[0])
    return _layout(form, columns, places_of(form, columns))


def flagged_columns(form: Form, wanted: Sequence[str], flag: str) -> list[Column]:
    """Find the columns that a flag names, by their headers or their questions."""
    names, headings = [c.name for c in form.free], [c.heading for c in form.free]
    return [form.free[place] for place in select(names, wanted, form.table.name, flag, [headings])]


def places_of(form: Form, columns: list[Column]) -> Sequence[int]:
    """Rank columns in the order named, unless that is the file's and their headers say."""
    stated = [place.number for c in columns if (place := place_in_header(c.heading))]
    follows_file = columns == sorted(columns, key=form.free.index) and len(stated) == len(columns)
    return stated if follows_file else range(len(columns))


def by_headers(form: Form) -> Layout | None:
    """Take columns headed ``First choice``, ``Preference 2`` and the like."""
    places = {c: place for c in form.questions if (place := place_in_header(c.heading))}
    places = {c: place for c, place in places.items() if not form.is_supplied_column(c)}
    columns = list(places)
    if not columns or min(place.number for place in places.values()) > 1 or selected_columns(form):
        return None
    ratings = rating_columns(form, [*columns, *filter(None, [find_person(form, columns)])])
    rated = {key_of(column.name) for column in ratings}
    if rated & form.vocabulary(columns) or (len(columns) == 1 and ratings):
        return None
    flag, numbers = form.flag("--choices", columns), [places[c].number for c in columns]
    if not all(place.is_ordinal for place in places.values()):
        if are_answers(form, columns):
            return None
        if _are_ratings(form, columns):
            form.doubt(
                "choices_as_items",
                f"{form.table.name}: {name_some(c.name for c in columns)} were read as items with "
                "values.",
                {"their cells name the items chosen": flag},
            )
            return None
    if len(set(numbers)) < len(numbers):
        again = [c for c in columns if numbers.count(places[c].number) > 1]
        form.doubt(
            "several_choice_sets",
            f"{form.table.name} has several sets of choices: {name_some(c.name for c in again)}.",
            {
                "each is for a period": period_flags(form, numbered_sets(columns)),
                "they are all one set": flag,
            },
            "To take only one set, name it with --choices.",
        )
        return None
    if len(columns) == 1 and lists.holds_lists(form, columns[0]):
        return None
    _doubt_numbers(form, columns, all(place.is_ordinal for place in places.values()))
    return _layout(form, columns, numbers)


def by_cells(form: Form) -> Layout | None:
    """Take neighbouring columns that name the same things, each once in a row."""
    if selected_columns(form) or form.options.scale:
        return None
    person = find_person(form)
    if any(map(form.is_supplied_column, form.questions)) and not form.options.no_header:
        return None

    def names_things(column: Column) -> bool:
        if column is person or column not in form.questions or is_remark(column):
            return False
        about = asks_who(column) or is_time(column) or name_part(column) is not None
        return form.names_supplies(column) or (form.kind(column) in _TEXT and not about)

    runs = [list(run) for fits, run in groupby(form.table.columns, names_things) if fits]
    columns = max((_sharing(form, run) for run in runs), key=len, default=[])
    known = bool(columns) and all(map(form.names_supplies, columns))
    if len(columns) < 2 - known or (not known and are_answers(form, columns)):
        return None
    if _repeat_often(columns):
        return None
    ratings = rating_columns(form, [*columns, *filter(None, [person])])
    flag, names = form.flag("--choices", columns), name_some(c.name for c in columns)
    instead = "If they are items, rated in words, give the words values with --scale."
    by_period = {}
    timed = NUMBERED_PERIOD.search(words_of(columns[0].heading))
    if len(columns) > 1 and (timed or not are_numbered(columns)):
        sets = numbered_sets(columns)
        flags = period_flags(form, sets if len(sets) > 1 else [[column] for column in columns])
        by_period["they are for several periods"] = flags
    if not (known or are_numbered(columns)) or (len(ratings) > 1 and not known):
        form.doubt(
            "shared_words",
            f"{form.table.name}: the columns {names} share their words.",
            {"they are each person's first, second and later choices": flag, **by_period},
            instead,
        )
        return None
    form.doubt(
        "guessed_choices",
        f"{form.table.name}: took {names} for each person's choices, the best first.",
        {RIGHT: flag, **by_period},
        instead,
    )
    return _layout(form, columns, range(len(columns)))


def are_numbered(columns: Sequence[Column]) -> bool:
    """Tell headers such as ``Project 1``, ``Project 2``, which differ only in a rising number."""
    parts = [re.fullmatch(r"(\D*)([0-9]{1,3})(\D*)", key_of(c.heading)) for c in columns]
    if not all(parts) or len({(part[1], part[3]) for part in parts if part}) > 1:
        return False
    return bool((np.diff([int(part[2]) for part in parts if part]) == 1).all())


def _sharing(form: Form, run: list[Column]) -> list[Column]:
    """Trim a run of columns to those that go together: by their headers, else by their words."""
    for stem, same in groupby(run, lambda column: re.sub(r"[0-9]+", "#", key_of(column.heading))):
        if "#" in stem and len(numbered := list(same)) > 1:
            return numbered
    return [
        column
        for column in run
        if form.names_supplies(column)
        or form.vocabulary([column]) & form.vocabulary([c for c in run if c is not column])
    ]


def are_answers(form: Form, columns: Sequence[Column]) -> bool:
    """Tell ticks, ranks and the words of a scale from the names of items."""
    if any(map(form.names_supplies, columns)):
        return False
    kinds = {form.kind(column) for column in columns} - {Kind.GAP}
    words = form.vocabulary(columns)
    if kinds <= {Kind.TICK, Kind.SCALED, Kind.ORDINAL}:
        return not all(word.startswith("choice") for word in words)
    return 2 * sum(usual_value(word) is not None for word in words) >= max(len(words), 3)


def _are_ratings(form: Form, columns: Sequence[Column]) -> bool:
    """Tell numbers that cannot be ids: fractions, repeats in most rows, or shares of one sum."""
    answers = [a for c in columns for a, _ in form.profile(c).answers.values()]
    if any(answer.kind not in (Kind.NUMBER, Kind.MARKED) for answer in answers):
        return False
    if any(answer.unit for answer in answers) or _repeat_often(columns):
        return True
    words = form.vocabulary(columns)
    if all(map(form.names_supplies, columns)) or any(a.kind is Kind.MARKED for a in answers):
        return False
    if not all(word.lstrip("-").isdecimal() for word in words):
        return True
    sums = {sum(float(text) for text in row if text in words) for row in _rows(columns)}
    return (
        len(sums) == 1
        and sums.pop() % 10 == 0
        and len(words) > len(columns)
        and columns[0].cells.size > 1
    )


def _rows(columns: Sequence[Column]) -> list[list[str]]:
    cells = zip(*(column.cells[:_ROWS_JUDGED] for column in columns), strict=True)
    return [[key for cell in row if (key := key_of(cell))] for row in cells]


def _repeat_often(columns: Sequence[Column]) -> bool:
    """Some people name an item twice, but equal ratings are the rule."""
    rows = [
        [k for k in row if not (k in ("0", "-1") or names_nothing(k))] for row in _rows(columns)
    ]
    repeating = sum(len(set(row)) < len(row) for row in rows)
    return repeating > max(_MOST_ROWS_REPEATING * len(rows), len(rows) > 1)


def _doubt_numbers(form: Form, columns: list[Column], ordinal: bool) -> None:
    """Numbers under ``Choice 1``, ``Choice 2`` could also rate items of those names."""
    words = form.vocabulary(columns)
    small = all(word.isdecimal() and int(word) <= max(10, len(columns)) for word in words)
    many = all(map(str.isdecimal, words)) and 3 * len(words) > 2 * len(columns) * max(
        len(_rows(columns)), 8
    )
    if (small or many) and not ordinal and not all(map(form.names_supplies, columns)):
        items = form.flag("--items", columns)
        form.doubt(
            "numbers_as_choices",
            f"{form.table.name}: took the numbers under {name_some(c.name for c in columns)} for "
            "the ids of the items chosen.",
            {
                RIGHT: form.flag("--choices", columns),
                "the columns are the items, and higher is better": items,
                "the columns are the items, and 1 is the best": f"{items} --ranks",
            },
        )


def choice_roles(columns: list[Column], places: Sequence[int]) -> dict[Column, Role]:
    """Give each column its rank."""
    ranks = (np.unique(places, return_inverse=True)[1] + 1).tolist()
    if len(set(places)) == len(places) and min(places) == 1:
        ranks = list(places)  # A form may lack its third choice, and have a fourth.
    return {column: Role("choice", rank) for column, rank in zip(columns, ranks, strict=True)}


def _layout(form: Form, columns: list[Column], places: Sequence[int]) -> Layout:
    return lists.layout_around(form, "choices", choice_roles(columns, places), ranked=True)
