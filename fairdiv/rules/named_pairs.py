"""Pairs of a person and an item by their labels, in two columns, as a history has millions."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fairdiv.arrays import Integers


class NamedPairs(Sequence[tuple[Any, Any]]):
    """Reads as a tuple of tuples, and makes none until it is read so.

    >>> NamedPairs(["p", "q"], ["a", "b"]) == (("p", "a"), ("q", "b"))
    True
    """

    def __init__(self, people: Any, items: Any) -> None:
        self.people = pd.Index(people, copy=True, tupleize_cols=False)
        self.items = pd.Index(items, copy=True, tupleize_cols=False)

    def __len__(self) -> int:
        return len(self.people)

    def __getitem__(self, place: Any) -> Any:
        pair = self.people[place], self.items[place]
        return NamedPairs(*pair) if isinstance(place, slice) else pair

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        return zip(self.people, self.items, strict=True)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and tuple(self) == tuple(other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return f"NamedPairs({len(self):,} pairs)"


def sorted_pairs(people: Integers, items: Integers) -> Integers:
    """Give rows of a person and an item by position, sorted, each once."""
    width = items.max(initial=0) + 1
    keys = np.sort(people * width + items)
    return np.column_stack(np.divmod(keys[np.diff(keys, prepend=-1) > 0], width))
