"""A seeded sample of a large market, on which to estimate the alternative and the frontier."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fairdiv.arrays import Integers, dense
from fairdiv.groups import evenly_ordered, item_share_distance
from fairdiv.market import Market
from fairdiv.mechanisms.observed import observed
from fairdiv.outcome import Outcome
from fairdiv.solvers.sizes import MOST_FREE_PAIRS

# The programs' work grows faster with the people than with their values.
VALUES_FOR_A_PERSON = 20
_SAMPLED_VALUES = 30_000


@dataclass(frozen=True, eq=False)
class Sample:
    """Some people, the items that they hold, and that part of an outcome.

    Attributes:
        market: Theirs.
        outcome: Their part.
        distance: Its item share distance.
        whole: That of the whole outcome. It is lower, as chance sets few people further apart.
    """

    market: Market
    outcome: Outcome
    distance: float
    whole: float

    def estimate(self, lowest: float) -> float:
        """Take the whole market's distance to fall by as much as the sample's falls to this."""
        return max(self.whole - max(self.distance - lowest, 0), 0)

    def as_json(self) -> dict[str, float]:
        """Give its size, and its own distance."""
        people, items = self.market.shape
        return {"people": people, "items": items, "item_share_distance": self.distance}


def needs_a_sample(market: Market, most_values: int) -> bool:
    """Tell a market that is past this size, and has no rule that a sample could not keep."""
    (people, items), rules = market.shape, market.rules
    if rules is None:
        return people * items > min(most_values, MOST_FREE_PAIRS) or _is_crowd(people, most_values)
    on_totals = rules.min_fill.any() or rules.min_size is not None
    on_totals = on_totals or not all(limit.each for limit in rules.limits)
    size = people * items if market.slots else market.values.size
    return not on_totals and (size > most_values or _is_crowd(people, most_values))


def _is_crowd(people: int, most_values: int) -> bool:
    return people * VALUES_FOR_A_PERSON > most_values


def sample_of(market: Market, outcome: Outcome, seed: int) -> Sample:
    """Draw people evenly from the groups. An item keeps what they hold, and some of its room."""
    allocation = outcome.allocation
    order = evenly_ordered(market.group_codes, np.random.default_rng(seed))
    count = min(order.size, _SAMPLED_VALUES // VALUES_FOR_A_PERSON)
    fewest = min(count, 2 * len(market.group_names))
    while count > fewest and _size(market, allocation, order[:count]) > _SAMPLED_VALUES:
        count = max(fewest, int(0.9 * count))
    people = np.sort(order[:count])
    held = allocation[people].sum(axis=0)
    room = np.maximum(market.supplies - allocation.sum(axis=0), 0) * count / market.shape[0]
    items = np.flatnonzero(held > 0)
    values = dense(market.values.of_people(people).table()[:, items])
    keen = values.any(axis=1)
    people, values = people[keen], values[keen]
    labels = market.people[people], market.items[items]
    rules = market.rules and market.rules.of_people(people).of_items(items)
    assert market.groups is not None
    part = Market(
        values,
        market.groups[people],
        market.budgets[people],
        (held + room)[items],
        people=labels[0],
        items=labels[1],
        constraints=rules.labelled(*labels) if rules else None,
        strata=market.stratum_codes[people] if market.stratum_names else None,
    )
    own = observed(part, allocation[people][:, items])
    distance = item_share_distance(own.allocation, part.group_codes)
    return Sample(part, own, distance, item_share_distance(allocation, market.group_codes))


def _size(market: Market, allocation: sparse.csr_array, people: Integers) -> float:
    """Count the pairs that a program would have: under rules, only those that are wanted."""
    pairs = people.size * np.unique(allocation[people].indices).size
    if market.rules is None or market.slots:
        return pairs
    return min(pairs, market.values.size * people.size / market.shape[0])
