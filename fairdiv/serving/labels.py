"""Newcomers' labels: matching them as the reader would, and making each person's luck of them."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any
from zlib import crc32

import numpy as np
import pandas as pd

from fairdiv.arrays import Integers
from fairdiv.errors import DataWarning
from fairdiv.reading.labels import key_of, text_of


class Places:
    """Finds labels, also under another spelling, such as 7 for ``'7'``."""

    def __init__(self, labels: Sequence[Any], spelling: Callable[[Any], str] = key_of) -> None:
        self.labels, self._spelling = labels, spelling
        self._exact = dict(zip(labels, range(len(labels)), strict=True))

    @cached_property
    def _spelled(self) -> dict[str, int]:
        return {self._spelling(label): place for label, place in self._exact.items()}

    def of(self, labels: Iterable[Any]) -> Integers:
        """Give each one's position, or -1."""
        exact, spelt = self._exact, self._spelling
        places = [exact[x] if x in exact else self._spelled.get(spelt(x), -1) for x in labels]
        return np.array(places, np.int64)


def places_among(people: pd.Index, known: pd.Index) -> Integers:
    """Find people by their ids, in which, unlike in an item's name, case matters."""
    return Places(known.tolist(), text_of).of(people.tolist())


def luck_of(people: pd.Index) -> Integers:
    """Give each person a number that depends on their label alone, be it text or a number."""
    as_text = str if people.dtype.kind in "iu" else text_of
    hashes = [crc32(as_text(person).encode(errors="replace")) for person in people.tolist()]
    return np.array(hashes, np.int64)


def warn(message: str) -> None:
    """State what was passed over or stood in for."""
    warnings.warn(message, DataWarning, stacklevel=2)
