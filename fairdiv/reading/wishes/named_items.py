"""Reading choices and lists, whose cells name the items."""

import re
from collections import Counter
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import counted, name_some
from fairdiv.reading.answers.lists_in_cells import ListSplitter
from fairdiv.reading.labels import key_of, merge_labels, text_of
from fairdiv.reading.selection import select
from fairdiv.reading.splitting import ANY_SEPARATOR, split_cell
from fairdiv.reading.table import Column
from fairdiv.reading.vocabulary import is_blank, names_nothing
from fairdiv.reading.wishes.entries import Entries, LaidOut

# Besides a blank and a no.
_OPEN_CHOICE = re.compile(
    r"nil|any|blank|-+|\.+|/|-[0-9]+|n\.a|not applicable|none of \w+( \w+)?|keine?( wahl)?"
    r"|no (\w+ )?(preference|choice|selection|answer)s?|(i )?don.t (mind|care)"
    r"|\W*(please )?(choose|select)( one| an option)?\W*"
)
_BETWEEN_NAMES = re.compile(rf"{ANY_SEPARATOR.pattern}|>| or ", re.IGNORECASE)
_MOST_COMPARED = 300


def read_choices(laid: LaidOut) -> Entries:
    """Read a column for each choice."""
    choices = laid.columns("choice")
    cells = np.column_stack([_labels(column) for column in choices])
    rows = np.repeat(np.arange(len(cells)), len(choices))
    ranks = np.tile([float(role.place) for role in choices.values()], len(cells))
    description = f"choices in {name_some(column.name for column in choices)}"
    return _entries(laid, rows, cells.ravel(), ranks, description)


def _labels(column: Column) -> NDArray[Any]:
    """Give the cells as text. pandas writes the id 12 as 12.0 in a column with a blank."""
    codes, cells = column.coded()
    texts = [re.sub(r"^([0-9]+)\.0$", r"\1", text_of(cell)) for cell in cells]
    labels: NDArray[Any] = np.array([*texts, None], dtype=object)[codes]
    return labels


def read_lists(laid: LaidOut) -> Entries:
    """Read a column of lists, or of single choices."""
    (column,), ranked = laid.columns("list"), laid.layout.ranked
    codes, distinct = column.coded()
    cells = [cell if isinstance(cell, str) else text_of(cell) for cell in distinct]
    split = ListSplitter(cells, laid.supplied, laid.table.name)
    names: list[str] = []
    places: list[int] = []
    ends = np.zeros(len(cells) + 1, dtype=np.int64)  # The last stands for an empty cell.
    for code, cell in enumerate(cells):
        for place, tier in enumerate(split.tiers(cell), 1):
            names += tier
            places += [place] * len(tier)
        ends[code] = len(names)
    starts = np.concatenate([[0], ends[:-1]])
    lengths = np.maximum(ends - starts, 0)[codes]
    rows = np.repeat(np.arange(codes.size), lengths)
    picks = (starts[codes] - (lengths.cumsum() - lengths))[rows] + np.arange(rows.size)
    ranks = np.array(places, dtype=np.float64)[picks] if ranked else np.ones(rows.size)
    description = f"{'a ranking' if ranked else 'the items wanted'} in {column.name!r}"
    return _entries(laid, rows, np.array(names, dtype=object)[picks], ranks, description)


def _entries(
    laid: LaidOut, rows: Integers, cells: NDArray[Any], ranks: Floats, description: str
) -> Entries:
    """Take each name's row and rank, best first in a row. An item counts once in a row."""
    table, shape = laid.table, laid.layout.shape
    codes, labels = merge_labels(cells, table.name, table.cautions)
    real = _real_items(laid, labels, shape == "choices" and _zero_pads(labels, codes, rows, ranks))
    chosen = real
    if laid.options.items:
        named = select([labels[place] for place in real], laid.options.items, table.name)
        chosen = [real[place] for place in sorted(named)]
    kept = np.flatnonzero(np.isin(codes, chosen))
    firsts = np.sort(kept[np.unique(rows[kept] * len(labels) + codes[kept], return_index=True)[1]])
    if (again := np.setdiff1d(kept, firsts)).size:
        table.cautions.append(
            f"{table.name}: {counted(np.unique(rows[again]).size, 'row names', 'rows name')} an "
            f"item twice, first row {table.rows[rows[again[0]]]} ({labels[codes[again[0]]]!r}). "
            "It counts once, at its best rank."
        )
    items, item = [labels[place] for place in chosen], np.searchsorted(chosen, codes[firsts])
    _mention_joined_names(laid, items)
    if not laid.supplied:
        _mention_near_spellings(laid, items, item)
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
        if laid.is_supplied(label) or not is_open:
            real.append(place)
        elif not is_blank(key):
            open_choices.append(label)
    if open_choices:
        laid.table.cautions.append(
            f"{laid.table.name}: read {name_some(open_choices)} as no choice. If that is an item, "
            "list it in --supplies."
        )
    return real


def _mention_joined_names(laid: LaidOut, items: list[str]) -> None:
    """Point to a name such as ``Chess, Drama``, which holds that of an item."""
    keys = set(map(key_of, items))
    joined = [
        label
        for label in items
        if len(parts := split_cell(label, separator=_BETWEEN_NAMES)) > 1
        and not laid.is_supplied(label)
        and any(key_of(part) in keys or laid.is_supplied(part) for part in parts)
    ]
    if joined:
        laid.table.cautions.append(
            f"{laid.table.name}: {name_some(joined)} each count as one item. If they are several, "
            "give each choice a cell of its own, or separate all lists in the same way."
        )


def _mention_near_spellings(laid: LaidOut, items: list[str], item: Integers) -> None:
    """Point to a rare name that is nearly a commoner one: free text has typing errors."""
    if len(items) > _MOST_COMPARED:
        return
    uses = Counter({items[place]: n for place, n in enumerate(np.bincount(item).tolist())})
    pairs = []
    for label, count in uses.items():
        commoner = {
            other.casefold(): other
            for other, times in uses.items()
            if times >= 2 * count and _series(other) != _series(label)
        }
        near = get_close_matches(label.casefold(), commoner, n=1, cutoff=0.8)
        pairs += [f"{label!r} and {commoner[key]!r}" for key in near]
    if pairs:
        laid.table.cautions.append(
            f"{laid.table.name}: {'; '.join(pairs[:5])} count as different items. If they are "
            "one, correct the spelling."
        )


def _series(label: str) -> str:
    """Give what ``Lab 1`` and ``Lab 2``, or ``Room A`` and ``Room B``, have in common."""
    return re.sub(r"[0-9]+|\b\w\b|\b[ap]m\b|\bi+\b", "", label.casefold())
