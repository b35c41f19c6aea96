"""Which columns of a wide table are items, and why the others are not."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from os.path import commonprefix

from fairdiv.errors import RIGHT, VALUED, DataError, Note, name_some
from fairdiv.machine.system import shell_word
from fairdiv.reading import headers
from fairdiv.reading.answers.kinds import Kind
from fairdiv.reading.answers.scale import NEVER, proposed_scale, usual_value
from fairdiv.reading.labels import key_of
from fairdiv.reading.layouts.form import Form
from fairdiv.reading.layouts.id_columns import counts_rows
from fairdiv.reading.selection import select
from fairdiv.reading.table import Column, grid_parts

_READABLE = (Kind.SCALED, Kind.ORDINAL, Kind.MARKED, Kind.TICK)
_MOST_STEPS = 12


def selected_columns(form: Form) -> list[Column]:
    """Give the columns that ``--items`` names; none if it names the items in cells."""
    try:
        return required_columns(form, form.free) if form.options.items else []
    except DataError:
        return []


def required_columns(form: Form, among: Sequence[Column]) -> list[Column]:
    """Resolve ``--items`` against the headers, the questions, and the rows of grids."""
    parts = [grid_parts(column) for column in among]
    aliases = [[c.heading for c in among], [row for _, row in parts], [q or "" for q, _ in parts]]
    names = [column.name for column in among]
    places = select(names, form.options.items, form.table.name, aliases=aliases)
    return [among[place] for place in sorted(places)]


def why_no_item(form: Form, column: Column) -> str:
    """Say what a column is, if its header or its place rules out an item."""
    if column.aside or form.is_supplied_column(column) or grid_parts(column)[0] is not None:
        return column.aside
    numeric = form.kind(column) is Kind.NUMBER
    if headers.is_trait_or_summary(column) or headers.is_likely_trait(column):
        return "a trait or a summary"
    if headers.recognize([column], headers.PERSON_NAMES) or headers.is_number_of_person(column):
        return "an id"
    if column is form.table.columns[0] and (counts_rows(column) or not column.name):
        return "row numbers"
    if numeric:
        return "a limit" if headers.words_of(column.heading).startswith("how many") else ""
    if headers.is_time(column) or headers.is_remark(column):
        return "a time" if headers.is_time(column) else "a remark"
    return "a name" if headers.asks_who(column) or headers.name_part(column) is not None else ""


def rating_columns(form: Form, taken: Sequence[Column]) -> list[Column]:
    """List the columns of plain numbers that could rate items."""
    numeric = (c for c in form.questions if c not in taken and form.kind(c) is Kind.NUMBER)
    return [column for column in numeric if not why_no_item(form, column)]


def items_advice(form: Form) -> Note | None:
    """Propose ``--items`` for the longest run of columns that hold only numbers."""
    if not (tried := form.guessed_items):
        return None
    numeric = all(form.kind(column) is Kind.NUMBER for column in tried)
    if numeric and all(list(form.profile(c).words) == [key_of(c.cells[0])] for c in tried):
        return Note("two_header_rows", "", {"the header has two rows": "--header-rows 2"})
    clean = {c for c in tried if set(+form.profile(c).cells) <= {Kind.NUMBER, Kind.GAP}}
    columns = form.table.columns
    runs = [list(run) for numeric, run in groupby(columns, clean.__contains__) if numeric]
    if len(run := max(runs, key=len, default=[])) < 2:
        return Note("not_all_items", "If not every column is an item, name those with --items.")
    prefix = commonprefix([column.name for column in run])  # noqa: RUF071  (Of headers.)
    by_prefix = prefix and sum(column.name.startswith(prefix) for column in columns) == len(run)
    flag = f"--items {shell_word(f'{prefix}*')}" if by_prefix else form.flag("--items", run)
    only = f"the items are only {name_some(column.name for column in run)}"
    return Note("not_all_items", "Perhaps not every column is an item.", {only: flag})


def choose_items(form: Form, among: Sequence[Column]) -> tuple[list[Column], dict[Column, str]]:
    """Give the columns that answer one question in one way, and why each other was left out."""
    counts = (c for c in among if headers.counts_answers(c) and not form.is_supplied_column(c))
    reasons = dict.fromkeys(counts, "a count")
    reasons |= {column: why for column in among if (why := why_no_item(form, column))}
    rest = [column for column in among if column not in reasons]
    items = _one_family(form, rest)
    if alike := _alike_in_spite_of_headers(form, list(reasons), items):
        items = [column for column in among if column in (*items, *alike)]
        reasons = {column: why for column, why in reasons.items() if column not in alike}
        rest += alike
    items = _within_grids(form, items)
    for column in rest:
        if column not in items:
            kind = form.kind(column)
            reasons[column] = "empty" if kind is Kind.GAP else f"{kind.value}, unlike the items"
    if items:
        _mention_left_out(form, items, [c for c in among if c in reasons and not c.aside])
    return items, reasons


def _alike_in_spite_of_headers(
    form: Form, left_out: list[Column], items: list[Column]
) -> list[Column]:
    """Take ``Phone`` for an item after all, if its numbers are of the size of the others."""

    def numbers(columns: list[Column]) -> list[float]:
        texts = (text.replace(",", ".") for c in columns for text in form.profile(c).answers)
        return [float(text) for text in texts if re.fullmatch(r"[0-9]+\.?[0-9]*", text)]

    if not items or any(form.kind(c) not in (Kind.NUMBER, Kind.GAP) for c in items):
        return []
    highest = max(numbers(items), default=0)
    alike = []
    for column in filter(headers.is_likely_trait, left_out):
        own = numbers([column])
        above_all = len(own) > 1 and min(own) > highest
        fits = not above_all and max(own, default=0) <= max(10 * highest, 100)
        if fits and not column.aside and not form.profile(column).words:
            alike.append(column)
    return alike


def _one_family(form: Form, columns: list[Column]) -> list[Column]:
    """Choose between the plain numbers and the commonest other kind of answer."""
    plain = [column for column in columns if form.kind(column) is Kind.NUMBER]
    families = [[c for c in columns if form.kind(c) is kind] for kind in _READABLE]
    rival = max(families, key=lambda family: (_supplied(form, family), len(family)))
    worded = _word_grid(form, columns)
    if rival and _belong_together(form, plain, rival):
        items = [*plain, *_with_kin(form, rival, columns)]
    elif rival and _outweighs(form, rival, plain) and (plain or len(rival) >= len(worded)):
        items = _with_kin(form, rival, columns)
    elif plain:
        items = plain
        words = [word for column in worded for word in form.profile(column).words.values()]
        # "1,2,5" is a list of ticked boxes, and no step of a scale.
        if not form.doubts and not all(re.fullmatch(r"[0-9,; ]+", word) for word in words):
            form.doubt(
                "unused_words",
                f"{form.table.name}: ignored the words in {name_some(c.name for c in worded)}.",
                {VALUED: f"{form.flag('--items', worded)} {proposed_scale(words)}"},
            )
    else:
        items = _with_kin(form, worded, columns) if worded else []
    empty = [column for column in columns if form.kind(column) is Kind.GAP]
    return [column for column in columns if column in items or (items and column in empty)]


def _supplied(form: Form, columns: Sequence[Column]) -> int:
    return sum(map(form.is_supplied_column, columns))


def _questions(columns: Sequence[Column]) -> set[str]:
    """Give the questions of which these hold two rows or more."""
    rows = Counter(grid_parts(column)[0] for column in columns)
    return {question for question, count in rows.items() if question is not None and count > 1}


def _belong_together(form: Form, plain: list[Column], rival: list[Column]) -> bool:
    """Tell a scale with words at only some steps, of which a column may hold none."""
    kind = form.kind(rival[0])
    numbers = {text for column in plain for text in form.profile(column).answers}
    if not plain or numbers == {"0"} or any(form.profile(c).cells[Kind.NUMBER] for c in rival):
        return bool(plain)
    asked = {grid_parts(column)[0] for column in (*plain, *rival)}
    one_grid = len(asked) == 1 and None not in asked and kind is not Kind.TICK
    answers = (answer for c in rival for answer, _ in form.profile(c).answers.values())
    return one_grid or (kind is Kind.SCALED and all(a.number in (0, NEVER) for a in answers))


def _outweighs(form: Form, rival: list[Column], plain: list[Column]) -> bool:
    if not plain or _supplied(form, rival) != _supplied(form, plain):
        return _supplied(form, rival) >= _supplied(form, plain)
    outspoken = form.kind(rival[0]) in (Kind.ORDINAL, Kind.SCALED)
    only_grid = bool(_questions(rival)) and not _questions(plain)
    return len(rival) > 1 and (len(plain) == 1 or outspoken or only_grid)


def _word_grid(form: Form, columns: list[Column]) -> list[Column]:
    """Find columns of a few words that they share, or that scales commonly have."""
    worded = {
        column: set(form.profile(column).words)
        for column in columns
        if form.kind(column) in (Kind.WORD, Kind.TICK)
        and form.profile(column).distinct <= _MOST_STEPS
    }
    uses = Counter(word for words in worded.values() for word in words)
    questions = _questions(list(worded))
    grid = [
        column
        for column, words in worded.items()
        if any(uses[word] > 1 for word in words)
        or all(map(usual_value, words))
        or grid_parts(column)[0] in questions
        or form.is_supplied_column(column)
    ]
    return grid if len(grid) > 1 and any(form.kind(c) is Kind.WORD for c in grid) else []


def _with_kin(form: Form, family: list[Column], columns: list[Column]) -> list[Column]:
    """Add the columns that answer in the same words, so that one odd word hides no item."""
    words = {word for column in family for word in form.profile(column).words}
    questions = {grid_parts(column)[0] for column in family} - {None}

    def is_kin(column: Column) -> bool:
        profile = form.profile(column)
        if column in family or grid_parts(column)[0] in questions:
            return True
        alike = bool(words & profile.words.keys()) or all(map(_could_answer, profile.words))
        amid = columns.index(family[0]) < columns.index(column) < columns.index(family[-1])
        return bool(profile.words) and profile.distinct <= _MOST_STEPS and (alike or amid)

    kin = [c for c in columns if is_kin(c) or form.is_supplied_column(c)]
    # "Do you need transport?" is answered like a grid of ticks, and is no part of it.
    asking = [c for c in kin if c.heading.endswith("?") and not form.is_supplied_column(c)]
    return [c for c in kin if c not in asking] if 2 * len(asking) < len(kin) else kin


def _could_answer(word: str) -> bool:
    return bool(usual_value(word) or re.search(r"\b(last|least|choice|reserve|backup)\b", word))


def _within_grids(form: Form, items: list[Column]) -> list[Column]:
    """Leave out a form's other questions, if some of the items are the rows of a grid."""
    questions = _questions(items)
    asked = any(not q or re.search(r"[\s?:]", q) for q in questions) or form.table.origin
    if not (questions and asked):
        return items
    return [c for c in items if grid_parts(c)[0] is not None or form.is_supplied_column(c)]


def _mention_left_out(form: Form, items: list[Column], others: list[Column]) -> None:
    filled = [column for column in others if form.kind(column) is not Kind.GAP]
    text = [column for column in filled if form.kind(column) is Kind.WORD]
    if text:
        form.table.caution(
            "unused_text",
            f"{form.table.name}: ignored the columns of text {name_some(c.name for c in text)}.",
        )
    if odd := [column for column in filled if column.name and column not in text]:
        everything = [column for column in form.table.columns if column in (*items, *odd)]
        form.table.caution(
            "not_taken_for_items",
            f"{form.table.name}: did not take {name_some(c.name for c in odd)} for items.",
            {
                RIGHT: form.flag("--items", items),
                "they are items too": form.flag("--items", everything),
            },
        )
