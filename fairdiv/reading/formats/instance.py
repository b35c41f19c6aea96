"""JSON that holds the arguments of fairpyx's ``Instance``: values beside capacities and conflicts.

As there, a list stands for an object whose keys are 0, 1, 2, and one number is everybody's.
"""

import math
from typing import Any

from fairdiv.errors import DataError, Note, name_some, suggest
from fairdiv.reading.labels import text_of
from fairdiv.reading.table import Stated

_WISHES = ("valuations", "preferences", "rankings")
_SUPPLIES = ("item_capacities", "capacities", "supplies")
_OTHERS = (
    *("agent_capacities", "agent_entitlements", "agent_conflicts", "item_conflicts"),
    *("item_weights", "agents", "items"),
)


class Pairs(list[tuple[str, Any]]):
    """A JSON object with every pair kept: a dict would hide a key that is given twice."""


def is_instance(content: Pairs) -> bool:
    """Tell an instance from the wishes of somebody who is called ``valuations``."""
    return any(
        key in _WISHES
        and isinstance(inner, list)
        and any(isinstance(own, list) for _, own in _entries(inner))
        for key, inner in content
    )


def _entries(content: Any, labels: list[str] | None = None) -> list[tuple[str, Any]]:
    if isinstance(content, Pairs):
        return content
    names = labels if labels and len(labels) == len(content) else map(str, range(len(content)))
    return list(zip(names, content, strict=True))


def split_instance(name: str, content: Pairs, cautions: list[Note]) -> tuple[Pairs, Stated]:
    """Give the wishes by person, and all else that the instance states."""
    parts = {key: inner for key, inner in content if inner is not None}
    if unknown := [key for key in parts if key not in (*_WISHES, *_SUPPLIES, *_OTHERS)]:
        cautions.append(Note("unused_keys", f"{name}: ignored the keys {name_some(unknown)}."))
    kind = next(key for key in _WISHES if key in parts)
    supplies = next((key for key in _SUPPLIES if key in parts), _SUPPLIES[0])
    agents, declared = (_labels(name, parts, key) for key in ("agents", "items"))
    wishes = Pairs(_entries(parts[kind], agents))
    if kind == "valuations":
        wishes = Pairs(
            (person, Pairs(_entries(own, declared)) if isinstance(own, list) else own)
            for person, own in wishes
        )
    people = [person for person, _ in wishes]
    valued = (item for _, own in wishes if isinstance(own, Pairs) for item, _ in own)
    items = list(dict.fromkeys([*declared, *valued]))
    stock = _numbers(name, parts, supplies, items)
    items = list(dict.fromkeys([*items, *stock]))
    if set(_numbers(name, parts, "item_weights", items).values()) - {1}:
        raise DataError(
            f"{name} has item_weights, but a limit here counts items, not credits. "
            "Remove them, and give agent_capacities as numbers of items."
        )
    limits = ("agent_capacities", "agent_conflicts", "item_conflicts")
    # fairpyx gives nobody two units of an item, which is a limit too.
    has_copies = supplies == "item_capacities" and max(stock.values(), default=0) > 1
    return wishes, Stated(
        items=items,
        supplies=stock,
        budgets=_numbers(name, parts, "agent_entitlements", people),
        max_items=_numbers(name, parts, "agent_capacities", people),
        constrains=has_copies or any(map(parts.get, limits)),
        clashes=_conflicts(name, parts, "item_conflicts", items, items),
        forbidden=_conflicts(name, parts, "agent_conflicts", people, items),
        plain_values=kind == "valuations",
    )


def _labels(name: str, parts: dict[str, Any], key: str) -> list[str]:
    if type(labels := parts.get(key, [])) is not list:
        raise DataError(f"{name}: {key} must be a list of names. Write it so.")
    return [text_of(label) for label in labels]


def _numbers(name: str, parts: dict[str, Any], key: str, labels: list[str]) -> dict[str, float]:
    given = parts.get(key, [])
    if type(given) is list and given and len(given) != len(labels):
        raise DataError(f"{name}: {key} must list {len(labels):,} numbers. Give one for each.")
    entries = _entries(given, labels) if isinstance(given, list) else [(n, given) for n in labels]
    entries = [(label, int(n) if type(n) is str and n.isdecimal() else n) for label, n in entries]
    for label, number in entries:
        if type(number) not in (int, float) or not 0 <= number < math.inf:
            raise DataError(f"{name}: {key} has {number!r} for {label!r}. Give a number from 0.")
        if key.startswith("agent") and label not in labels:
            raise DataError(f"{name}: {key} names {label!r}. {suggest(label, labels)}")
    return {label: float(number) for label, number in entries}


def _conflicts(
    name: str, parts: dict[str, Any], key: str, owners: list[str], items: list[str]
) -> list[tuple[str, str]]:
    given = parts.get(key, [])
    entries = _entries(given, owners) if isinstance(given, list) else [("", given)]
    if any(type(others) is not list for _, others in entries):
        raise DataError(f"{name}: {key} must give a list of items for each. Write it so.")
    pairs = [(owner, text_of(other)) for owner, others in entries for other in others]
    for side, known in enumerate((set(owners), set(items))):
        if known and (unknown := [pair[side] for pair in pairs if pair[side] not in known]):
            raise DataError(f"{name}: {key} names {unknown[0]!r}. {suggest(unknown[0], known)}")
    return pairs
