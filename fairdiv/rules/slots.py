"""Slots: everybody gets so many different items, and an item is shown only so often."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from fairdiv.arrays import Floats
from fairdiv.errors import DataError, Note

DEFAULT_EXPOSURE = 1.5


def checked_slots(slots: Any, exposure: Any, other_rules: Iterable[str]) -> int:
    """Give the slots as a number, 0 for none. ``other_rules`` names the rules that are set too."""
    if exposure is not None and not (_is_number(exposure) and 1 <= exposure < np.inf):
        raise DataError(f"exposure is {exposure!r}. Give a number from 1, such as 1.5.")
    if slots is None:
        if exposure is not None:
            raise DataError("exposure goes with slots. Give the number of slots too, or drop it.")
        return 0
    if not (_is_number(slots) and slots >= 1 and float(slots).is_integer()):
        raise DataError(f"slots is {slots!r}. Give a whole number from 1.")
    if others := list(other_rules):
        raise DataError(
            Note(
                "slots_with_other_rules",
                "Slots are cleared by prices, and go only with budgets and forbidden pairs, not "
                f"with {' or '.join(others)}. Drop that, or say --max-items {slots:g} in place of "
                "--slots (in Python, max_items), which takes every rule.",
            )
        )
    return int(slots)


def exposure_supplies(shape: tuple[int, int], slots: int, exposure: float | None) -> Floats:
    """Give each item ``exposure`` times its equal share of all slots, rounded up.

    >>> exposure_supplies((1000, 200), 5, None)[:2]
    array([38., 38.])
    """
    people, items = shape
    share = (exposure or DEFAULT_EXPOSURE) * people * slots / items
    return np.full(items, float(math.ceil(round(share, 9))))


def scaled_supplies(supplies: Floats, factor: float) -> Floats:
    """Give the supplies for so many times the people, rounded up."""
    return np.maximum(np.ceil(np.round(supplies * factor, 9)), 1)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool)
