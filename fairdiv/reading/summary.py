"""A data set for a person to check: in words, or whole as plain JSON values."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from fairdiv.arrays import Floats
from fairdiv.errors import counted
from fairdiv.reading.dataset import Dataset
from fairdiv.rules.constraints import Rules

_PEOPLE_SHOWN, _TIERS_SHOWN, _TIES_SHOWN = 5, 6, 3


def everything(dataset: Dataset) -> dict[str, Any]:
    """Give all that was understood, before any gap is filled."""
    people, items = (labels.tolist() for labels in dataset.labels)

    def by_person(matrix: Any) -> dict[str, dict[str, float]]:
        nested: dict[str, dict[str, float]] = {person: {} for person in people}
        entries = matrix.row.tolist(), matrix.col.tolist(), matrix.data.tolist()
        for row, column, number in zip(*entries, strict=True):
            nested[people[row]][items[column]] = number
        return nested

    def lists(pairs: Any) -> dict[str, list[str]]:
        rows = groupby(pairs.tolist(), lambda pair: pair[0])
        return {people[row]: [items[column] for _, column in own] for row, own in rows}

    groups = [None if pd.isna(label) else label for label in dataset.people["group"]]
    rules = dataset.rules
    return {
        "shape": dataset.shape,
        "layout": dataset.layout,
        "understood": dataset.understood,
        "warnings": list(map(str, dataset.cautions)),
        "columns": dataset.roles,
        "counts": {"people": len(people), "items": len(items), "values": dataset.ratings.nnz},
        "values": by_person(dataset.ratings),
        "ranks": None if dataset.ranks is None else by_person(dataset.ranks),
        "supplies": dict(zip(items, dataset.items["supply"].tolist(), strict=True)),
        "groups": dict(zip(people, groups, strict=True)),
        "budgets": dict(zip(people, dataset.people["budget"].tolist(), strict=True)),
        "forbidden": lists(rules.forbidden) if rules else {},
        "constraints": rules
        and {
            "max_items": _by_label(people, rules.max_items, np.inf),
            "min_items": _by_label(people, rules.min_items, 0),
            "max_copies": None if rules.max_copies == np.inf else rules.max_copies,
            "clashes": [[items[column] for column in clash] for clash in rules.clashes],
            "fixed": lists(rules.fixed),
            "min_fill": _by_label(items, rules.min_fill, 0),
            "place_all": rules.place_all,
            **({"slots": rules.slots} if rules.slots else {}),
            **_further_rules(rules, *dataset.labels),
        },
        "left_out": {"people": dataset.left_out_people, "items": dataset.left_out_items},
    }


def _by_label(labels: Iterable[str], numbers: Floats | None, none: float) -> dict[str, float]:
    pairs = () if numbers is None else zip(labels, numbers.tolist(), strict=True)
    return {label: number for label, number in pairs if number != none}


def _further_rules(rules: Rules, people: pd.Index, items: pd.Index) -> dict[str, Any]:
    """Give the limits, least sizes, priorities and periods. Who is served last has no priority."""
    stated = rules.labelled(people, items)

    return {
        "limits": [vars(limit) for limit in stated.limits],
        "min_size": _by_label(items, rules.min_size, 0),
        "priority": _by_label(people, rules.priority, np.inf),
        "periods": {name: list(own) for name, own in (stated.periods or {}).items()},
    }


def counts_in_words(dataset: Dataset, fill: str | None) -> str:
    """Count the people, items, units, values and gaps."""
    people, items = dataset.ratings.shape
    gaps = people * items - dataset.ratings.nnz
    fill = fill or ("model" if dataset.needs_model else "")
    fate = {"zero": "count as 0", "model": "are predicted"}.get(fill)
    if fate is None:
        both = "are predicted by audit and count as 0 in allocate"
        fate = "count as 0" if dataset.default_fill == "zero" else both
    return (
        f"{counted(people, 'person', 'people')}, {counted(items, 'item')} with a total supply of "
        f"{dataset.items['supply'].sum():,.10g}, {counted(dataset.ratings.nnz, 'value')} and "
        f"{counted(gaps, 'gap')}.{f' Gaps {fate}.' if gaps else ''}"
    )


def some_wishes(dataset: Dataset) -> Iterator[tuple[str, str]]:
    """Put the wishes of a few people, from all over the file, into words."""
    given, rules = dataset.ratings, dataset.rules
    titles = dataset.items["title"].to_numpy()
    for row in np.unique(np.linspace(0, given.shape[0] - 1, _PEOPLE_SHOWN).astype(int)):
        own = (given.row == row) & (given.data > 0)
        values, names = given.data[own], titles[given.col[own]]
        levels = np.unique(values)[::-1]
        tiers = [f"{_joined(names[values == v])} ({v:g})" for v in levels[:_TIERS_SHOWN]]
        if len(levels) > _TIERS_SHOWN:
            tiers.append(f"{int((values < levels[_TIERS_SHOWN - 1]).sum()):,} more")
        words = ", then ".join(tiers) or (
            "nothing" if dataset.vectors is None else "by the vectors"
        )
        if rules and (barred := rules.forbidden[rules.forbidden[:, 0] == row, 1]).size:
            words += f"; never {_joined(titles[barred])}"
        yield dataset.people["person"].iloc[row], words


def _joined(names: Any) -> str:
    rest = len(names) - _TIES_SHOWN
    return " or ".join([*names[:_TIES_SHOWN], *([f"{rest:,} more"] if rest > 0 else [])])
