"""Random markets with an earlier roster, and oracles from the constraints as they were stated."""

from contextlib import suppress
from functools import cache
from itertools import product

import cvxpy as cp
import numpy as np
from scipy import sparse

from fairdiv import Constraints, DataError, Market, ceei, draw
from fairdiv.solvers.checks.violations import violations
from tests.constrained import LIMITS, limited_market, rules_in_cvxpy, shortfall_in_cvxpy
from tests.limits import only_what_is_called_for

KINDS = (*LIMITS, "min_size", "priority")


def any_market(seed):
    rng = np.random.default_rng([seed, 3])
    kinds = [kind for kind in KINDS if rng.random() < 0.25]
    return limited_market(seed, kinds, place_all=bool(rng.integers(2)))


def any_roster(market, seed):
    """Seats that may break any of today's rules."""
    return 1 * (np.random.default_rng([seed, 4]).random(market.shape) < 0.35)


@cache
def some_draws(seeds):
    """The seed, market, odds and seats, wherever the rules can be kept."""
    found = []
    for seed in seeds:
        with suppress(DataError):
            odds = ceei(market := any_market(seed))
            found.append((seed, market, odds, draw(market, odds, seed)))
    assert len(found) > len(seeds) / 3
    return found


def clubs(wishes, seats, **rules):
    """A market of one seat each, from everybody's choices in order."""
    values = [[3 - own.index(j) if j in own else 0 for j in seats] for own in wishes.values()]
    rules = Constraints(**{"max_items": 1} | rules)
    labels = {"people": list(wishes), "items": list(seats)}
    return Market(values, supplies=list(seats.values()), constraints=rules, **labels)


def seats_of(market, seats):
    return dict(market.labelled(seats)[["person", "item"]].to_numpy().tolist())


def shortfall(market, seats):
    if not market.rules.place_all:
        return 0
    return round(float(shortfall_in_cvxpy(market, cp.Constant(seats)).value))


def taken(market, earlier, seats):
    return int((np.maximum(earlier - seats, 0) * (market.valuations > 0)).sum())


def least_changes(market, earlier):
    """The least shortfall and then the fewest seats taken, over every choice of what runs."""
    sizes = np.zeros(market.shape[1]) if market.rules.min_size is None else market.rules.min_size
    x, found = cp.Variable(market.shape, integer=True), []
    lost = cp.sum(cp.multiply(market.valuations > 0, cp.pos(earlier - x)))
    cost = lost + 1000 * market.rules.place_all * shortfall_in_cvxpy(market, x)
    given, runs = cp.sum(x, axis=0), cp.Variable(sizes.size, boolean=True)
    # Quotas lapse with their item, so for those items each choice is a program of its own.
    within = {each.items[0] for each in market.rules.limits if each.items.size == 1}
    sized = [item for item in within if sizes[item]]
    for choice in product([0, 1], repeat=len(sized)):
        closed = [j for j, run in zip(sized, choice, strict=True) if not run]
        rows = [*rules_in_cvxpy(market, x, closed), only_what_is_called_for(market, x)]
        rows += [given >= cp.multiply(sizes, runs), given <= 50 * runs]
        rows += [runs[j] == run for j, run in zip(sized, choice, strict=True)]
        found.append(cp.Problem(cp.Minimize(cost), rows).solve(solver="HIGHS", mip_rel_gap=0))
    return None if min(found) == np.inf else divmod(round(min(found)), 1000)


def trades(market, seats, person, item):
    """The rosters in which the person has the item, for nothing or for one seat that is worse."""
    values = market.valuations[person]
    for leave in (None, *np.flatnonzero((seats[person] > 0) & (values < values[item]))):
        traded = seats.copy()
        traded[person, item] += 1
        if leave is not None:
            traded[person, leave] -= 1
        yield traded


def could_trade(market, seats, person, item):
    """Tell by trying whether one such trade keeps the rules, and lets the same items run."""
    sized = 0 if market.rules.min_size is None else market.rules.min_size > 0
    return any(
        not violations(market, sparse.csr_array(traded))
        and not (sized & (traded.any(axis=0) != seats.any(axis=0))).any()
        for traded in trades(market, seats, person, item)
    )
