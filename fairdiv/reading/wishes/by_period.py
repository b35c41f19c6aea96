"""Reading a set of wishes for each period. An item is then an activity in one period."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fairdiv.errors import DataError
from fairdiv.reading.labels import merge_labels
from fairdiv.reading.wishes.entries import Entries, LaidOut, Offer


def read_by_period(laid: LaidOut, read: Callable[[LaidOut], Entries]) -> Entries:
    """Read each period as a table of its own, and put them side by side."""
    table, layout = laid.table, laid.layout
    parts = {name: read(replace(laid, layout=layout.of_period(name))) for name in layout.periods}
    meanings = {part.meaning: name for name, part in parts.items() if part.rows.size}
    if len(meanings) > 1:
        which = " and ".join(f"{meaning} for {name!r}" for meaning, name in meanings.items())
        raise DataError(f"{table.name} has {which}. Ask in the same way for every period.")
    spelled = np.array([item for part in parts.values() for item in part.items], dtype=object)
    codes, activities = merge_labels(spelled, table.name, table.cautions)
    periods = [name for name, part in parts.items() for _ in part.items]
    offers = [Offer(activities[code], name) for code, name in zip(codes, periods, strict=True)]
    items = [offer.label for offer in offers]
    item_under: dict[str, str] = {}
    item, start = [], 0
    for part in parts.values():
        item.append(part.item + start)
        item_under |= {h: items[start + part.items.index(i)] for h, i in part.item_under.items()}
        start += len(part.items)
    return Entries(
        description="; ".join(f"{part.description} for {name!r}" for name, part in parts.items()),
        items=items,
        rows=np.concatenate([part.rows for part in parts.values()]),
        item=np.concatenate(item),
        numbers=np.concatenate([part.numbers for part in parts.values()]),
        meaning=next(iter(meanings), "ranks"),
        item_under=item_under,
        offers=offers,
    )
