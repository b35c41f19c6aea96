"""The tables by which a user checks a reading, and the flags that a change in them stands for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fairdiv.reading.dataset import Dataset
from fairdiv.reading.labels import natural_order
from fairdiv.web.inputs import Inputs
from fairdiv.web.work import Reading

#: What a menu offers, by the flag that then names the column.
ROLES = {
    "person_column": "The person's name",
    "choices": "A choice, or a list of choices",
    "items": "An item, rated or ranked",
    "item_column": "The item's name (a row for each wish)",
    "value_column": "The value (a row for each wish)",
    "group": "A group, such as gender",
    "none": "Not used",
}
_FLAG_OF_USE = {
    "person": "person_column",
    "choice": "choices",
    "list": "choices",
    "rating": "items",
    "item": "item_column",
    "value": "value_column",
}


class Column(NamedTuple):
    """A column of the form, with its role in words and as one of `ROLES`."""

    name: str
    cells: list[str]
    words: str
    role: str


def columns_of(reading: Reading, inputs: Inputs) -> list[Column]:
    """Give the roles by the layout or, if the form could not be read, by the flags."""
    dataset, columns = reading.dataset, []
    roles = dataset.roles if dataset else []
    in_words = [each["role"] for each in roles if each["file"] == reading.name]
    for place, (name, cells) in enumerate(reading.preview):
        role = next((flag for flag in ROLES if name in inputs.flags.get(flag, ())), "none")
        words = "Not known yet" if role == "none" else ROLES[role]
        if dataset and dataset.layout:
            role = _FLAG_OF_USE.get(dataset.layout["columns"][place]["use"], role)
            words = in_words[place]
        columns.append(Column(name, cells, words, role))
    return columns


def change_roles(
    inputs: Inputs, names: Sequence[str], old: Sequence[str], new: Sequence[str]
) -> None:
    """Name all columns anew for each role that has won or lost one. A blank is no change."""
    now = [after or before for before, after in zip(old, new, strict=True)]
    changed = {role for pair in zip(old, now, strict=True) if pair[0] != pair[1] for role in pair}
    for flag in (flag for flag in ROLES if flag in changed - {"none"}):
        inputs.set_flag(flag, [name for name, role in zip(names, now, strict=True) if role == flag])


def spare_columns(dataset: Dataset | None, inputs: Inputs) -> list[str]:
    """List the columns that hold no wishes, and so may give a group or a priority."""
    if dataset is None or dataset.layout is None:
        return []
    own = [each["column"] for each in dataset.layout["columns"] if each["use"] in ("none", "about")]
    listed = (each for each in dataset.roles if each["role"] != "people")
    people = inputs.files.get("people")
    beside = [each["column"] for each in listed if people and each["file"].startswith(people)]
    return list(filter(None, dict.fromkeys([*own, *beside])))


class Demand(NamedTuple):
    """How many want an item, and its seats as they stand in a field."""

    item: str
    first: int
    asked: int
    seats: str


def demand_of(dataset: Dataset | None, inputs: Inputs) -> list[Demand]:
    """Count for each item, or for an activity in its busiest period, which has all its seats."""
    rows = {item: Demand(item, 0, 0, seats) for item, seats in inputs.seats.items()}
    if dataset is None:
        return list(rows.values())
    given, ranks, items = dataset.ratings, dataset.ranks, dataset.items
    wanted = given.data > 0
    best = given.data == given.max(axis=1).toarray().ravel()[given.row]
    firsts = given.col[wanted & best] if ranks is None else ranks.col[ranks.data == 1]
    counts = items.assign(
        first=np.bincount(firsts, minlength=len(items)),
        asked=np.bincount(given.col[wanted], minlength=len(items)),
    )
    by_name = counts.groupby("activity" if "activity" in items else "item", sort=False)
    for item, first, asked, supply in by_name[["first", "asked", "supply"]].max().itertuples():
        rows[item] = Demand(item, first, asked, inputs.seats.get(item, f"{supply:.10g}"))
    return [rows[item] for item in sorted(rows, key=natural_order)]
