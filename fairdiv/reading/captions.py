"""What a posted list says beside the ids: people's names and classes, and items' titles."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fairdiv.reading.about_people import name_parts
from fairdiv.reading.headers import class_rank, is_name, words_of
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.owned_rows import OwnedRows
from fairdiv.reading.selection import joined
from fairdiv.reading.table import Column
from fairdiv.reading.vocabulary import is_blank

_TITLES = re.compile(
    r"(\w+ )?title|((item|club|course|project|activity|paper|module|workshop|full) )?name"
)


@dataclass(frozen=True)
class Captions:
    """Each by label, where the files have one that differs from the label."""

    names: Mapping[str, str] = field(default_factory=dict)
    classes: Mapping[str, str] = field(default_factory=dict)
    titles: Mapping[str, str] = field(default_factory=dict)


def of_people(sources: Sequence[OwnedRows], unfit: Collection[Column]) -> Captions:
    """Find names and classes in any but the ``unfit`` columns. A later source wins."""
    names, classes = dict[str, str](), dict[str, str]()
    for source in sources:
        columns = [column for column in source.table.columns if column not in unfit]
        whole, parts = list(filter(is_name, columns)), name_parts(columns)
        for column in reversed([joined(parts), *whole] if len(parts) == 2 else whole or parts):
            names |= _texts(source, column)
        for rank in (1, 0):
            for column in (each for each in columns if class_rank(each) == rank):
                classes |= _texts(source, column)
    return Captions(names, classes)


def titles_in(items: OwnedRows) -> dict[str, str]:
    """Find what a table of supplies calls the items, beside their codes."""
    for column in items.table.columns:
        if _TITLES.fullmatch(words_of(column.heading)) and column is not items.table.key:
            return _texts(items, column)
    return {}


def _texts(source: OwnedRows, column: Column) -> dict[str, str]:
    """Give each owner's cell in their last row."""
    rows = np.full(len(source.owners) + 1, -1)
    rows[source.owner_of_row] = np.arange(source.owner_of_row.size)
    owners = np.flatnonzero(rows[:-1] >= 0)
    cells = zip(owners.tolist(), column.cells[rows[owners]].tolist(), strict=True)
    return {
        source.owners[owner]: text_of(cell)
        for owner, cell in cells
        if not is_blank(cell) and key_of(cell) != key_of(source.owners[owner])
    }
