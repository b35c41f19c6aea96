"""A person's whole list in one cell: ``Caves;Coast;Museum``, ``A > B = C`` or ``["A", "B"]``."""

import re

from fairdiv.errors import RIGHT
from fairdiv.machine.system import shell_word
from fairdiv.reading.answers.kinds import Kind
from fairdiv.reading.answers.lists_in_cells import ListSplitter, orders_differ, written_list
from fairdiv.reading.headers import asks_who, is_remark, is_time, words_of
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.layout import Layout, Role, Shape
from fairdiv.reading.layouts.form import Form
from fairdiv.reading.layouts.id_columns import find_person, first_column_as_ids
from fairdiv.reading.layouts.rated_columns import rating_columns, selected_columns, why_no_item
from fairdiv.reading.table import Column, grid_parts

_ROWS_JUDGED = 500
_ORDERED = re.compile(r"\b(rank\w*|order\w*|priorit\w+|reihenfolge)\b")
_WISHES = re.compile(
    r"\b(choices|prefer\w*(?! (name|pronoun|language|contact))|prefs|wish\w*|picks|favou?rites"
    r"|top)\b"
)
_UNORDERED = re.compile(
    r"\b(all that apply|(select|tick|check|mark) (all|any|every\w*)|availab\w+)"
)


def by_cells(form: Form) -> Layout | None:
    """Take the one column of lists, if its header or its cells say whether order matters."""
    if selected_columns(form):
        return None
    person = find_person(form)
    others = [c for c in form.questions if not (asks_who(c) or is_time(c) or is_remark(c))]
    listing = [c for c in others if c is not person and holds_lists(form, c)]
    said = [c for c in listing if _ORDERED.search(words_of(c.heading))]
    said = said or [c for c in listing if _WISHES.search(words_of(c.heading))]
    if not listing:
        return None
    column = (said or listing)[0]
    flag = f"--choices {shell_word(column.name)}"
    ratings = rating_columns(form, [*listing, *filter(None, [person])])
    grid = sum(form.kind(c) in (Kind.ORDINAL, Kind.TICK, Kind.SCALED) for c in form.questions)
    if len(ratings) > 1 or ((ratings or grid > 1) and not said) or len(said or listing) > 1:
        if said or len(ratings) < 2:
            form.doubt(
                "unused_lists",
                f"{form.table.where(column)} holds lists, which were not read.",
                {"they are the wishes": flag},
                (
                    "If there is a list for each period, add --period NAME=COLUMN for each."
                    if len(said or listing) > 1
                    else ""
                ),
            )
        return None
    words, lists = words_of(column.heading), _sample(form, column)
    if _ORDERED.search(words):
        return in_column(form, column)
    if is_unordered(column):
        return in_column(form, column, ranked=False)
    reordered = orders_differ(lists)
    whole = len({frozenset(each) for each in lists}) == 1
    if (reordered and whole) or (said and (reordered or len(lists) < 10)):
        form.doubt(
            "guessed_ranking",
            f"{form.table.where(column)} was read as each person's ranking, the best first.",
            {RIGHT: flag, "the order means nothing": f"{flag} --points 1"},
        )
        return in_column(form, column)
    form.doubt(
        "unclear_lists",
        f"{form.table.where(column)} holds lists.",
        {
            "each is a ranking, the best first": flag,
            "all in a list are wanted equally, as with check boxes": f"{flag} --points 1",
        },
    )
    return None


def asks_for_wishes(column: Column) -> bool:
    """Tell a header such as ``Ranking`` or ``Your preferences``."""
    return any(pattern.search(words_of(column.heading)) for pattern in (_ORDERED, _WISHES))


def is_unordered(column: Column) -> bool:
    """Tell a question such as ``Tick all that apply``."""
    words = words_of(column.heading)
    return bool(_UNORDERED.search(words)) and not _ORDERED.search(words)


def holds_lists(form: Form, column: Column) -> bool:
    """Tell cells of several names that recur from row to row, unlike addresses or sentences."""
    if column.is_numeric:
        return False
    announced = (asks_for_wishes(column) or is_unordered(column)) and grid_parts(column)[0] is None
    kind, cells = form.kind(column), form.profile(column).cells
    # "12,4" is a list only under a header that says so.
    if kind in (Kind.ORDINAL, Kind.SCALED) or not (
        announced or 2 * cells[Kind.WORD] >= cells.total()
    ):
        return False
    texts = [str(cell) for cell in column.cells[:_ROWS_JUDGED] if text_of(cell)]
    if texts and all(written_list(text) is not None for text in texts):
        return True
    lists = _sample(form, column, announced=announced)
    names = [name for each in lists for name in each]
    several = sum(len(each) > 1 for each in lists)
    if announced and (several or any(text.endswith(";") for text in texts)):
        return True
    recur = 4 * len(set(names)) <= 3 * len(names) or all(map(form.supplied.has, names))
    # "Chess, advanced" is one name, if its parts never come apart.
    apart = len({frozenset(each) for each in lists}) > 1 or orders_differ(lists)
    return 3 * several >= len(lists) > 0 and recur and apart


def _sample(form: Form, column: Column, *, announced: bool = True) -> list[list[str]]:
    cells = [str(cell) for cell in column.cells[:_ROWS_JUDGED] if text_of(cell)]
    split = ListSplitter(cells, form.supplied, form.table.name, announced=announced)
    return [[key_of(n) for tier in split.tiers(cell) for n in tier] for cell in cells]


def in_column(form: Form, column: Column, *, ranked: bool = True) -> Layout:
    """Take a column of lists, or of single choices."""
    return layout_around(form, "lists", {column: Role("list")}, ranked=ranked)


def layout_around(form: Form, shape: Shape, roles: dict[Column, Role], *, ranked: bool) -> Layout:
    """Find the ids beside these columns of wishes, and leave out the rest."""
    person = find_person(form, list(roles)) or first_column_as_ids(form, list(roles))
    others = (column for column in form.free if column is not person and column not in roles)
    unused = {c: Role("none", label=why_no_item(form, c) or "holds no choices") for c in others}
    return form.layout(shape, person, unused | roles, ranked=ranked)
