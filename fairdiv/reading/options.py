"""Every option for reading, declared once. Its flag, its param and its keyword come from here.

This module imports nothing heavy, so that ``fairdiv --help`` starts at once.
"""

# ruff: noqa: RUF009  (`_option` is `field`.)

from dataclasses import dataclass, field, fields
from typing import Any, Literal

#: The files that are read with the data, each with the help of the flag of the same name.
SIDE_TABLES = {
    "people": "A table of groups, budgets and limits, by id.",
    "supplies": "A table of items and supplies. Default: 1 each.",
    "clashes": "Pairs of items that nobody may hold together.",
    "forbidden": "Pairs of a person and an item they may not get.",
    "allowed": "A grid or list of who may get which items. The other pairs are forbidden.",
    "fixed": "Pairs of a person and an item, settled beforehand.",
    "limits": "A row for each limit on what some people hold of some items.",
    "person_vectors": "Your own model, in place of ours: an id and then numbers for each person.",
    "item_vectors": "The same for each item. DATA may then be left out.",
}

#: The options that bear on a table of decisions too.
OF_DECISIONS = (
    *("group", "within", "bands", "person_column", "missing", "no_header", "header_rows"),
    *("people_columns", "sheet", "decimal", "encoding"),
)

#: A flag that may be repeated.
Repeated = tuple[str, ...]
Numbers = tuple[float, ...]


def _option(default: Any, metavar: str | None, text: str, *, constrains: bool = False) -> Any:
    return field(
        default=default, metadata={"metavar": metavar, "help": text, "constrains": constrains}
    )


def _constraint(default: Any, metavar: str | None, text: str) -> Any:
    return _option(default, metavar, text, constrains=True)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Anything left unset is recognized from the table, or asked for if it cannot be."""

    group: Repeated = _option((), "COLUMN", "Group labels. Repeat for intersections.")
    within: Repeated = _option(
        (), "COLUMN", "Compare groups only within each value of this, such as a job. Repeatable."
    )
    bands: Repeated = _option(
        (), "COLUMN=N,...", "Cut the numbers of --group or --within, as in age=25,40. Repeatable."
    )
    person_column: Repeated = _option((), "COLUMN", "People's ids. Repeat to join columns.")
    item_column: Repeated = _option((), "COLUMN", "A long table's items. Repeat to join columns.")
    value_column: str | None = _option(None, "COLUMN", "A long table's values.")
    budget_column: str | None = _option(None, "COLUMN", "People's budgets. Default: 1 each.")
    supply_column: str | None = _option(None, "COLUMN", "The seats, in --supplies.")
    items: Repeated = _option((), None, "The items: names, a glob, or FIRST:LAST.")
    choices: Repeated = _option(
        (),
        "COLUMNS",
        "The columns of first, second, ... choice, or one with the whole list. As --items.",
    )
    ranks: bool = _option(False, None, "The numbers are ranks: 1 is best.")
    points: Numbers = _option(
        (), "N,N,...", "What each rank is worth. Default: equal steps down to 1."
    )
    scale: Repeated = _option(
        (), "WORD=N,...", "The value of each word or number. WORD=never forbids the pair."
    )
    signed: bool = _option(False, None, "Values below 0 mean dislike; a gap is neutral.")
    items_in_rows: bool = _option(False, None, "A row is an item, a column a person.")
    no_header: bool = _option(False, None, "No header row: the columns are 1, 2, 3, ...")
    header_rows: int | None = _option(None, "N", "The headers are N rows, joined by spaces.")
    people_columns: Repeated = _option((), "NAME,...", "The header that --people lacks.")
    missing: Repeated = _option((), "TOKEN", "Also stands for a gap.")
    repeats: Literal["first", "last", "mean", "sum", "count"] | None = _option(
        None, None, "What to make of a form sent twice, or of a pair in several rows of a log."
    )
    time_column: str | None = _option(None, "COLUMN", "When each row happened, for --last.")
    last: str | None = _option(
        None, "DURATION", "Keep the rows within this long of the newest, such as 28d."
    )
    same_item: Repeated = _option(
        (), "TYPED=ITEM", "Read a misspelt choice as this item, as in Chesss=Chess. Repeatable."
    )
    same_person: Repeated = _option(
        (), "NAME", "The rows with this name are one person's, and the later counts. Repeatable."
    )
    different_people: Repeated = _option(
        (), "NAME", "The rows with this name are different people's. Repeatable."
    )
    duplicate_headers: Literal["separate", "merge"] | None = _option(
        None, None, "Whether columns with one header are different items."
    )
    sheet: str | None = _option(
        None, "NAME", "A workbook's sheet. Default: the first table. Any file may be FILE#SHEET."
    )
    decimal: Literal["point", "comma"] | None = _option(None, None, "The decimal mark.")
    encoding: str | None = _option(None, "NAME", "A text file's encoding, such as cp1250.")

    place_all: bool = _constraint(
        False,
        None,
        "Give as many people as possible something that they asked for, even if some envy.",
    )
    max_items: str | None = _constraint(None, "N|COLUMN", "The most items that a person may get.")
    slots: int | None = _constraint(
        None, "K", "Everybody gets K different items, and prices clear the market."
    )
    exposure: float | None = _option(
        None, "F", "With --slots: an item may be shown F times its equal share. Default: 1.5."
    )
    only_new: bool = _constraint(
        False, None, "Nobody gets an item that the data pairs them with. A model values the others."
    )
    min_items: str | None = _constraint(
        None,
        "N|COLUMN",
        "The fewest that a person must get, even if unlisted or their form is blank.",
    )
    max_copies: int | None = _constraint(
        None, "N", "The most units of one item for one person. Default under any constraint: 1."
    )
    period: Repeated = _constraint(
        (), "NAME=COLUMNS", "The choices for one period, such as 'Early=A1:A3'. Repeatable."
    )
    one_per: Repeated = _constraint(
        (), "COLUMN", "In --supplies: at most one item for each value, such as a slot. Repeatable."
    )
    timetable: Repeated = _constraint(
        (), "DAYS,START,END", "Columns of --supplies. Items that overlap clash."
    )
    forbidden_column: str | None = _constraint(
        None, "COLUMN", "A long table's marks of forbidden pairs."
    )
    forbid_omitted: bool = _constraint(
        False, None, "In PrefLib: forbid an item that is in none of a person's categories."
    )
    min_fill: str | None = _constraint(
        None, "N|COLUMN", "The fewest units of an item to hand out. The column is in --supplies."
    )
    min_size: str | None = _constraint(
        None,
        "N|COLUMN",
        "An item runs with at least so many, or is cancelled. The column is in --supplies.",
    )
    priority: str | None = _constraint(
        None, "COLUMN", "Serve lower numbers first, or higher ones with --priority=-COLUMN."
    )

    def __post_init__(self) -> None:
        for option in fields(self):
            if option.type == Repeated and isinstance(given := getattr(self, option.name), str):
                object.__setattr__(self, option.name, (given,))

    @property
    def tally(self) -> bool:
        """Whether the rows are events, to be counted or summed for each pair."""
        return self.repeats in ("sum", "count")

    @property
    def constrain(self) -> bool:
        """Whether any of these sets a constraint."""
        constraints = (option for option in fields(self) if option.metadata["constrains"])
        return any(getattr(self, option.name) for option in constraints)
