"""Synthetic schools of 40 to 150 pupils under all the rules at once, and an integer program."""

import cvxpy as cp
import numpy as np

from benchmarks.seats import sign_up_form
from fairdiv import Constraints, Limit, Market
from tests.constrained import rules_in_cvxpy, shortfall_in_cvxpy, stated_sets
from tests.limits import only_what_is_called_for


def school(seed, people=None):
    """Draw a form and its rules, which are tight enough that some cannot all hold."""
    rng = np.random.default_rng([seed, 3])
    people, items = people or int(rng.integers(40, 151)), int(rng.integers(5, 13))
    points = sign_up_form(people, items, rng.integers(2, 5), seed)[0].toarray()
    groups, most = rng.integers(2, size=people), rng.integers(1, rng.integers(2, 5), people)
    seats = np.ceil(most.sum() / items * rng.uniform(0.8, 1.4) * rng.uniform(0.5, 1.5, items))
    half, third = np.flatnonzero(groups).tolist(), np.arange(people // 3).tolist()

    def pairs(count):
        return np.c_[rng.choice(people, count, replace=False), rng.integers(items, size=count)]

    def some(count):
        return rng.choice(items, count, replace=False).tolist()

    room, crowded = some(2), some(1)
    limits = [
        Limit(None, room, 0, int(seats[room].sum() * 0.8)),
        Limit(half, crowded, 0, int(seats[crowded].sum() // 3)),
        Limit(half, some(1), int(rng.integers(1, 5))),
        Limit(third, some(3), 0, 1, True),
        Limit(third[:4], some(3), 1, None, True),
    ]
    rules = {  # Each with its chance.
        "min_size": (0.8, np.ceil(seats * rng.uniform(0.3, 1.05, items))),
        "min_items": (0.6, np.minimum(most, rng.integers(rng.integers(2), 3, people))),
        "place_all": (0.6, True),
        "clashes": (0.3, [some(2) for _ in range(3)]),
        "periods": (0.15, {"early": range(items // 2), "late": range(items // 2, items)}),
        "forbidden": (0.3, pairs(people // 4)),
        "fixed": (0.3, pairs(3)),
        "min_fill": (0.2, seats // 2 * (rng.random(items) < 0.3)),
        "priority": (0.25, rng.integers(rng.choice([2, 4, 12]), size=people)),
        "limits": (0.4, [limit for limit in limits if rng.integers(2)]),
    }
    chosen = {name: rule for name, (chance, rule) in rules.items() if rng.random() < chance}
    return Market(points, groups, supplies=seats, constraints=Constraints(most, **chosen))


def least_whole_shortfall(market):
    """That of the best roster, whatever is cancelled; infinite if no roster keeps the rules."""
    x, runs = cp.Variable(market.shape, integer=True), cp.Variable(market.shape[1], boolean=True)
    sizes = np.zeros(market.shape[1]) if market.rules.min_size is None else market.rules.min_size
    given, sized = cp.sum(x, axis=0), np.flatnonzero(sizes)
    rows = [*rules_in_cvxpy(market, x, sized), only_what_is_called_for(market, x)]
    rows += [given >= cp.multiply(sizes, runs), given <= cp.multiply(market.supplies, runs)]
    for limit in market.constraints.limits:
        people, items = stated_sets(market, limit)
        if len(items) == 1 and not limit.each:
            rows.append(cp.sum(x[people, items[0]]) >= limit.at_least * runs[items[0]])
    return cp.Problem(cp.Minimize(shortfall_in_cvxpy(market, x)), rows).solve(solver="HIGHS")
