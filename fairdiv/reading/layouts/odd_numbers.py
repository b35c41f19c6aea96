"""Numbers that pass for values and are none: a code for no answer, and a count of answers."""

import re

import numpy as np

from fairdiv.arrays import Floats
from fairdiv.errors import RIGHT
from fairdiv.reading.layouts.form import Form
from fairdiv.reading.wishes.entries import Entries, LaidOut

_CODE = re.compile(r"9+[6-9](\.9+)?|9\.99+|7{2,}|8{2,}")
_FAR_ABOVE, _FEWEST_ROWS, _TOP_OF_SCALE = 3, 5, 5


def doubt_numbers(form: Form, laid: LaidOut, entries: Entries) -> None:
    """Doubt the values of a table, before any are added up."""
    if entries.meaning != "values" or form.options.scale or form.options.tally:
        return
    is_answer = np.ones(entries.numbers.size, dtype=bool)
    if laid.layout.shape == "wide" and (place := _count_of_answers(entries)) is not None:
        is_answer = entries.item != place
        columns = list(laid.columns("rating"))
        rest = [c for c in columns if entries.item_under.get(c.name) != entries.items[place]]
        if not form.options.items:
            form.doubt(
                "count_as_item",
                f"{form.table.name}: took {entries.items[place]!r} for an item, though it counts "
                "each row's answers.",
                {RIGHT: form.flag("--items", columns), "it is none": form.flag("--items", rest)},
            )
    if codes := _codes_in(entries.numbers if is_answer.all() else entries.numbers[is_answer]):
        form.doubt(
            "code_as_value",
            f"{form.table.name}: {' and '.join(codes)} counted as wanted most, though far above "
            "all other values.",
            {"that stands for no answer": " ".join(f"--missing {code}" for code in codes)},
        )


def _codes_in(numbers: Floats) -> list[str]:
    """Find the likes of 99 far above a scale, or a 9 that recurs above one of 1 to 5.

    >>> _codes_in(np.array([1, 5, 98, 99.0])), _codes_in(np.array([1, 50, 99.0]))
    (['98', '99'], [])
    """
    codes, top = list[float](), numbers.max(initial=0)
    if top == 9 and np.count_nonzero(numbers == 9) >= _FEWEST_ROWS:
        steps = np.unique(numbers[numbers < 9])
        return ["9"] if steps.size > 3 and steps[-1] == _TOP_OF_SCALE else []
    while _CODE.fullmatch(f"{top:.12g}"):
        codes.insert(0, top)
        top = numbers.max(initial=0, where=numbers < top)
    return [f"{code:.12g}" for code in codes if 0 < _FAR_ABOVE * top < code]


def _count_of_answers(entries: Entries) -> int | None:
    """Find a first or last item that says how many of the others each row has answered."""
    for place in (0, len(entries.items) - 1):
        own = entries.item == place
        codes = list(map(float, _codes_in(entries.numbers[~own])))
        answered = entries.rows[~own & ~np.isin(entries.numbers, codes)]
        counts = np.bincount(answered, minlength=entries.rows.max(initial=0) + 1)[entries.rows[own]]
        if (
            counts.size >= _FEWEST_ROWS
            and np.ptp(counts)
            and (counts == entries.numbers[own]).all()
        ):
            return place
    return None
