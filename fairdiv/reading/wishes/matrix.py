"""From a table of any shape to one value for each pair of a person and an item."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fairdiv.arrays import Integers
from fairdiv.errors import DataError, counted
from fairdiv.reading.answers.as_numbers import Meaning
from fairdiv.reading.answers.scale import NEVER
from fairdiv.reading.layout import Shape
from fairdiv.reading.wishes.by_period import read_by_period
from fairdiv.reading.wishes.entries import Entries, LaidOut, Offer
from fairdiv.reading.wishes.named_items import read_choices, read_lists
from fairdiv.reading.wishes.points import points_of_ranks
from fairdiv.reading.wishes.rated_items import read_long, read_wide
from fairdiv.reading.wishes.repeats import one_value_each, superseded_rows

_SHAPES: dict[Shape, tuple[str, Callable[[LaidOut], Entries]]] = {
    "long": ("a long table", read_long),
    "wide": ("a wide table", read_wide),
    "choices": ("columns of choices", read_choices),
    "lists": ("a list for each person", read_lists),
}


@dataclass(frozen=True, eq=False)
class Wishes:
    """What the people of one table want.

    Attributes:
        values: People x items. Below 0 only with ``--signed``.
        ranks: The rank behind each of ``values.data``, for ranked input.
        forbidden: Rows of a person and an item.
        people: Their labels.
        items: Their labels.
        person_of_row: Whose each row of the table is; -1 if a later form replaced it.
        meaning: What the table's answers are.
        item_under: In a wide table, the item under each header.
        unchosen: Names in the table that could be items, but are not read as such.
        offers: With periods, what each item is.
        understood: How it was read, in sentences.
    """

    values: sparse.coo_array
    ranks: np.ndarray | None
    forbidden: Integers
    people: list[str]
    items: list[str]
    person_of_row: Integers
    meaning: Meaning
    item_under: dict[str, str]
    unchosen: Sequence[str]
    offers: list[Offer]
    understood: list[str]


def read_entries(laid: LaidOut) -> Entries:
    """Find every answer in a table."""
    read = _SHAPES[laid.layout.shape][1]
    return read_by_period(laid, read) if laid.layout.periods else read(laid)


def gathered(laid: LaidOut, entries: Entries) -> Wishes:
    """Give each answer to its person, and make values of ranks."""
    table, options = laid.table, laid.options
    person_of_row, people = laid.people
    if dropped := superseded_rows(laid, entries, person_of_row, people):
        person_of_row = person_of_row.copy()
        person_of_row[dropped] = -1
        kept = person_of_row[entries.rows] >= 0
        entries = replace(
            entries, rows=entries.rows[kept], item=entries.item[kept], numbers=entries.numbers[kept]
        )
    if not entries.items:
        raise DataError(f"{table.name} names no item. Add the wishes.")
    each_row_once = laid.layout.shape == "long" and entries.rows.size == person_of_row.size
    person = person_of_row if each_row_once else person_of_row[entries.rows]
    values = one_value_each(laid, entries, person, people)
    never = values.data == NEVER
    forbidden = np.column_stack([values.row[never], values.col[never]])
    if never.any():
        values = sparse.coo_array(
            (values.data[~never], (values.row[~never], values.col[~never])), values.shape
        )
    who = f"people in {laid.person.name!r}" if laid.person else "people numbered from 1"
    origin = f" ({table.origin})" if table.origin else ""
    shape = "a table with items in rows" if table.transposed else _SHAPES[laid.layout.shape][0]
    understood = [f"Read {table.name}{origin} as {shape}: {who}, {entries.description}."]
    if table.above:
        title = ", ".join(table.above[0])[:60]
        understood.append(
            f"Skipped {counted(len(table.above), 'row')} above the header: {title!r}."
        )
    ranks = None
    if entries.meaning == "ranks":
        ranks = values.data
        values.data, sentence = points_of_ranks(ranks, options.points, table.name)
        understood.append(sentence)
    elif options.points:
        raise DataError(
            f"--points is for ranks, but {table.name} was read as {entries.meaning}. "
            "Add --ranks if 1 is the best, or leave out --points."
        )
    elif entries.meaning == "ticks":
        understood.append("A wanted item is worth 1, and any other 0.")
    elif options.scale:
        understood.append(f"The scale is {', '.join(options.scale)}.")
    return Wishes(
        values=values,
        ranks=ranks,
        forbidden=forbidden,
        people=people,
        items=entries.items,
        person_of_row=person_of_row,
        meaning=entries.meaning,
        item_under=entries.item_under,
        unchosen=entries.unchosen,
        offers=entries.offers,
        understood=understood,
    )
