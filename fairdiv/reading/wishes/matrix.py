"""From a table of any shape to one value for each pair of a person and an item."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fairdiv.arrays import Integers
from fairdiv.errors import DataError, counted
from fairdiv.reading.answers.scale import NEVER
from fairdiv.reading.layouts.form import Entries, Form
from fairdiv.reading.layouts.other_readings import look_like_ranks, odd_people
from fairdiv.reading.layouts.recognizer import recognize_shape
from fairdiv.reading.table import Column, compact
from fairdiv.reading.wishes.points import points_of_ranks
from fairdiv.reading.wishes.repeats import one_value_each, superseded_rows

_SHAPE_NAMES = {
    "long": "a long table",
    "wide": "a wide table",
    "choices": "columns of choices",
    "lists": "a list for each person",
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
        gap_is_unwanted: Whether leaving an item out says that it is not wanted.
        shape: The shape's name.
        person: The column of ids.
        roles: What each column that was used or judged is for.
        item_under: In a wide table, the item under each header.
        unchosen: Names in the table that could be items, but are not read as such.
        understood: How it was read, in sentences.
    """

    values: sparse.coo_array
    ranks: np.ndarray | None
    forbidden: Integers
    people: list[str]
    items: list[str]
    person_of_row: Integers
    gap_is_unwanted: bool
    shape: str
    person: Column | None
    roles: dict[Column, str]
    item_under: dict[str, str]
    unchosen: Sequence[str]
    understood: list[str]


def read_wishes(form: Form) -> Wishes:
    """Recognize and read a table. A doubt explains a failure, or else becomes a caution."""
    try:
        wishes = _wishes(form, recognize_shape(form))
    except DataError as error:
        raise DataError(" ".join([*form.doubts, str(error)]).strip()) from None
    form.table.cautions.extend(dict.fromkeys(form.doubts))
    return wishes


def _wishes(form: Form, entries: Entries) -> Wishes:
    table, options = form.table, form.options
    if entries.person is None:
        person_of_row = np.arange(table.rows.size)
        people = [str(number + 1) for number in range(table.rows.size)]
    else:
        person_of_row, people = table.ids(entries.person)
    person_of_row = compact(person_of_row)
    if dropped := superseded_rows(form, entries, person_of_row, people):
        person_of_row[dropped] = -1
        kept = person_of_row[entries.rows] >= 0
        entries = replace(
            entries, rows=entries.rows[kept], item=entries.item[kept], numbers=entries.numbers[kept]
        )
    if not entries.items:
        raise DataError(f"{table.name} names no item. Add the wishes.")
    each_row_once = not entries.whole_forms and entries.rows.size == person_of_row.size
    person = person_of_row if each_row_once else person_of_row[entries.rows]
    values = one_value_each(form, entries, person, people)
    never = values.data == NEVER
    forbidden = np.column_stack([values.row[never], values.col[never]])
    if never.any():
        values = sparse.coo_array(
            (values.data[~never], (values.row[~never], values.col[~never])), values.shape
        )
    odd_people(form, people, values)
    who = f"people in {entries.person.name!r}" if entries.person else "people numbered from 1"
    origin = f" ({table.origin})" * bool(table.origin)
    shape = "a table with items in rows" if table.transposed else _SHAPE_NAMES[entries.shape]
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
        _doubt_far_ranks(form, ranks, len(entries.items))
    elif options.points:
        raise DataError(
            f"--points is for ranks, but {table.name} was read as {entries.meaning}. "
            "Add --ranks if 1 is the best, or leave out --points."
        )
    elif entries.meaning == "ticks":
        understood.append("A wanted item is worth 1, and any other 0.")
    else:
        understood += [f"The scale is {', '.join(options.scale)}."] * bool(options.scale)
        _doubt_values(form, values)
    return Wishes(
        values=values,
        ranks=ranks,
        forbidden=forbidden,
        people=people,
        items=entries.items,
        person_of_row=person_of_row,
        gap_is_unwanted=entries.meaning != "values" or options.signed or table.stated.plain_values,
        shape=entries.shape,
        person=entries.person,
        roles=entries.roles,
        item_under=entries.item_under,
        unchosen=entries.unchosen,
        understood=understood,
    )


def _doubt_far_ranks(form: Form, ranks: np.ndarray, items: int) -> None:
    if (last := ranks.max(initial=0)) > 2 * items + 1:
        form.doubts.append(
            f"{form.table.name} has the rank {last:g}, far beyond its {items:,} items, which "
            f"makes the others nearly equal. If it means not ranked, add --missing {last:g}."
        )


def _doubt_values(form: Form, values: sparse.coo_array) -> None:
    table, (people, items) = form.table, values.shape
    if form.options.scale or form.options.signed or table.stated.plain_values or not values.nnz:
        return
    if not any("--ranks" in doubt for doubt in form.doubts) and look_like_ranks(
        values.row, values.data, items
    ):
        form.doubts.append(
            f"{table.name}: people's values run 1, 2, 3 and so on, as ranks do. A higher value "
            "counts as wanted more, so if 1 is the first choice, add --ranks."
        )
    if values.nnz < people * items and values.data.min() == values.data.max():
        table.cautions.append(
            f"{table.name}: every value is {values.data[0]:g}, as if they were ticks. A model "
            "would predict the same for every gap; --fill zero counts gaps as not wanted."
        )
