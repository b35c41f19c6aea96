"""Limits on who may hold what: as a user states them, and by position, as the solvers read them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fairdiv.alignment import aligned, as_floats, positions
from fairdiv.arrays import Floats, Integers
from fairdiv.errors import DataError, name_some


@dataclass(frozen=True, eq=False)
class Constraints:
    """Limits on bundles, for `Market`.

    People and items are named by the market's labels, or by position if it has none. A number for
    each person or item aligns as in `Market`, and a missing one is no limit.

    Attributes:
        max_items: The most units that a person may hold: a number, or one for each person.
        min_items: The fewest, likewise.
        max_copies: The most units of one item for one person; ``None`` for any number.
        clashes: Pairs or larger sets of items. A person holds at most one unit from each set.
        forbidden: Pairs of a person and an item that they may not hold.
        fixed: Pairs of a person and an item of which they get a unit, whatever else happens.
        min_fill: The fewest units of an item to hand out: a number, or one for each item.
        place_all: Give as many people as the rules allow something that they asked for, and
            accept the envy that this takes.
    """

    max_items: Any = None
    min_items: Any = None
    max_copies: int | None = 1
    clashes: Iterable[Iterable[Any]] = ()
    forbidden: Iterable[tuple[Any, Any]] = ()
    fixed: Iterable[tuple[Any, Any]] = ()
    min_fill: Any = None
    place_all: bool = False

    def __post_init__(self) -> None:
        for name in ("clashes", "forbidden", "fixed"):
            object.__setattr__(self, name, _as_tuples(getattr(self, name), name))


@dataclass(frozen=True, eq=False)
class Rules:
    """A market's `Constraints`, checked and by position. No upper limit is infinity.

    Attributes:
        max_items: One for each person.
        min_items: One for each person.
        max_copies: For everyone.
        clashes: Sorted sets of two or more items, each once.
        forbidden: Rows of a person and an item, sorted, each once.
        fixed: Likewise.
        min_fill: One for each item.
        place_all: As in `Constraints`.
    """

    max_items: Floats
    min_items: Floats
    max_copies: float
    clashes: tuple[tuple[int, ...], ...]
    forbidden: Integers
    fixed: Integers
    min_fill: Floats
    place_all: bool = False

    def of_people(self, people: Integers) -> "Rules":
        """Keep the rules of these distinct people, who are numbered anew in this order."""
        place = np.full(self.max_items.size, -1)
        place[people] = np.arange(people.size)
        return replace(
            self,
            max_items=self.max_items[people],
            min_items=self.min_items[people],
            forbidden=_renumbered(self.forbidden, 0, place),
            fixed=_renumbered(self.fixed, 0, place),
        )

    def of_items(self, items: Integers) -> "Rules":
        """Keep the rules on these distinct items, which are numbered anew in this order."""
        place = np.full(self.min_fill.size, -1)
        place[items] = np.arange(items.size)
        clashes = {tuple(sorted(set(place[list(clash)].tolist()) - {-1})) for clash in self.clashes}
        return replace(
            self,
            clashes=tuple(sorted(clash for clash in clashes if len(clash) > 1)),
            forbidden=_renumbered(self.forbidden, 1, place),
            fixed=_renumbered(self.fixed, 1, place),
            min_fill=self.min_fill[items],
        )

    def as_arrays(self) -> dict[str, Any]:
        """Give plain arrays to store. A clash becomes rows of its number and an item."""
        members = [(number, item) for number, clash in enumerate(self.clashes) for item in clash]
        arrays = vars(self) | {"clashes": np.array(members, np.int64).reshape(-1, 2)}
        if not self.place_all:  # Recorded draws know their market by the digest of these arrays.
            del arrays["place_all"]
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Rules":
        """Undo `as_arrays`."""
        numbers, items = arrays["clashes"].T
        sets = np.split(items, np.flatnonzero(np.diff(numbers)) + 1) if items.size else []
        clashes = tuple(tuple(clash.tolist()) for clash in sets)
        copies, place_all = float(arrays["max_copies"]), bool(arrays.get("place_all"))
        return cls(**{**arrays, "max_copies": copies, "clashes": clashes, "place_all": place_all})

    def labelled(self, people: pd.Index, items: pd.Index) -> Constraints:
        """State the rules under these labels: the inverse of `resolve`."""
        return Constraints(
            max_items=self.max_items,
            min_items=self.min_items,
            max_copies=None if self.max_copies == np.inf else int(self.max_copies),
            clashes=[items[list(clash)] for clash in self.clashes],
            forbidden=zip(people[self.forbidden[:, 0]], items[self.forbidden[:, 1]], strict=True),
            fixed=zip(people[self.fixed[:, 0]], items[self.fixed[:, 1]], strict=True),
            min_fill=self.min_fill,
            place_all=self.place_all,
        )


def resolve(constraints: Constraints, people: pd.Index, items: pd.Index) -> Rules:
    """Check each constraint by itself. Whether all can hold together is for a solver to find.

    >>> rules = resolve(Constraints(2, clashes=[("b", "a")]), pd.Index(["x"]), pd.Index(["a", "b"]))
    >>> rules.max_items, rules.clashes
    (array([2.]), ((0, 1),))
    """
    if not isinstance(constraints, Constraints):
        raise DataError("The constraints must be a fairdiv.Constraints, as in Constraints(2).")
    copies = constraints.max_copies
    if copies is not None and not (
        isinstance(copies, int | float | np.number) and copies >= 1 and float(copies).is_integer()
    ):
        raise DataError(f"max_copies is {copies!r}. Give a whole number from 1, or None.")
    if not isinstance(constraints.place_all, bool | np.bool_):
        raise DataError(f"place_all is {constraints.place_all!r}. Give True or False.")
    clashes = [list(clash) for clash in constraints.clashes]
    members = positions([item for clash in clashes for item in clash], items, "clashes", "item")
    ends = np.cumsum([len(clash) for clash in clashes], dtype=np.int64)
    sets = {tuple(sorted(set(clash.tolist()))) for clash in np.split(members, ends)}
    return Rules(
        max_items=_counts(constraints.max_items, people, "max_items", np.inf),
        min_items=_counts(constraints.min_items, people, "min_items", 0),
        max_copies=np.inf if copies is None else float(copies),
        clashes=tuple(sorted(clash for clash in sets if len(clash) > 1)),
        forbidden=_pairs(constraints.forbidden, people, items, "forbidden"),
        fixed=_pairs(constraints.fixed, people, items, "fixed"),
        min_fill=_counts(constraints.min_fill, items, "min_fill", 0),
        place_all=bool(constraints.place_all),
    )


def _renumbered(pairs: Integers, column: int, place: Integers) -> Integers:
    moved = pairs.copy()
    moved[:, column] = place[pairs[:, column]]
    return np.unique(moved[moved[:, column] >= 0], axis=0)


def _as_tuples(rows: Any, what: str) -> tuple[tuple[Any, ...], ...]:
    """Copy rows of labels, which may come from a generator that can be read only once."""
    if isinstance(rows, pd.DataFrame):
        rows = rows.itertuples(index=False)
    elif isinstance(rows, Mapping):
        rows = rows.items()
    listed = [] if rows is None else list(rows) if isinstance(rows, Iterable) else [rows]
    for row in listed:
        if isinstance(row, str | bytes) or not isinstance(row, Iterable):
            raise DataError(f"{what} holds {row!r}. Give a list of tuples, as in [('a', 'b')].")
    return tuple(map(tuple, listed))


def _counts(values: Any, labels: pd.Index, what: str, unlimited: float) -> Floats:
    if values is None or np.isscalar(values):
        values = [values] * len(labels)
    counts = as_floats(aligned(values, labels, what), what).reshape(len(labels))
    counts[np.isnan(counts)] = unlimited
    whole = np.isfinite(counts) & (counts >= 0) & (counts == np.floor(counts))
    if (faulty := ~whole & (counts != unlimited)).any():
        raise DataError(
            f"{what} must be a whole number from 0, but is {counts[faulty][0]:g} for "
            f"{name_some(labels[faulty])}. Correct it."
        )
    counts.setflags(write=False)
    return counts


def _pairs(pairs: Iterable[Any], people: pd.Index, items: pd.Index, what: str) -> Integers:
    if odd := [pair for pair in pairs if len(pair) != 2]:
        raise DataError(f"{what} holds {odd[0]!r}. Give pairs of a person and an item.")
    rows = positions([pair[0] for pair in pairs], people, what, "person")
    columns = positions([pair[1] for pair in pairs], items, what, "item")
    return np.unique(np.column_stack([rows, columns]), axis=0)
