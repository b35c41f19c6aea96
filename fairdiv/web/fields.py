"""The page's field for each flag, and messages that speak of fields in place of flags."""

from dataclasses import fields
from typing import NamedTuple, get_args

from markupsafe import Markup, escape

from fairdiv.errors import FLAG, Note, flag_in
from fairdiv.reading.options import ReadOptions, Repeated

_TYPES = {option.name: option.type for option in fields(ReadOptions)}
_OR_COLUMN = "A number, or the heading of a column that has one for each {}."
_PER_PERSON, _PER_ITEM = _OR_COLUMN.format("person"), _OR_COLUMN.format("item")
_PAIRS = "A table with a person and an item in each row."
_ONE_A_LINE = "One heading in each line."
_ONE_NAME_A_LINE = "One name in each line."


class Field(NamedTuple):
    """Where a flag is set, and in which words."""

    step: str
    label: str
    hint: str = ""


FIELDS = {
    "data": Field("files", "The form", "The answers as they were exported: CSV or a workbook."),
    "supplies": Field("files", "Seats", "A row for each item. Or type them in the next step."),
    "person_column": Field("check", "Columns that name people", _ONE_A_LINE),
    "choices": Field("check", "Columns of choices", f"{_ONE_A_LINE} The first choice goes first."),
    "items": Field("check", "Columns that are items", _ONE_A_LINE),
    "group": Field("check", "Columns of groups", _ONE_A_LINE),
    "within": Field("check", "Compare groups within", "A column such as Year. For the audit."),
    "bands": Field("check", "Bands of a number", "To make groups of it, such as Age=12,15"),
    "item_column": Field("check", "Columns that name items", "If a row is a person and an item."),
    "value_column": Field("check", "Column of values", "If a row is a person and an item."),
    "forbidden_column": Field("check", "Column of conflicts", "If a row is a person and an item."),
    "budget_column": Field("check", "Column of budgets", "A larger budget is a stronger claim."),
    "supply_column": Field("check", "Column of seats", "In the file of seats."),
    "points": Field("check", "Points for each rank", "Such as 10,6,3."),
    "scale": Field("check", "Values of words", "Such as love=3,fine=1,no=never."),
    "missing": Field("check", "Words for no answer", "One in each line."),
    "repeats": Field("check", "Which of two forms counts"),
    "same_item": Field("check", "Misspelt choices", "One in each line, such as Chesss=Chess"),
    "same_person": Field("check", "Names whose later form counts", _ONE_NAME_A_LINE),
    "different_people": Field("check", "Names that several people have", _ONE_NAME_A_LINE),
    "duplicate_headers": Field("check", "Columns with the same heading"),
    "people_columns": Field("check", "Headings that the class list lacks", "Such as Name,Class"),
    "header_rows": Field("check", "Rows of headings"),
    "decimal": Field("check", "Decimal mark"),
    "encoding": Field("check", "Encoding", "Such as cp1250."),
    "ranks": Field("check", "1 is the best"),
    "signed": Field("check", "Below 0 means dislike"),
    "items_in_rows": Field("check", "Each row is an item"),
    "no_header": Field("check", "No row of headings"),
    "forbid_omitted": Field("check", "Forbid what a PrefLib ballot omits"),
    "max_items": Field("rules", "Most for each person", f"{_PER_PERSON} Blank is no limit."),
    "min_items": Field("rules", "Fewest for each person", "Even if it is none of their choices."),
    "place_all": Field("rules", "Place everyone"),
    "min_size": Field("rules", "Cancel an item with fewer than", _PER_ITEM),
    "min_fill": Field("rules", "Fill every item to at least", "Even with people who did not ask."),
    "period": Field(
        "rules",
        "Periods",
        "A line for each, with its first and last column: Early=Early 1:Early 3",
    ),
    "priority": Field("rules", "Who is served first"),
    "seed": Field(
        "rules", "Seed", "Any whole number. It decides the draw, so settle it beforehand."
    ),
    "one_per": Field("rules", "At most one for each", "A column of the file of seats, like Day."),
    "timetable": Field("rules", "Timetable", "Three columns of the file of seats: Days,Start,End"),
    "max_copies": Field(
        "rules", "Most seats of one item for a person", "Blank is 1, under any rule."
    ),
    "people": Field("rules", "Class list", "A row for each person, with their group or year."),
    "limits": Field("rules", "Limits", "Columns: people, items, at least, at most."),
    "fixed": Field("rules", "Places settled beforehand", _PAIRS),
    "forbidden": Field("rules", "Who may not have what", _PAIRS),
    "allowed": Field("rules", "Who may have what", "All other pairs are forbidden."),
    "clashes": Field("rules", "Items that clash", "A table with two items in each row."),
    "amend": Field("rules", "Published rosters", "The workbook that you handed out."),
    "promote": Field("rules", "Move people up from the waiting lists"),
    # The audit's --group. A draw spreads each group evenly, so the other would change the rosters.
    "compared": Field("audit", "Groups to compare"),
    "observed": Field("audit", "An earlier roster", "Optional: who got what by another method."),
}

#: The flags for reading that have no field: a platform's, and the sheet, which has its own menu.
LEFT_OUT = (
    *("sheet", "slots", "exposure", "only_new", "time_column", "last"),
    *("person_vectors", "item_vectors"),
)
_NOT_IN_MENUS = ("sum", "count")


def is_switch(name: str) -> bool:
    """Tell a flag that takes no value."""
    return name == "promote" or _TYPES.get(name) is bool


def is_repeated(name: str) -> bool:
    """Tell a flag that takes several."""
    return _TYPES.get(name) == Repeated


def menu_of(name: str) -> tuple[str, ...]:
    """Give the words that a flag takes, if it takes no others."""
    words = (word for each in get_args(_TYPES.get(name)) for word in get_args(each))
    return tuple(word for word in words if isinstance(word, str) and word not in _NOT_IN_MENUS)


def _field_of(flag: str) -> str:
    return "data" if flag == "sheet" else flag


def fields_in(note: Note) -> set[str]:
    """Give the fields that have a part in a problem."""
    return set(map(_field_of, note.flags)) & FIELDS.keys()


def in_page_words(said: str | Note) -> Markup:
    """Escape a message, with a link to its field in the place of each flag.

    >>> print(in_page_words("'<b> --ranks' needs --ranks."))
    &#39;&lt;b&gt; --ranks&#39; needs <a href="check#ranks">“1 is the best”</a>.
    """
    message, html, done = str(said), Markup(), 0
    for match in FLAG.finditer(message):
        if field := FIELDS.get(name := _field_of(flag_in(match))):
            link = Markup('<a href="{}#{}">“{}”</a>').format(field.step, name, field.label)
            html, done = html + escape(message[done : match.start()]) + link, match.end()
    return html + escape(message[done:])
