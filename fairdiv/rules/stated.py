"""`Limit`: a bound on what some people hold of some items, as a user states it."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from fairdiv.errors import DataError, name_some
from fairdiv.values.alignment import positions


@dataclass(frozen=True, eq=False)
class Limit:
    """The fewest and the most units that some people hold of some items, counted together.

    Attributes:
        people: Their labels, or ``None`` for everyone.
        items: Their labels, or ``None`` for all items.
        at_least: A whole number.
        at_most: A whole number, or ``None`` for no upper bound.
        each: The bounds hold for each of the people, and not for their total.
        name: What messages call the limit.

    >>> room = Limit(items=["Chess", "Go"], at_most=30, name="Room 4")
    >>> a_sport_each = Limit(items=["Judo", "Tennis"], at_least=1, each=True)
    """

    people: Any = None
    items: Any = None
    at_least: float = 0
    at_most: float | None = None
    each: bool = False
    name: str | None = None

    def __post_init__(self) -> None:
        for side in ("people", "items"):
            given = getattr(self, side)
            if not isinstance(given, np.ndarray | None):  # A generator can be read only once.
                object.__setattr__(self, side, as_labels(given))


def as_labels(labels: Any) -> tuple[Any, ...]:
    """Copy some labels, or a single one."""
    several = isinstance(labels, Iterable) and not isinstance(labels, str | bytes)
    return tuple(labels) if several else (labels,)


def as_limits(limits: Any) -> tuple[Limit, ...]:
    """Copy some limits, or a single one."""
    listed = () if limits is None else as_labels(limits)
    for odd in (each for each in listed if not isinstance(each, Limit)):
        raise DataError(f"limits holds {odd!r}. Give a list of fairdiv.Limit.")
    return listed


def by_position(limits: tuple[Limit, ...], people: pd.Index, items: pd.Index) -> tuple[Limit, ...]:
    """Check each limit by itself, and find its people and items."""

    def finder(labels: pd.Index, kind: str) -> Callable[[Any], Any]:
        def find(names: Any) -> Any:
            if len(names) and all(isinstance(name, bool | np.bool_) for name in names):
                raise DataError(f"A limit has True or False for each {kind}. Give their labels.")
            return np.unique(positions(list(names), labels, "A limit", kind))

        return find

    found = relabelled(map(_checked, limits), "people", finder(people, "person"))
    return relabelled(found, "items", finder(items, "item"))


def _checked(limit: Limit) -> Limit:
    subject = "A limit" if limit.name is None else f"The limit {limit.name}"
    most = None if limit.at_most == np.inf else limit.at_most
    for field, bound in (("at_least", limit.at_least), ("at_most", 0 if most is None else most)):
        if not (isinstance(bound, int | float | np.number) and bound >= 0 and bound % 1 == 0):
            raise DataError(f"{subject} has {field}={bound!r}. Give a whole number from 0.")
    if not isinstance(limit.each, bool | np.bool_):
        raise DataError(f"{subject} has each={limit.each!r}. Give True or False.")
    if most is not None and limit.at_least > most:
        raise DataError(
            f"{subject} asks for at least {limit.at_least:g} and at most {most:g}. Correct one."
        )
    return replace(
        limit,
        at_least=int(limit.at_least),
        at_most=None if most is None else int(most),
        each=bool(limit.each),
        name=None if limit.name is None else str(limit.name),
    )


def relabelled(
    limits: Iterable[Limit], side: Literal["people", "items"], rename: Callable[[Any], Any]
) -> tuple[Limit, ...]:
    """Rename the people or the items of each limit. Limits with the same ones share the result."""
    known: dict[Any, Any] = {}

    def renamed(names: Any) -> Any:
        if names is None:
            return None
        try:
            key = tuple(names.tolist() if isinstance(names, np.ndarray) else names)
            return known[key] if key in known else known.setdefault(key, rename(names))
        except TypeError:
            raise DataError(f"A limit holds a list among its {side}. Give labels.") from None

    return tuple(replace(limit, **{side: renamed(getattr(limit, side))}) for limit in limits)


def called(limit: Limit, people: pd.Index, items: pd.Index) -> str:
    """Give the name of a limit by position, or else say what it counts. It follows "the limit"."""
    if limit.name is not None:
        return limit.name
    what = "all items" if limit.items is None else name_some(items[limit.items])
    who = "everyone" if limit.people is None else name_some(people[limit.people])
    return f"on {what} for {who}{' each' if limit.each else ''}"


def as_text(limits: tuple[Limit, ...]) -> str:
    """Write limits by position as JSON, with each list of people or items once."""
    lists: dict[tuple[int, ...], int] = {}

    def number(some: Any) -> int | None:
        return None if some is None else lists.setdefault(tuple(some.tolist()), len(lists))

    rows = [
        vars(each) | {"people": number(each.people), "items": number(each.items)} for each in limits
    ]
    return json.dumps({"lists": list(lists), "limits": rows})


def from_text(text: str) -> tuple[Limit, ...]:
    """Undo `as_text`."""
    stored = json.loads(text)
    lists = {k: np.array(some, np.int64) for k, some in enumerate(stored["lists"])}
    return tuple(
        Limit(**row | {side: lists.get(row[side]) for side in ("people", "items")})
        for row in stored["limits"]
    )
