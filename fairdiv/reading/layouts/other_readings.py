"""Signs that a table means something other than it seems to, each with the flags that settle it."""

import re

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import RIGHT, Note, name_some
from fairdiv.machine.system import shell_word
from fairdiv.reading import headers
from fairdiv.reading.answers.kinds import Kind
from fairdiv.reading.answers.ordinals import place_in_header
from fairdiv.reading.answers.scale import VETO
from fairdiv.reading.labels import key_of, positions_among
from fairdiv.reading.layouts.choices import are_numbered
from fairdiv.reading.layouts.form import Form
from fairdiv.reading.layouts.further_sets import doubt_further_sets
from fairdiv.reading.layouts.id_columns import doubt_ids
from fairdiv.reading.layouts.rated_columns import rating_columns
from fairdiv.reading.layouts.senders import doubt_senders
from fairdiv.reading.layouts.unnamed_pairs import doubt_long_table
from fairdiv.reading.numbers import is_number
from fairdiv.reading.table import Column, grid_parts
from fairdiv.reading.wishes.entries import Entries, LaidOut
from fairdiv.reading.wishes.matrix import Wishes

_PEOPLE_JUDGED = 1000
_NUMERIC = (Kind.NUMBER, Kind.GAP)
_THINGS = (
    *("article", "manuscript", "abstract", "talk", "poster", "day", "date", "week", "event"),
    *("chore", "gift", "prize", "lot", "office", "desk", "role", "position", "timeslot"),
)
_CHOSEN = re.compile(
    r"(\w+ )?(choice|pref|preference|pick|wish|option|project|topic|club|course|module|elective"
    r"|activity|workshop|school|supervisor)"
)
_ABOUT_THE_PERSON = re.compile(
    r"rank|priority|score|points|marks?|level|form|section|group|house|room|term|height|weight"
    r"|income|seniority|credits|siblings|distance|lottery|tie ?break\w*|count|(max|min)\w*( \w+)*"
    r"|(\w+ )+(grade|year|class|score|total|age|average|gpa)( \w+){0,3}"
)


def doubt_entries(form: Form, laid: LaidOut, entries: Entries) -> None:
    """Doubt a layout with a row for each person, now that its answers are known."""
    if laid.layout.shape == "long":
        return
    answers = list(laid.columns("rating", "choice", "list"))
    if laid.layout.shape != "wide":
        _ignored_numbers(form, list(laid.columns("none")), answers)
        doubt_further_sets(form, laid)
    elif not laid.layout.periods:
        if entries.meaning != "ticks" and not form.options.items:
            numbers = np.full((form.table.rows.size, len(entries.items)), np.nan)
            numbers[entries.rows, entries.item] = entries.numbers
            labels = (role.label for role in laid.columns("rating").values())
            numbers = numbers[:, positions_among(labels, entries.items)]
            _odd_columns(form, answers, numbers)
            if entries.meaning == "values":
                _ids_of_items(form, answers, numbers)
                doubt_long_table(form, laid.person, answers)
        _items_in_rows(form, laid.person, answers)
    doubt_ids(form, laid.person, answers)
    doubt_senders(form, laid)


def doubt_wishes(form: Form, wishes: Wishes) -> None:
    """Doubt what the numbers were taken to mean."""
    _odd_people(form, wishes)
    if wishes.ranks is not None:
        _far_ranks(form, wishes.ranks, len(wishes.items))
    elif wishes.meaning == "values":
        _odd_values(form, wishes.values, is_grid=bool(wishes.item_under))
        _vetoes(form, wishes.values.data)


def no_header(form: Form) -> Note | None:
    """Say so if the first row looks like the others; else give nothing."""
    table, options = form.table, form.options
    usual = sum(headers.is_usual(column.name) for column in table.columns)
    named = usual > 1 or any(headers.names_people(column.name) for column in table.columns)
    named = named or headers.is_usual(table.columns[0].name)
    if named or options.no_header or options.items or form.person or table.origin:
        return None
    first, *rest = table.columns
    texts = [c for c in rest if form.kind(c) is not Kind.NUMBER]
    numeric = [c for c in rest if is_number(key_of(c.name)) and form.kind(c) in _NUMERIC]
    words = {word for column in texts for word in form.profile(column).words}
    # The first rows of ragged lists are shorter than others, and pass for a title.
    starts = [*(c.name for c in texts), *(cell for row in table.above for cell in row[1:])]
    if any(place_in_header(c.name) and key_of(c.name) not in words for c in table.columns):
        return None
    recurring = sum(key_of(cell) in words for cell in starts)
    first_recurs = key_of(first.name) in form.profile(first).words
    numbers_first = len(numeric) == len(rest) or any("." in column.name for column in numeric)
    like_data = (
        (recurring and (len(texts) == len(rest) or 2 * (recurring + len(numeric)) >= len(rest)))
        or (first_recurs and numeric)
        or numbers_first
        or (table.delimiter == " " and len(texts) == len(rest))
    )
    known = (headers.is_time, headers.is_unnamed, headers.is_trait_or_summary)
    if not like_data or any(test(first) for test in known):
        return None
    answers = {"it has none": "--no-header"}
    if len(rest) in (2, 3) and rest[1] in numeric and (first_recurs or rest[0] not in numeric):
        flags = "--no-header --person-column {} --item-column {} --value-column 3"
        answers = {
            "its rows are a person, an item and a value": flags.format(1, 2),
            "they are an item, a person and a value": flags.format(2, 1),
        }
    elif not numeric and any(form.profile(column).cells[Kind.WORD] for column in rest):
        flags = f"--no-header --choices 2:{len(table.columns)}"
        answers = {"its rows are a person and their choices": flags}
    start = table.above[0] if table.above else [column.name for column in table.columns]
    return Note(
        "no_header",
        f"{table.name} seems to have no header row: it starts with {name_some(start)}.",
        answers,
        "If this is the header, confirm it with --person-column or --items.",
    )


