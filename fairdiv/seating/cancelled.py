"""Why an item does not run."""

from collections.abc import Sequence

import numpy as np

from fairdiv.arrays import Floats, dense
from fairdiv.market import Market
from fairdiv.solvers.sizes import limit_table

_MOST_NAMED = 30


def _capacities(market: Market) -> Floats:
    """Give each item's seats, or what a limit on everyone allows, such as a room, if fewer."""
    shared = limit_table(market).shared
    rooms = shared.only(shared.everyone)
    highs = np.where(rooms.items.toarray() > 0, rooms.high[:, None], np.inf)
    return np.asarray(np.minimum(market.supplies, highs.min(axis=0, initial=np.inf)))


def why_cancelled(market: Market, item: int) -> str:
    """Give the reason as a clause."""
    least, seats = limit_table(market).min_size[item], _capacities(market)[item]
    needs = f"it needs {least:g} to run"
    if seats < least:
        return f"{needs}, and has room for only {seats:g}"
    asked = np.count_nonzero(dense(market.valuations[:, [item]]))
    if asked < least:
        return f"{needs}, and {f'only {asked}' if asked else 'nobody'} asked for it"
    return f"{needs}, and too few of the {asked:,} who asked for it could be placed there"


def describe_cancelled(market: Market, items: Sequence[str]) -> list[str]:
    """Name the items that do not run, if there are any, in a sentence for each reason."""
    if not items:
        return []
    small = set(map(str, market.items[_capacities(market) < limit_table(market).min_size]))
    by_reason = {
        "too few people would take part": [item for item in items if item not in small],
        "there are fewer seats than the least size": [item for item in items if item in small],
    }
    return [f"Cancelled, because {why}: {_named(some)}." for why, some in by_reason.items() if some]


def _named(items: Sequence[str]) -> str:
    rest = len(items) - _MOST_NAMED
    return ", ".join(map(repr, items[:_MOST_NAMED])) + (f" and {rest:,} more" if rest > 0 else "")
