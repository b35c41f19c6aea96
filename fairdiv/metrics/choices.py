"""For ranked wishes: who gets their first, second or third choice."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats
from fairdiv.market import Market
from fairdiv.reading.dataset import Dataset

PLACES = ("first", "second", "third", "lower", "none")
#: The keys of a row of counts, and their headings. The last two divide ``none``.
HEADINGS = {place: place for place in PLACES[:-1]} | {
    "unlisted": "not listed",
    "no_seat": "no seat",
}
_LAST_RANKS = (1, 2, 3, np.inf)


def ranks_in(market: Market, dataset: Dataset) -> sparse.csr_array | None:
    """Give the ranks of the market's people and items; ``None`` if wishes were not ranked."""
    if dataset.ranks is None:
        return None
    people, items = dataset.labels
    return dataset.ranks.tocsr()[people.get_indexer(market.people)][
        :, items.get_indexer(market.items)
    ]


def _best_choice(ranks: sparse.csr_array, allocation: sparse.csr_array) -> Floats:
    """Give each person's chance of each of `HEADINGS` being the best that they hold.

    It is exact for whole units, and for a lottery of one item a person. Other lotteries do not
    say which items come together, and count as if the better ones never did.
    """
    held = ranks.multiply(allocation > 0).tocsr()
    within = []
    for last in _LAST_RANKS:
        counted = held.copy()
        counted.data = (counted.data <= last).astype(np.float64)
        within.append(np.minimum(counted.multiply(allocation).sum(axis=1), 1))
    within.append(np.clip(allocation.sum(axis=1), within[-1], 1))
    return np.diff(within, axis=0, prepend=0, append=1)


def _over_periods(
    market: Market, ranks: sparse.csr_array, allocation: sparse.csr_array, summed: bool
) -> Floats:
    """Average or sum `_best_choice` over the periods in which each person asked for anything."""
    if market.rules is None or (periods := market.rules.item_periods) is None:
        return _best_choice(ranks, allocation)
    parts = [np.flatnonzero(periods == number) for number in np.unique(periods)]
    asked = np.array([ranks[:, part].sum(axis=1) > 0 for part in parts])
    asked |= ~asked.any(axis=0)
    chances = np.array([_best_choice(ranks[:, part], allocation[:, part]) for part in parts])
    return np.asarray((chances * asked[:, None]).sum(axis=0) / (1 if summed else asked.sum(axis=0)))


def choice_shares(
    market: Market,
    ranks: sparse.csr_array,
    allocation: sparse.csr_array,
    *,
    left_out: int = 0,
    left_out_seated: int = 0,
    each_period: bool = False,
) -> dict[str, Any]:
    """Divide people by the best listed choice that they get, in the mean of their periods.

    ``everyone`` and ``groups`` are shares of the market's people, by `PLACES`. ``counts`` has the
    same in people, by `HEADINGS`. There, everyone includes those ``left_out`` of the market, who
    have no seat, except for the ``left_out_seated`` of an observed allocation. With
    ``each_period``, a person counts once for each period in which they asked for anything.

    >>> ranks, seats = sparse.csr_array([[1, 2], [1, 0]]), sparse.csr_array([[0, 1], [0, 1]])
    >>> choices = choice_shares(Market([[2, 1], [2, 0]]), ranks, seats, left_out=1)
    >>> choices["everyone"]
    {'first': 0.0, 'second': 0.5, 'third': 0.0, 'lower': 0.0, 'none': 0.5}
    >>> choices["counts"]["everyone"]
    {'first': 0.0, 'second': 1.0, 'third': 0.0, 'lower': 0.0, 'unlisted': 1.0, 'no_seat': 1.0}
    """
    chances = _over_periods(market, ranks, allocation, each_period)
    inside = chances.sum(axis=1)
    outside = np.r_[np.zeros(len(_LAST_RANKS)), left_out_seated, left_out - left_out_seated]
    groups = {
        name: chances[:, market.group_codes == code].sum(axis=1)
        for code, name in enumerate(market.group_names)
    }
    return {
        "everyone": _shares(inside),
        "groups": {name: _shares(counts) for name, counts in groups.items()},
        "counts": {
            "everyone": _named(inside + outside),
            "groups": {name: _named(counts) for name, counts in groups.items()},
            "left_out": _named(outside),
        },
    }


def choice_rows(choices: Mapping[str, Any]) -> Iterator[tuple[str, ...]]:
    """Lay out `choice_shares` as text: who, how many they are, and a share for each heading."""
    counts = choices["counts"]
    rows = ("everyone", counts["everyone"]), *counts["groups"].items()
    for who, row in (*rows, ("took no part", counts["left_out"])):
        if people := round(sum(row.values())):
            yield who, f"{people:,}", *(f"{row[key] / people:z.1%}" for key in HEADINGS)


def _shares(counts: Floats) -> dict[str, float]:
    merged = np.r_[counts[:-2], counts[-2:].sum()]
    return dict(zip(PLACES, (merged / merged.sum()).tolist(), strict=True))


def _named(counts: Floats) -> dict[str, float]:
    return dict(zip(HEADINGS, counts.tolist(), strict=True))
