"""People who come after an audit, as read from their files."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from fairdiv.arrays import Integers
from fairdiv.errors import Note


@dataclass(frozen=True, eq=False, kw_only=True)
class Arrivals:
    """What an allocator is given.

    Attributes:
        people: Those in the data, and then the others of ``--people``.
        history: Rows of ``person``, ``item`` and ``value``.
        valued: Whether those values were given, and are not mere ticks.
        forbidden: Rows of ``person`` and ``item``, which the data marks as forbidden.
        earlier: Likewise, the pairs from before the window of ``--last``.
        groups: By person, if there is a column of them.
        budgets: Likewise.
        cautions: What was changed or left out.
    """

    people: pd.Index
    history: pd.DataFrame
    valued: bool
    forbidden: pd.DataFrame
    earlier: pd.DataFrame
    groups: pd.Series | None
    budgets: pd.Series | None
    cautions: list[Note]


def pair_rows(pairs: Integers, people: pd.Index, items: Sequence[str]) -> pd.DataFrame:
    """Label rows of a person's and an item's position."""
    return pd.DataFrame({"person": people[pairs[:, 0]], "item": pd.Index(items)[pairs[:, 1]]})
