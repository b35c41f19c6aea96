"""Reading choices and lists, whose cells name the items."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import counted, name_some
from fairdiv.reading.answers.lists_in_cells import ListSplitter
from fairdiv.reading.labels import key_of, merge_labels, text_of, without_point
from fairdiv.reading.selection import select
from fairdiv.reading.splitting import split_cell
from fairdiv.reading.vocabulary import is_blank, names_nothing
from fairdiv.reading.wishes.entries import Entries, LaidOut
from fairdiv.reading.wishes.typed_names import check_names, respelt, tied_names

# Besides a blank and a no.
_OPEN_CHOICE = re.compile(
    r"nil|any|blank|-+|\.+|/|-[0-9]+|n\.a|not applicable|none of \w+( \w+)?|keine?( wahl)?"
    r"|no (\w+ )?(preference|choice|selection|answer)s?|(i )?don.t (mind|care)"
    r"|\W*(please )?(choose|select)( one| an option)?\W*"
)
_LINES = re.compile(r"\n")


def read_choices(laid: LaidOut) -> Entries:
    """Read a column for each choice."""
    choices = laid.columns("choice")
    cells = np.column_stack([column.mapped(_label) for column in choices]).ravel()
    codes, distinct = pd.factorize(cells)
    ties = tied_names(laid, distinct.tolist())
    lists = [ties.get(cell, [text_of(cell)]) for cell in distinct.tolist()]
    place, entry = _spread(codes, list(map(len, lists)))
    names = np.array([name for own in lists for name in own], dtype=object)[entry]
    rows, column = np.divmod(place, len(choices))
    ranks = np.array([float(role.place) for role in choices.values()])[column]
    description = f"choices in {name_some(column.name for column in choices)}"
    return _entries(laid, rows, names, ranks, description)


def _label(cell: object) -> str:
    """Give a cell as text, line by line."""
    return without_point("\n".join(split_cell(cell, None, _LINES)))


def read_lists(laid: LaidOut) -> Entries:
    """Read a column of lists, or of single choices."""
    (column,), ranked = laid.columns("list"), laid.layout.ranked
    codes, distinct = column.coded()
    cells = [cell if isinstance(cell, str) else text_of(cell) for cell in distinct]
    split = ListSplitter(cells, laid.supplied, laid.table.name)
    names: list[str] = []
    places, sizes = [], []
    for cell in cells:
        start = len(names)
        for place, tier in enumerate(split.tiers(cell), 1):
            names += tier
            places += [place] * len(tier)
        sizes.append(len(names) - start)
    rows, entry = _spread(codes, sizes)
    ranks = np.array(places, dtype=np.float64)[entry] if ranked else np.ones(rows.size)
    description = f"{'a ranking' if ranked else 'the items wanted'} in {column.name!r}"
    return _entries(laid, rows, np.array(names, dtype=object)[entry], ranks, description)


def _spread(codes: Integers, sizes: list[int]) -> tuple[Integers, Integers]:
    """Replace each code by its list, of these sizes. The code -1 has none.

    Give each entry's place among the codes, and among all the lists laid end to end.

    >>> _spread(np.array([1, -1, 0]), [1, 2])
    (array([0, 0, 2]), array([1, 2, 0]))
    """
    size = np.array([*sizes, 0])
    starts, lengths = (size.cumsum() - size)[codes], size[codes]
    places = np.repeat(np.arange(codes.size), lengths)
    return places, (starts - (lengths.cumsum() - lengths))[places] + np.arange(places.size)


def _entries(
    laid: LaidOut, rows: Integers, cells: NDArray[Any], ranks: Floats, description: str
) -> Entries:
    """Take each name's row and rank, best first in a row. An item counts once in a row."""
    table, shape = laid.table, laid.layout.shape
    codes, labels = respelt(laid, *merge_labels(cells, table.name, table.cautions))
    real = _real_items(laid, labels, shape == "choices" and _zero_pads(labels, codes, rows, ranks))
    chosen = real
    if laid.options.items:
        named = select([labels[place] for place in real], laid.options.items, table.name)
        chosen = [real[place] for place in sorted(named)]
    kept = np.flatnonzero(np.isin(codes, chosen))
    firsts = np.sort(kept[np.unique(rows[kept] * len(labels) + codes[kept], return_index=True)[1]])
    if (again := np.setdiff1d(kept, firsts)).size:
        table.caution(
            "item_twice",
            f"{table.name}: {counted(np.unique(rows[again]).size, 'row names', 'rows name')} an "
            f"item twice, first row {table.rows[rows[again[0]]]} ({labels[codes[again[0]]]!r}). "
            "It counts once, at its best rank.",
        )
    items, item = [labels[place] for place in chosen], np.searchsorted(chosen, codes[firsts])
    check_names(laid, items, item)
    return Entries(
        description=description,
        items=items,
        rows=rows[firsts],
        item=item,
        numbers=ranks[firsts],
        meaning="ranks" if laid.layout.ranked else "ticks",
        unchosen=[labels[place] for place in sorted(set(real) - set(chosen))],
    )


def _zero_pads(labels: list[str], codes: Integers, rows: Integers, ranks: Floats) -> bool:
    """Tell a 0 that only ever fills the end of a short list from an item with that id."""
    if "0" not in labels:
        return False
    zero = codes == labels.index("0")
    followed = zero[:-1] & ~zero[1:] & (codes[1:] >= 0) & (rows[1:] == rows[:-1])
    return not followed.any() and ranks[zero].max() > 1


def _real_items(laid: LaidOut, labels: list[str], zero_pads: bool) -> list[int]:
    """Pass over what people write to leave a choice open."""
    real, open_choices = [], []
    for place, label in enumerate(labels):
        key = key_of(label)
        is_open = names_nothing(key) or _OPEN_CHOICE.fullmatch(key) or (key == "0" and zero_pads)
        if key in map(key_of, laid.options.missing):
            continue
        if laid.supplied.has(label) or not is_open:
            real.append(place)
        elif not is_blank(key):
            open_choices.append(label)
    if open_choices:
        laid.table.caution(
            "word_as_no_choice",
            f"{laid.table.name}: read {name_some(open_choices)} as no choice. If that is an item, "
            "list it in --supplies.",
        )
    return real
