"""What goes wrong when people type the names of items: two in one cell, or a slip in one."""

import re

import numpy as np

from fairdiv.arrays import Integers
from fairdiv.errors import DataError, Note, name_some
from fairdiv.machine.system import shell_word
from fairdiv.reading.labels import Keys, key_of, merge_labels, nearest, text_of
from fairdiv.reading.splitting import ANY_SEPARATOR, split_cell
from fairdiv.reading.wishes.entries import LaidOut

_BETWEEN_NAMES = re.compile(rf"{ANY_SEPARATOR.pattern}|=| or ", re.IGNORECASE)
# As check boxes are joined. Without --supplies, "Art and Design" may well be a third item.
_BETWEEN_TICKED = re.compile(r"[\n;,|]")
_MOST_COMPARED = 300


def tied_names(laid: LaidOut, cells: list[str]) -> dict[str, list[str]]:
    """Split the choices that name several items, known from ``--supplies`` or from other cells."""
    separator = _BETWEEN_NAMES if laid.supplied else _BETWEEN_TICKED
    known = laid.supplied or Keys(key_of(cell) for cell in cells if not separator.search(cell))
    ties = {}
    for cell in (cell for cell in cells if not known.has(cell)):
        names = split_cell(cell, known.has, separator)
        if len(names) > 1 and all(map(known.has, names)):
            ties[cell] = names
    if ties:
        laid.table.caution(
            "tied_in_cell",
            f"{laid.table.name}: read {name_some(ties)} as several items, tied at that rank. If "
            "that is one item, list it in --supplies.",
        )
    return ties


def respelt(laid: LaidOut, codes: Integers, labels: list[str]) -> tuple[Integers, list[str]]:
    """Apply ``--same-item`` to labels, and to the codes that stand for them. -1 stays."""
    if not (entries := laid.options.same_item):
        return codes, labels
    for entry in (entry for entry in entries if "=" not in entry.strip("= ")):
        raise DataError(f"--same-item has {entry!r}. Give both names, as in Chesss=Chess.")
    spelt = {key_of(label): label for label in labels}
    for entry in entries:
        for typed, item in ways_to_split(entry):
            meant = spelt.get(key_of(item), item)
            labels = [meant if key_of(label) == key_of(typed) else label for label in labels]
    merged, labels = merge_labels(np.array(labels, dtype=object), "", [])
    return np.append(merged, -1)[codes], labels


def ways_to_split(entry: str) -> list[tuple[str, str]]:
    """Read ``TYPED=ITEM``, in which either name may hold a ``=`` of its own.

    >>> ways_to_split("E=mc = E=mc2")
    [('E', 'mc = E=mc2'), ('E=mc', 'E=mc2'), ('E=mc = E', 'mc2')]
    """
    signs = re.finditer("=", entry)
    return [(text_of(entry[: sign.start()]), text_of(entry[sign.end() :])) for sign in signs]


def check_names(laid: LaidOut, items: list[str], item: Integers) -> None:
    """Point to names that are likely no items of their own. ``item`` has each mention's item."""
    keys = laid.supplied | set(map(key_of, items))
    joined = {
        label: parts
        for label in items
        if not laid.supplied.has(label)
        and len(parts := split_cell(label.replace(">", ";"), separator=_BETWEEN_NAMES)) > 1
        and any(key_of(part) in keys for part in parts)
    }
    for label, parts in joined.items():
        if all(nearest(part, laid.supplied) for part in parts):
            raise DataError(
                f"{laid.table.name} names {label!r}, which seems to be several items of "
                "--supplies. Spell each as it is there, and separate all lists in the same way."
            )
    if joined:
        laid.table.caution(
            "unsplit_names",
            f"{laid.table.name}: {name_some(joined)} each count as one item. If they are several, "
            "give each choice a cell of its own, or separate all lists in the same way.",
        )
    check_spellings(laid, items, item)


def check_spellings(laid: LaidOut, items: list[str], item: Integers) -> None:
    """Find a rare name that is nearly a commoner one. Only ``--supplies`` can show it wrong."""
    unlisted = [label for label in items if not laid.supplied.has(label)]
    if not unlisted or len(unlisted) * len(items) > _MOST_COMPARED**2:
        return
    uses = dict(zip(items, np.bincount(item, minlength=len(items)).tolist(), strict=True))
    series = {label: _series(label) for label in items}
    near = {}
    for label in unlisted:
        likelier = (
            other
            for other in items
            if (laid.supplied.has(other) if laid.supplied else uses[other] >= 2 * uses[label])
            and series[other] != series[label]
        )
        if meant := nearest(label, likelier):
            near[label] = meant
    slips = {label: meant for label, meant in near.items() if uses[label] < uses[meant]}
    if laid.supplied and slips:
        raise DataError(
            *(
                Note(
                    "unlisted_name",
                    f"{laid.table.name} names {label!r}, which --supplies does not list. Did you "
                    f"mean {meant!r}?",
                    _merging(label, meant),
                    "If it is another item, add it to --supplies.",
                )
                for label, meant in slips.items()
            )
        )
    for label, meant in near.items():
        laid.table.caution(
            "similar_names",
            f"{laid.table.name}: {label!r} and {meant!r} count as different items.",
            _merging(label, meant),
        )


def _merging(typed: str, meant: str) -> dict[str, str]:
    return {f"{typed!r} is {meant!r}": f"--same-item {shell_word(f'{typed}={meant}')}"}


def _series(label: str) -> str:
    """Give what ``Lab 1`` and ``Lab 2``, or ``Room A`` and ``Room B``, have in common."""
    return re.sub(r"[0-9]+|\b\w\b|\b[ap]m\b|\bi+\b", "", label.casefold())
