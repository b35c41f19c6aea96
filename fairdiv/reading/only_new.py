"""``--only-new``: the pairs that it forbids, and the people whom it leaves too little."""

from itertools import compress

import numpy as np
from numpy.typing import NDArray

from fairdiv.arrays import Integers
from fairdiv.errors import DataError, Note, counted, name_some
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.wishes.matrix import Wishes
from fairdiv.rules.named_pairs import sorted_pairs

Mask = NDArray[np.bool_]

SAID = "Nobody gets an item that these rows pair them with (--only-new)."


def seen_pairs(wishes: Wishes, options: ReadOptions) -> Integers:
    """Give rows of a person and an item."""
    if wishes.ranks is not None or options.signed:
        raise DataError(
            "--only-new needs a model of what people have not had, and none is fitted to "
            "choices, ranks or --signed values. Leave it out, or list pairs with --forbidden."
        )
    return np.column_stack(wishes.values.coords)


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