def look_like_ranks(people: Integers, values: Floats, items: int, *, lenient: bool = False) -> bool:
    """Tell whether most people's values above 0 start at 1 and climb with hardly a tie."""
    judged = (people < _PEOPLE_JUDGED) & (values > 0)
    order = np.lexsort((values[judged], people[judged]))
    people, values = people[judged][order], values[judged][order]
    # One number far above the rest, such as 99, stands for "not ranked".
    ranked = (values < values.max(initial=0)) | (values <= 2 * items + 1)
    lists = np.split(values[ranked], np.flatnonzero(np.diff(people[ranked])) + 1)
    fitting = []
    for own in (each for each in lists if each.size > 1):
        # Some give all that they do not rank the last rank, as in 1, 2, 5, 5, 5.
        ties = own.size - np.unique(own).size
        top = own[own < own[-1]]
        in_sequence = (own == np.searchsorted(own, own) + 1).all() or (
            own[-1] == items and top.size > 1 and (top == np.arange(top.size) + 1).all()
        )
        few_ties = in_sequence or ties <= max(1, own.size // 4) or lenient
        may_skip = lenient or (own.size > 3 and not ties)
        bounded = own[-1] <= items + 1 + items * may_skip and (own % 0.5 == 0).all()
        fitting.append(own[0] <= 1.5 and (own[-1] > own[0] or lenient) and few_ties and bounded)
    return bool(fitting) and 5 * sum(fitting) >= 3 * len(fitting)


def _odd_columns(form: Form, columns: list[Column], numbers: Floats) -> None:
    """Doubt an item whose header, or whose numbers, are unlike all the others'."""
    given = np.isfinite(numbers)
    highest = np.where(given, numbers, -np.inf).max(axis=0)
    lowest = np.where(given, numbers, np.inf).min(axis=0)
    second = np.sort(highest)[-2] if len(columns) > 1 else np.inf
    typical = np.median(highest[np.isfinite(highest)]) if given.any() else np.inf
    odd = []
    for place, column in enumerate(columns):
        above_all = lowest[place] > max(second, len(columns)) and given[:, place].sum() > 1
        above_all &= len(columns) > 2
        far_above = len(columns) > 1 and highest[place] > max(4 * min(typical, second), 10)
        words = headers.words_of(column.heading)
        by_header = _ABOUT_THE_PERSON.fullmatch(words) or headers.is_likely_trait(column)
        settled = form.is_supplied_column(column) or grid_parts(column)[0] is not None
        if (above_all or far_above or by_header) and not settled and given[:, place].any():
            odd.append(column)
    if odd and (rest := [column for column in columns if column not in odd]):
        form.doubt(
            "odd_items",
            f"{form.table.name}: took {name_some(c.name for c in odd)} for items, though unlike "
            "the others.",
            {
                RIGHT: form.flag("--items", columns),
                "they are not items": form.flag("--items", rest),
            },
        )


def _ids_of_items(form: Form, columns: list[Column], numbers: Floats) -> None:
    """Doubt whole numbers that never repeat in a row, under ``Project 1``, ``Project 2``."""
    if len(columns) < 2 or form.table.transposed or any(map(form.is_supplied_column, columns)):
        return
    rows = np.sort(numbers[:_PEOPLE_JUDGED], axis=1)
    repeating = ((rows[:, 1:] == rows[:, :-1]) & (rows[:, 1:] > 0)).any(axis=1)
    given = rows[np.isfinite(rows)]
    stems = {re.sub(r" ?\b\w{1,2}$", "", headers.words_of(c.heading)) for c in columns}
    placed = any(place.is_ordinal for c in columns if (place := place_in_header(c.heading)))
    said = (
        placed or (len(stems) == 1 and _CHOSEN.fullmatch(stems.pop()))
    ) and repeating.mean() <= 0.25
    # Under any numbered headers, the same few ids come up again and again, but never in one row.
    recurring = len(columns) < np.unique(given).size <= given.size / 2 and not repeating.any()
    bare = all(column.name.isdecimal() for column in columns) and not repeating.any()
    if (given % 1 == 0).all() and (said or ((recurring or bare) and are_numbered(columns))):
        flag = form.flag("--choices", columns)
        form.doubt(
            "choices_as_items",
            f"{form.table.name}: {name_some(c.name for c in columns)} were read as items with "
            "values.",
            {"their numbers are the ids of each person's first, second and later choices": flag},
        )


def _items_in_rows(form: Form, person: Column | None, columns: list[Column]) -> None:
    """Doubt ids that are called items or are in the supplies, and items called people."""
    if form.person or person is None:
        return
    corner = headers.words_of(person.name).split()[:1]
    names = (*headers.ITEM_NAMES, *headers.LIKELY_ITEM_NAMES, *_THINGS)
    called_items = any(word.removesuffix("s") in names for word in corner)
    people = [
        c
        for c in columns
        if "@" in c.name or headers.names_people(re.sub(r"\W*[0-9]+$", "", c.name))
    ]
    supplied = form.names_supplies(person) and not any(map(form.is_supplied_column, columns))
    if called_items or supplied or 2 * len(people) > len(columns):
        form.doubt(
            "items_as_people",
            f"{form.table.where(person)} was read as people, but seems to list items.",
            {
                RIGHT: f"--person-column {shell_word(person.name)}",
                "each row is an item and each column a person": "--items-in-rows",
            },
        )


def _odd_people(form: Form, wishes: Wishes) -> None:
    """Doubt a first or last person who is named like a figure about the items."""
    people, values = wishes.people, wishes.values
    for place in {0, len(people) - 1}:
        words = headers.words_of(people[place])
        if words == "max":
            own = values.row == place
            odd = 0 < own.sum() < own.size and values.data[own].min() > values.data[~own].max()
        else:
            odd = headers.is_capacity(words) or words in ("cap", "stock", "size", "demand", "min")
        if odd:
            form.doubts.append(
                Note(
                    "figure_as_person",
                    f"{form.table.name}: {people[place]!r} was read as a person. If it is none, "
                    "delete it. Supplies go in a wide table's row called Capacity, or in "
                    "--supplies.",
                )
            )


def _far_ranks(form: Form, ranks: np.ndarray, items: int) -> None:
    if (last := ranks.max(initial=0)) > 2 * items + 1:
        form.doubt(
            "far_rank",
            f"{form.table.name} has the rank {last:g}, far beyond its {items:,} items, which "
            "makes the others nearly equal.",
            {"it means not ranked": f"--missing {last:g}"},
        )


def _vetoes(form: Form, values: Floats) -> None:
    if form.options.signed and (lowest := values.min(initial=0)) <= VETO and values.max() <= -VETO:
        form.doubt(
            "dislikes",
            f"{form.table.name}: {lowest:g} was read as a dislike, so such a pair may be chosen.",
            {f"{VETO} or less forbids a pair, as in HotCRP": f"--scale={VETO}=never"},
        )


def _may_be_tiers(values: Floats, items: int) -> bool:
    """Tell a scale from 1 to 3, or to the number of items, on which any ties could be meant."""
    steps = np.unique(values[values > 0])
    whole = steps.size > 1 and steps[0] == 1 and not (steps % 1).any()
    return bool(whole and steps[-1] in (2, 3, items))


def _odd_values(form: Form, values: sparse.coo_array, *, is_grid: bool) -> None:
    table, (people, items) = form.table, values.shape
    if form.options.scale or form.options.signed or table.stated.plain_values or not values.nnz:
        return
    like_ranks = look_like_ranks(values.row, values.data, items) or (
        is_grid and _may_be_tiers(values.data, items)
    )
    if like_ranks and not any("ranks" in doubt.flags for doubt in form.doubts):
        form.doubt(
            "values_like_ranks",
            f"{table.name}: people's values run 1, 2, 3 and so on, as ranks do. A higher value "
            "counts as wanted more.",
            {"1 is the first choice": "--ranks"},
        )
    if values.nnz < people * items and values.data.min() == values.data.max():
        table.caution(
            "values_like_ticks",
            f"{table.name}: every value is {values.data[0]:g}, as if they were ticks. A model "
            "would predict the same for every gap; --fill zero counts gaps as not wanted.",
        )


def _ignored_numbers(form: Form, unused: list[Column], choices: list[Column]) -> None:
    numeric = [column for column in rating_columns(form, choices) if column in unused]
    if numeric and not (form.options.choices or form.options.period):
        form.doubt(
            "unused_numbers",
            f"{form.table.name}: ignored the numbers in {name_some(c.name for c in numeric)}.",
            {
                RIGHT: form.flag("--choices", choices),
                "they rate the items": form.flag("--items", numeric),
            },
        )
