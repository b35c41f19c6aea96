"""Lists that call people or items something other than their labels in the market."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import repeat

import numpy as np

from fairdiv.reading.dataset import Dataset
from fairdiv.reading.headers import ID_WORDS, PERSON_WORDS, name_part, word_set
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.names import Meant, Names
from fairdiv.reading.selection import joined, with_joined
from fairdiv.reading.side_tables.name_lists import distinct, share_named
from fairdiv.reading.table import CellTable
from fairdiv.reading.vocabulary import is_mark


def namings_of(labels: Iterable[object], left_out: Iterable[str], others: Meant) -> list[Names]:
    """List the ways to name people: by their ids, and then by any other names too."""
    own = Names("person", labels, left_out := list(left_out))
    return [own, Names("person", own.labels, left_out, other_names=others)] if others else [own]


def items_of(dataset: Dataset, *, in_every_period: bool) -> Names:
    """Name the items. An activity's name stands for all its periods, or must settle one."""
    items = dataset.items
    activities = (
        items.groupby("activity")["item"].agg(list).to_dict() if "activity" in items else {}
    )
    groups, others = (activities, None) if in_every_period else (None, activities)
    return Names(
        "item", items["item"], dataset.left_out_items, other_names=others, group_names=groups
    )


def as_named_in(table: CellTable, namings: Sequence[Names]) -> tuple[CellTable, Names]:
    """Choose the first of the namings that fit the table best."""
    readings = ((_with_whole_names(table, people), people) for people in namings)
    return max(readings, key=lambda reading: _names_people(*reading))


def _names_people(table: CellTable, people: Names) -> tuple[bool, bool]:
    """Tell whether a table surely names these people, and whether it may: 7 may be a year."""
    columns = [column for column in table.columns if share_named(column, people) >= 0.5]
    headers = [column.name for column in table.columns if people.heads(column.name)]
    said = any(word_set(column.name) & (PERSON_WORDS | ID_WORDS) for column in columns)
    cells = [*headers, *(cell for column in columns for cell in distinct(column))]
    return said or not all(map(is_mark, cells)), bool(cells)


def _with_whole_names(table: CellTable, people: Names) -> CellTable:
    """Join a first and a last name, if people are known by both together."""
    parts = [c for part in (0, 1) for c in table.columns if name_part(c) == part]
    if len(parts) != 2 or share_named(joined(parts), people) < 0.5:
        return table
    return with_joined(table, parts)


def with_periods(table: CellTable, items: Names) -> CellTable:
    """Read Clay as ``Clay (Early)`` under the header Early, or beside Early under Period."""
    periods = {key.rpartition(" (")[2][:-1] for key in items.position_of if key.endswith(")")}
    stated = table.named("period") if periods else None
    if stated and not periods.intersection(map(key_of, distinct(stated))):
        stated = None
    columns = []
    for column in (each for each in table.columns if each is not stated):
        if stated or key_of(column.name) in periods:
            when = map(text_of, stated.cells) if stated else repeat(column.name)
            pairs = ((c, f"{text_of(c)} ({p})") for c, p in zip(column.cells, when, strict=False))
            cells = [full if items.named(full) else cell for cell, full in pairs]
            column = replace(column, cells=np.array(cells, dtype=object))
        columns.append(column)
    return replace(table, columns=columns or table.columns)
