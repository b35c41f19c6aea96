"""Reading a wide or a long table, whose cells say how much an item is wanted."""

import numpy as np

from fairdiv.errors import DataError, name_some
from fairdiv.reading.answers.as_numbers import Answers, read_answers
from fairdiv.reading.answers.marks import forbidden_rows
from fairdiv.reading.answers.scale import NEVER
from fairdiv.reading.labels import merge_labels
from fairdiv.reading.selection import joined, select
from fairdiv.reading.table import Column, compact, grid_parts
from fairdiv.reading.wishes.entries import Entries, LaidOut
from fairdiv.reading.wishes.typed_names import check_spellings, respelt


def read_wide(laid: LaidOut) -> Entries:
    """Read a column for each item."""
    table, ratings = laid.table, laid.columns("rating")
    names = np.array([role.label for role in ratings.values()], dtype=object)
    item_of_column, items = merge_labels(names, table.name, table.cautions)
    if (item_of_column < 0).any():
        raise DataError(f"{table.name} has an item without a name. Give its column a header.")
    answers = read_answers(table, list(ratings), laid.options, ranks=laid.layout.ranked)
    rows, places = np.nonzero(~np.isnan(answers.numbers))
    others = [column for column in table.columns if column not in ratings]
    return Entries(
        description=f"{answers.meaning} of the items {name_some(items)}",
        items=items,
        rows=rows,
        item=item_of_column[places],
        numbers=answers.numbers[rows, places],
        meaning=answers.meaning,
        item_under={c.name: items[j] for c, j in zip(ratings, item_of_column, strict=True)},
        unchosen=[name for c in others for name in dict.fromkeys([c.name, grid_parts(c)[1]])],
    )


def read_long(laid: LaidOut) -> Entries:
    """Read a row for each person and item."""
    table, options = laid.table, laid.options
    item, value = joined(list(laid.columns("item"))), next(iter(laid.columns("value")), None)
    item_of_row, labels = respelt(laid, *table.ids(item))
    item_of_row, answers = compact(item_of_row), _answers(laid, value)
    numbers = answers.numbers[:, 0]
    for column, role in laid.columns("conflict", "allowed").items():
        numbers[forbidden_rows(table, column, role.use, options)] = NEVER
    given, chosen = ~np.isnan(numbers), list(range(len(labels)))
    if options.items:
        chosen = sorted(select(labels, options.items, table.where(item)))
        given &= np.isin(item_of_row, chosen)
        item_of_row = np.searchsorted(chosen, item_of_row)
    everything, items = bool(given.all()), [labels[place] for place in chosen]
    item_of_row = item_of_row if everything else item_of_row[given]
    if laid.supplied:
        check_spellings(laid, items, item_of_row)
    return Entries(
        description=f"items in {item.name!r}"
        + (f", {answers.meaning} in {value.name!r}" if value else "")
        + (f", and each pair's {options.repeats} of rows" if options.tally else ""),
        items=items,
        rows=compact(np.flatnonzero(given)),
        item=item_of_row,
        numbers=numbers if everything else numbers[given],
        meaning=answers.meaning,
        unchosen=sorted(set(labels) - set(items)),
    )


def _answers(laid: LaidOut, value: Column | None) -> Answers:
    table = laid.table
    if value:
        return read_answers(table, [value], laid.options, ranks=laid.layout.ranked)
    if laid.options.repeats == "count":
        return Answers(np.ones((table.rows.size, 1)), "values")
    if laid.layout.ranked:
        raise DataError(f"{table.name} has no column of ranks for --ranks. Add one.")
    table.caution(
        "no_values",
        f"{table.name} has no values, so each person wants all their listed items equally. "
        "If the order of the rows matters, add a column called rank.",
    )
    return Answers(np.ones((table.rows.size, 1)), "ticks")
