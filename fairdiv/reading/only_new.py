"""``--only-new``: the pairs that it forbids, and the people whom it leaves too little."""

from collections.abc import Iterable
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from fairdiv.arrays import Integers
from fairdiv.errors import DataError, Note, counted, name_some
from fairdiv.reading.labels import positions_among
from fairdiv.reading.layout import Use
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.selection import joined
from fairdiv.reading.table import CellTable
from fairdiv.reading.wishes.entries import LaidOut
from fairdiv.reading.wishes.matrix import Wishes
from fairdiv.rules.named_pairs import sorted_pairs

Mask = NDArray[np.bool_]

SAID = "Nobody gets an item that the data pairs them with (--only-new)."


def seen_pairs(wishes: Wishes, options: ReadOptions) -> Integers:
    """Give rows of a person and an item."""
    if wishes.ranks is not None or options.signed:
        raise DataError(
            "--only-new needs a model of what people have not had, and none is fitted to "
            "choices, ranks or --signed values. Leave it out, or list pairs with --forbidden."
        )
    return np.column_stack(wishes.values.coords)


def earlier_pairs(
    earlier: CellTable | None, laid: LaidOut, people: Iterable[str], items: Iterable[str]
) -> Integers:
    """Give the pairs of these people and items in a log's rows from before its window."""
    if earlier is None or laid.layout.shape != "long":
        return np.empty((0, 2), np.int64)

    def positions(use: Use, known: Iterable[str]) -> Integers:
        ids = joined([earlier.require(column.name, "--only-new") for column in laid.columns(use)])
        codes, cells = ids.coded()
        return np.asarray(np.r_[positions_among(cells, known), -1][codes])

    who, what = positions("person", people), positions("item", items)
    known = (who >= 0) & (what >= 0)
    return sorted_pairs(who[known], what[known])


def have_too_few(
    people: list[str], taking_part: Mask, forbidden: Integers, stocked: Mask, needed: int
) -> tuple[Mask, list[Note]]:
    """Mark those to whom fewer items are new than are needed, and say that they are left out."""
    barred = sorted_pairs(*forbidden[stocked[forbidden[:, 1]]].astype(np.int64).T)[:, 0]
    sated = taking_part & (stocked.sum() - np.bincount(barred, minlength=len(people)) < needed)
    lack = f"fewer than {needed:,} items are" if needed > 1 else "no item is"
    if sated[taking_part].all():
        raise DataError(f"For everybody, {lack} new. Add items, or leave out --only-new.")
    names = list(compress(people, sated))
    who = counted(len(names), "person", "people")
    note = Note("nothing_new", f"Left out {who} to whom {lack} new: {name_some(names)}.")
    return sated, [note] if names else []
