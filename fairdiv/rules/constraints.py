"""Limits on who may hold what: as a user states them, and by position, as the solvers read them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import DataError, name_some
from fairdiv.rules import stated
from fairdiv.rules.named_pairs import NamedPairs, sorted_pairs
from fairdiv.rules.slots import checked_slots
from fairdiv.rules.stated import Limit
from fairdiv.values.alignment import aligned, as_floats, positions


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
        limits: Any number of `Limit`.
        min_size: An item runs with at least so many units, or is cancelled: a number, or one for
            each item.
        priority: A number for each person. Lower ones are served first, and missing ones last.
        periods: The items of each period, by its name. A person holds at most one unit in a
            period, and ``place_all`` tries to place them in each.
        slots: Everybody gets this many different items, and prices clear the market. It goes with
            budgets and ``forbidden``, and with no other rule.
        exposure: With ``slots`` and no supplies, an item may be shown this many times its equal
            share. Default: 1.5.
    """

    max_items: Any = None
    min_items: Any = None
    max_copies: int | None = 1
    clashes: Iterable[Iterable[Any]] = ()
    forbidden: Iterable[tuple[Any, Any]] = ()
    fixed: Iterable[tuple[Any, Any]] = ()
    min_fill: Any = None
    place_all: bool = False
    limits: Iterable[Limit] = ()
    min_size: Any = None
    priority: Any = None
    periods: Mapping[str, Iterable[Any]] | None = None
    slots: int | None = None
    exposure: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "limits", stated.as_limits(self.limits))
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
        limits: With arrays of positions, sorted, for people and items.
        min_size: One for each item; ``None`` if no item has one.
        priority: One for each person, infinity for the last; ``None`` if there is none.
        periods: The periods' names.
        item_periods: The position of each item's period, or -1; ``None`` without periods.
        slots: As in `Constraints`, or 0. Both ``max_items`` and ``min_items`` then equal it.
        exposure: As in `Constraints`, until a market has made its supplies of it.
    """

    max_items: Floats
    min_items: Floats
    max_copies: float
    clashes: tuple[tuple[int, ...], ...]
    forbidden: Integers
    fixed: Integers
    min_fill: Floats
    place_all: bool = False
    limits: tuple[Limit, ...] = ()
    min_size: Floats | None = None
    priority: Floats | None = None
    periods: tuple[str, ...] = ()
    item_periods: Integers | None = None
    slots: int = 0
    exposure: float | None = None

    @property
    def only_forbids(self) -> bool:
        """Whether there is no rule but forbidden pairs, and one copy of an item each."""
        counts = np.isfinite(self.max_items), self.min_items, self.min_fill
        others = self.clashes, len(self.fixed), self.place_all, self.limits, self.periods
        unset = self.min_size is None and self.priority is None and self.max_copies == 1
        return unset and not any(others) and not any(each.any() for each in counts)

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
            limits=stated.relabelled(self.limits, "people", lambda some: _kept(place[some])),
            priority=None if self.priority is None else self.priority[people],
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
            limits=stated.relabelled(self.limits, "items", lambda some: _kept(place[some])),
            min_size=None if self.min_size is None else self.min_size[items],
            item_periods=None if self.item_periods is None else self.item_periods[items],
        )

    def as_arrays(self) -> dict[str, Any]:
        """Give plain arrays to store. A clash becomes rows of its number and an item."""
        members = [(number, item) for number, clash in enumerate(self.clashes) for item in clash]
        arrays = vars(self) | {"clashes": np.array(members, np.int64).reshape(-1, 2)}
        arrays["limits"] = stated.as_text(self.limits)
        # What is unused is left out: recorded draws know their market by the digest of the rest.
        optional = "place_all", "limits", "periods", "slots"
        unused = [name for name in optional if not getattr(self, name)]
        return {k: v for k, v in arrays.items() if v is not None and k not in unused}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Rules":
        """Undo `as_arrays`."""
        numbers, items = arrays["clashes"].T
        sets = np.split(items, np.flatnonzero(np.diff(numbers)) + 1) if items.size else []
        clashes = tuple(tuple(clash.tolist()) for clash in sets)
        plain = {
            "max_copies": float(arrays["max_copies"]),
            "clashes": clashes,
            "place_all": bool(arrays.get("place_all")),
            "limits": stated.from_text(str(arrays["limits"])) if "limits" in arrays else (),
            "periods": tuple(map(str, arrays.get("periods", ()))),
            "slots": int(arrays.get("slots", 0)),
            "exposure": float(arrays["exposure"]) if "exposure" in arrays else None,
        }
        return cls(**{**arrays, **plain})

    def labelled(self, people: pd.Index, items: pd.Index) -> Constraints:
        """State the rules under these labels: the inverse of `resolve`."""
        forbidden = NamedPairs(people[self.forbidden[:, 0]], items[self.forbidden[:, 1]])
        if self.slots:
            return Constraints(forbidden=forbidden, slots=self.slots, exposure=self.exposure)
        limits = stated.relabelled(self.limits, "people", lambda some: tuple(people[some]))
        return Constraints(
            max_items=self.max_items,
            min_items=self.min_items,
            max_copies=None if self.max_copies == np.inf else int(self.max_copies),
            clashes=[items[list(clash)] for clash in self.clashes],
            forbidden=forbidden,
            fixed=zip(people[self.fixed[:, 0]], items[self.fixed[:, 1]], strict=True),
            min_fill=self.min_fill,
            place_all=self.place_all,
            limits=stated.relabelled(limits, "items", lambda some: tuple(items[some])),
            min_size=self.min_size,
            priority=self.priority,
            periods={name: items[self.item_periods == k] for k, name in enumerate(self.periods)},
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
    sizes = _counts(constraints.min_size, items, "min_size", 0)
    slots = checked_slots(constraints.slots, constraints.exposure, _beyond_prices(constraints))
    return Rules(
        max_items=_counts(slots or constraints.max_items, people, "max_items", np.inf),
        min_items=_counts(slots or constraints.min_items, people, "min_items", 0),
        max_copies=np.inf if copies is None else float(copies),
        clashes=tuple(sorted(clash for clash in sets if len(clash) > 1)),
        forbidden=_pairs(constraints.forbidden, people, items, "forbidden"),
        fixed=_pairs(constraints.fixed, people, items, "fixed"),
        min_fill=_counts(constraints.min_fill, items, "min_fill", 0),
        place_all=bool(constraints.place_all),
        limits=stated.by_position(tuple(constraints.limits), people, items),
        min_size=sizes if sizes.any() else None,
        priority=_priority(constraints.priority, people),
        item_periods=_item_periods(constraints.periods, items),
        periods=tuple(map(str, constraints.periods or ())),
        slots=slots,
        exposure=constraints.exposure,
    )


def _beyond_prices(constraints: Constraints) -> Iterator[str]:
    """Name the rules that are set, and that a market of slots cannot keep."""
    for name in ("max_items", "min_items", "min_fill", "min_size", "priority"):
        if getattr(constraints, name) is not None:
            yield name
    for name in ("clashes", "fixed", "place_all", "limits", "periods"):
        if getattr(constraints, name):
            yield name
    if constraints.max_copies != 1:
        yield "max_copies"


def _priority(priority: Any, people: pd.Index) -> Floats | None:
    if priority is None:
        return None
    if isinstance(priority, Mapping):
        positions(list(priority), people, "priority", "person")
        priority = [priority.get(person) for person in people]
    numbers = as_floats(aligned(priority, people, "priorities"), "priorities")
    return np.where(np.isnan(numbers), np.inf, numbers).reshape(len(people))


def _item_periods(periods: Any, items: pd.Index) -> Integers | None:
    if not isinstance(periods, Mapping | None):
        raise DataError("periods must map names to items, as in {'Early': ['Clay', 'Judo']}.")
    if not periods:
        return None
    numbers = np.full(len(items), -1)
    for number, (name, members) in enumerate(periods.items()):
        places = positions(list(stated.as_labels(members)), items, f"The period {name!r}", "item")
        if (twice := places[numbers[places] >= 0]).size:
            raise DataError(
                f"Two periods hold {name_some(items[twice])}. Give each period an item of its "
                "own, such as 'Clay (Early)' and 'Clay (Late)'."
            )
        numbers[places] = number
    return numbers


def _kept(places: Integers) -> Integers:
    return np.sort(places[places >= 0])


def _renumbered(pairs: Integers, column: int, place: Integers) -> Integers:
    moved = pairs.copy()
    moved[:, column] = place[pairs[:, column]]
    return sorted_pairs(*moved[moved[:, column] >= 0].T)


def _as_tuples(rows: Any, what: str) -> Sequence[tuple[Any, ...]]:
    """Copy rows of labels, which may come from a generator that can be read only once."""
    if isinstance(rows, NamedPairs):
        return rows
    if isinstance(rows, pd.DataFrame | np.ndarray) and rows.shape[1:] == (2,):
        return NamedPairs(*(column for _, column in pd.DataFrame(rows).items()))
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
        values = np.full(len(labels), values, object)  # A list would be searched for masks.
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
    if isinstance(pairs, NamedPairs):
        who, which = pairs.people, pairs.items
    elif odd := [pair for pair in pairs if len(pair) != 2]:
        raise DataError(f"{what} holds {odd[0]!r}. Give pairs of a person and an item.")
    else:
        who, which = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    return sorted_pairs(
        positions(who, people, what, "person"), positions(which, items, what, "item")
    )
