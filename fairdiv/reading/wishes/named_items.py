"""From the items that people named, each with its rank, to entries. For choices and lists."""

import re
from collections import Counter
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import counted, name_some
from fairdiv.reading.answers.as_numbers import Meaning
from fairdiv.reading.answers.kinds import Kind
from fairdiv.reading.labels import key_of, merge_labels
from fairdiv.reading.layouts.form import Entries, Form
from fairdiv.reading.layouts.id_columns import find_person, first_column_as_ids
from fairdiv.reading.layouts.rated_columns import why_no_item
from fairdiv.reading.numbers import missing_tokens
from fairdiv.reading.selection import select
from fairdiv.reading.table import Column

_NO_PICK = re.compile(
    r"none|null|nil|nothing|no|any|blank|-+|\.+|/|-[0-9]+|n\.a\.?|not applicable|none of \w+( \w+)?"
    r"|no (\w+ )?(preference|choice|selection|answer)s?|(i )?don.t (mind|care)|keine?( wahl)?"
    r"|\W*(please )?(choose|select)( one| an option)?\W*"
)
_MOST_COMPARED = 300


def entries_of_picks(
    form: Form,
    shape: str,
    roles: dict[Column, str],
    picks: tuple[Integers, NDArray[Any], Floats],
    description: str,
    meaning: Meaning = "ranks",
) -> Entries:
    """Take each pick's row, item and rank, best first in a row. An item counts once in a row."""
    table, columns = form.table, list(roles)
    rows, cells, ranks = picks
    codes, labels = merge_labels(cells, table.name, table.cautions)
    real = _real_items(form, labels, shape == "choices" and _zero_pads(labels, codes, rows, ranks))
    chosen = real
    if form.options.items:
        named = select([labels[place] for place in real], form.options.items, table.name)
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
    _mention_joined_names(form, items)
    if not form.has_supplies:
        _mention_near_spellings(form, items, item)
    person = find_person(form, columns) or first_column_as_ids(form, columns)
    _mention_numbers(form, columns, person)
    return Entries(
        shape=shape,
        description=description,
        person=person,
        items=items,
        rows=rows[firsts],
        item=item,
        numbers=ranks[firsts],
        meaning=meaning,
        roles={c: f"left out: {why_no_item(form, c) or 'holds no choices'}" for c in form.free}
        | roles,
        unchosen=[labels[place] for place in sorted(set(real) - set(chosen))],
    )


def _zero_pads(labels: list[str], codes: Integers, rows: Integers, ranks: Floats) -> bool:
    """Tell a 0 that only ever fills the end of a short list from an item with that id."""
    if "0" not in labels:
        return False
    zero = codes == labels.index("0")
    followed = zero[:-1] & ~zero[1:] & (codes[1:] >= 0) & (rows[1:] == rows[:-1])
    return not followed.any() and ranks[zero].max() > 1


def _real_items(form: Form, labels: list[str], zero_pads: bool) -> list[int]:
    """Pass over what people write to leave a choice open."""
    missing, open_choices = missing_tokens(form.options), []
    real = []
    for place, label in enumerate(labels):
        key = key_of(label)
        padding = key == "0" and zero_pads
        if key in map(key_of, form.options.missing):
            continue
        if form.is_supplied(label) or not (key in missing or padding or _NO_PICK.fullmatch(key)):
            real.append(place)
        elif key not in missing:
            open_choices.append(label)
    if open_choices:
        form.table.cautions.append(
            f"{form.table.name}: read {name_some(open_choices)} as no choice. If that is an item, "
            "list it in --supplies."
        )
    return real


def _mention_joined_names(form: Form, items: list[str]) -> None:
    """Point to a name such as ``Chess, Drama``, which holds that of an item."""
    keys = set(map(key_of, items))
    joined = [
        label
        for label in items
        if len(parts := re.split(r"[,;>/]| and | or | & ", label)) > 1
        and not form.is_supplied(label)
        and any(key_of(part) in keys or form.is_supplied(part) for part in parts)
    ]
    if joined:
        form.table.cautions.append(
            f"{form.table.name}: {name_some(joined)} each count as one item. If they are several, "
            "give each choice a cell of its own, or separate all lists in the same way."
        )


def _mention_near_spellings(form: Form, items: list[str], item: Integers) -> None:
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
        form.table.cautions.append(
            f"{form.table.name}: {'; '.join(pairs[:5])} count as different items. If they are "
            "one, correct the spelling."
        )


def _series(label: str) -> str:
    """Give what ``Lab 1`` and ``Lab 2``, or ``Room A`` and ``Room B``, have in common."""
    return re.sub(r"[0-9]+|\b\w\b|\b[ap]m\b|\bi+\b", "", label.casefold())


def _mention_numbers(form: Form, used: list[Column], person: Column | None) -> None:
    numeric = [
        column
        for column in form.questions
        if column not in (*used, person)
        and form.kind(column) is Kind.NUMBER
        and not why_no_item(form, column)
    ]
    if numeric and not form.options.choices:
        form.doubts.append(
            f"{form.table.name}: ignored the numbers in {name_some(c.name for c in numeric)}. If "
            f"they rate the items, add {form.flag('--items', numeric)}; if not, "
            f"{form.flag('--choices', used)} confirms the choices."
        )
