"""Small markets with every kind of constraint, and their programs written out in cvxpy."""

from dataclasses import replace
from itertools import combinations

import cvxpy as cp
import numpy as np
from scipy.optimize import linprog

from fairdiv import Constraints, Limit, Market

KINDS = ("max_items", "unequal", "min_items", "copies", "clashes", "forbidden", "fixed", "min_fill")
LIMITS = ("rooms", "quotas", "reserved", "each", "each_least", "periods")


def constrained_market(seed, kinds=KINDS, *, groups=0, budgets=False, largest=7):
    """Draw a market with these kinds of rule. They may be impossible to keep."""
    rng = np.random.default_rng(seed)
    people, items = rng.integers(max(2, groups), largest + 1), rng.integers(2, 7)
    values = rng.integers(0, 5, (people, items)) * (rng.random((people, items)) < 0.85)
    values = values * (1 + rng.integers(2) * rng.random((people, items)))
    values[rng.integers(people)] = values[0]
    idle = np.flatnonzero(~values.any(axis=1))
    values[idle, rng.integers(items, size=idle.size)] = 1

    def pairs(count):
        return [(rng.integers(people), rng.integers(items)) for _ in range(count)]

    rules = {
        "max_items": {"max_items": rng.integers(1, 4)},
        "unequal": {"max_items": rng.integers(1, 4, people)},
        "min_items": {"min_items": rng.integers(2, size=people)},
        "copies": {"max_copies": [1, 2, None][rng.integers(3)]},
        "clashes": {"clashes": [rng.choice(items, 2, replace=False) for _ in range(items - 1)]},
        "forbidden": {"forbidden": pairs(3)},
        "fixed": {"fixed": pairs(rng.integers(1, 3))},
        "min_fill": {"min_fill": rng.random(items) < 0.3},
    }
    chosen = {name: rule for kind in KINDS if kind in kinds for name, rule in rules[kind].items()}
    return Market(
        values,
        rng.permutation(np.arange(people) % groups) if groups else None,
        rng.integers(1, 4, people) if budgets else None,
        rng.integers(1, 2 + people // 2, items),
        constraints=Constraints(**chosen),
    )


def placing_market(seed, kinds=KINDS, **options):
    """Draw such a market under `place_all`: short lists, higher minimums, some blank forms."""
    market, rng = constrained_market(seed, kinds, **options), np.random.default_rng([seed, 1])
    people, items = market.shape
    fewest = np.minimum(market.rules.min_items * rng.integers(1, 3, people), market.rules.max_items)
    values = market.valuations * (rng.random(market.shape) < 0.6)
    kept = ~values.any(axis=1) & ((fewest == 0) | (np.arange(people) == 0))
    values[kept] = market.valuations[kept]
    supplies = market.supplies if rng.integers(2) else rng.integers(1, 3, items)
    rules = replace(market.constraints, min_items=fewest, place_all=True)
    return Market(values, market.groups, market.budgets, supplies, constraints=rules)


def limited_market(seed, kinds=LIMITS, *, place_all=False, **options):
    """Draw a market with some of the simple rules, and these kinds of further ones."""
    rng = np.random.default_rng([seed, 2])
    simple = [kind for kind in KINDS if rng.random() < (0.7 if kind == "max_items" else 0.2)]
    market = (placing_market if place_all else constrained_market)(seed, simple, **options)
    people, items = market.shape

    def some(count, fewest=1):
        return rng.permutation(count)[: rng.integers(min(fewest, count), count + 1)].tolist()

    def most():
        return rng.integers(1, 2 + people // 2)

    limits = {
        "rooms": [
            Limit(None, some(items, 2), 0, most()),
            Limit(None, some(items), rng.integers(2)),
        ],
        "quotas": [Limit(some(people, 2), some(items)[:2], 0, most() // 2) for _ in range(2)],
        "reserved": [Limit(some(people, 2), some(items)[:2], 1)],
        "each": [Limit(some(people), some(items, 2), 0, rng.integers(1, 3), True) for _ in "ab"],
        "each_least": [Limit(some(people), some(items, 2), 1, [None, 1][rng.integers(2)], True)],
    }
    further = {
        "min_size": rng.integers(0, 4, items),
        "priority": rng.integers(rng.integers(2, 2 * people), size=people),
        "periods": {"early": range(items // 2), "late": range(items // 2, items)},
    }
    constraints = replace(
        market.constraints,
        limits=[limit for kind in kinds for limit in limits.get(kind, ())],
        **{kind: rule for kind, rule in further.items() if kind in kinds},
    )
    supplies = market.supplies + (1 if "min_size" in kinds else 0)
    return Market(
        market.valuations, market.groups, market.budgets, supplies, constraints=constraints
    )


def shortfall_in_cvxpy(market, x, fewest=None):
    wanted = market.valuations > 0
    if periods := market.constraints.periods:
        held, periods = cp.multiply(wanted, x), map(list, periods.values())
        return sum(
            cp.sum(cp.pos(wanted[:, some].any(axis=1) - cp.sum(held[:, some], axis=1)))
            for some in periods
        )
    needs = np.maximum(market.rules.min_items, 1) if fewest is None else fewest
    return cp.sum(cp.pos(needs * wanted.any(axis=1) - cp.sum(cp.multiply(wanted, x), axis=1)))


def least_shortfall(market, *, whole=False, fewest=None):
    x = cp.Variable(market.shape, integer=whole)
    least = cp.Minimize(shortfall_in_cvxpy(market, x, fewest))
    return cp.Problem(least, rules_in_cvxpy(market, x)).solve(solver="HIGHS")


def stated_sets(market, limit):
    """The people and items of a limit, in a market without labels."""
    sides = zip((limit.people, limit.items), market.shape, strict=True)
    return [list(range(count) if some is None else some) for some, count in sides]


def stated_limits(market):
    """The limits as the user gave them, and one for each period."""
    periods = (market.constraints.periods or {}).values()
    return [*market.constraints.limits, *(Limit(None, some, 0, 1, True) for some in periods)]


def limits_in_cvxpy(market, x, cancelled):
    for limit in stated_limits(market):
        people, items = stated_sets(market, limit)
        sums = cp.sum(x[people][:, items], axis=1 if limit.each else None)
        within_an_item = len(items) == 1 and 1 < len(people) < market.shape[0] and not limit.each
        yield sums >= limit.at_least * (not (within_an_item and items[0] in cancelled))
        yield sums <= (1e3 if limit.at_most is None else limit.at_most)


def clashing_sets(market):
    """Every set of items that clash in pairs, by brute force."""
    clashes = [*market.rules.clashes, *(market.constraints.periods or {}).values()]
    for limit in market.constraints.limits:
        people, items = stated_sets(market, limit)
        clashes += [items] * bool(
            limit.each and limit.at_most == 1 and len(people) == market.shape[0]
        )
    pairs = {pair for clash in clashes for pair in combinations(sorted(clash), 2)}
    items = range(market.shape[1])
    sets = (chosen for size in items for chosen in combinations(items, size + 2))
    return [list(chosen) for chosen in sets if pairs >= set(combinations(chosen, 2))]


def rules_in_cvxpy(market, x, cancelled=()):
    rules, totals = market.rules, cp.sum(x, axis=1)
    return [
        x >= 0,
        x <= min(rules.max_copies, 1e3),
        cp.sum(x, axis=0) <= market.supplies,
        cp.sum(x, axis=0) >= rules.min_fill,
        totals <= np.minimum(rules.max_items, 1e3),
        totals >= rules.min_items,
        *(cp.sum(x[:, chosen], axis=1) <= 1 for chosen in clashing_sets(market)),
        *(x[i, j] == 0 for i, j in rules.forbidden),
        *(x[i, j] >= 1 for i, j in rules.fixed),
        *limits_in_cvxpy(market, x, cancelled),
    ]


def is_possible(market):
    problem = cp.Problem(cp.Minimize(0), rules_in_cvxpy(market, cp.Variable(market.shape)))
    problem.solve(solver="HIGHS")
    return problem.status == "optimal"


def assert_keeps_rules(market, outcome):
    x = cp.Variable(market.shape)
    x.value = bundles = outcome.allocation.toarray()
    rows = rules_in_cvxpy(market, x, list(map(int, outcome.details.get("cancelled", ()))))
    assert max(np.max(rule.violation()) for rule in rows) <= 1e-7
    rules, unwanted = market.rules, bundles * (market.valuations == 0)
    unwanted[*rules.fixed.T] -= 1
    for i, j in np.argwhere(unwanted > 1e-7):
        at_minimum = bundles[i].sum() <= rules.min_items[i] + 1e-7
        at_fill = bundles[:, j].sum() <= rules.min_fill[j] + 1e-7
        leasts = [stated_sets(market, each) for each in market.constraints.limits if each.at_least]
        called_for = any(i in people and j in items for people, items in leasts)
        sized = (
            rules.min_size is not None
            and rules.min_size[j]
            and (rules.min_items[i] or rules.min_fill[j])
        )
        assert at_minimum or at_fill or called_for or sized or outcome.mechanism == "parity"
    if rules.min_size is not None:
        given = bundles.sum(axis=0)
        assert ((given < 1e-7) | (given > rules.min_size - 1e-7)).all()


def plain_envy_rows(market, x):
    """Nobody values the permitted part of a bundle, from a budget no larger, above their own."""
    values = market.valuations.copy()
    values[*market.rules.forbidden.T] = 0
    worth = values @ x.T
    own = cp.reshape(cp.diag(worth), (market.shape[0], 1), order="C")
    return [cp.multiply(market.budgets[:, None] >= market.budgets, worth - own) <= 0]


def best_welfare(market, served, *, envy_free):
    """The budget-weighted mean log utility of these people, or None if there is no such lottery."""
    x = cp.Variable(market.shape)
    rows = rules_in_cvxpy(market, x) + (plain_envy_rows(market, x) if envy_free else [])
    if market.rules.place_all:
        rows.append(shortfall_in_cvxpy(market, x) <= least_shortfall(market) + 1e-9)
    utilities = cp.sum(cp.multiply(market.valuations, x), axis=1)[np.flatnonzero(served)]
    least = cp.Problem(cp.Maximize(cp.min(utilities)), rows)
    least.solve(solver="HIGHS")
    if least.status != "optimal" or least.value < 1e-6:
        return None
    weights = market.budgets[served] / market.budgets[served].sum()
    return best_mean_log(weights, utilities, rows)


def best_mean_log(weights, utilities, rows):
    """Short steps keep Clarabel from failing where the rules leave no interior."""
    problem = cp.Problem(cp.Maximize(weights @ cp.log(utilities)), rows)
    try:
        return problem.solve(solver="CLARABEL", max_step_fraction=0.8)
    except cp.SolverError:
        return problem.solve(solver="SCS", eps=1e-8)


def best_part(market, person, bundle, values=None):
    """The most that a part of the bundle is worth, which the person may hold with their places."""
    rules, items = market.rules, market.shape[1]
    worth = (market.valuations if values is None else values)[person]
    # The variables are the part, and then a bundle within the rules that contains it.
    bounds = [(0, amount) for amount in bundle]
    for j in range(items):
        fixed, forbidden = (
            [person, j] in pairs.tolist() for pairs in (rules.fixed, rules.forbidden)
        )
        bounds.append((fixed, 0 if forbidden else min(rules.max_copies, market.supplies[j])))
    sets = [np.isin(np.arange(items), chosen) for chosen in clashing_sets(market)]
    sums = np.array([np.ones(items), *sets])
    limits = np.r_[np.zeros(items), min(rules.max_items[person], 1e3), np.ones(len(sets))]
    for limit in stated_limits(market):
        people, some = stated_sets(market, limit)
        marks, most = (
            1.0 * np.isin(np.arange(items), some),
            1e3 if limit.at_most is None else limit.at_most,
        )
        if person in people:
            sums, limits = (
                np.r_[sums, [marks, -marks]],
                np.r_[limits, most, -limit.at_least * limit.each],
            )
    rows = np.block([[np.eye(items), -np.eye(items)], [0 * sums, sums]])
    return -linprog(np.r_[-worth, np.zeros(items)], A_ub=rows, b_ub=limits, bounds=bounds).fun


def envy_matrix(market, allocation, values=None):
    """Viewers x owners: ``(own - best part) / best part``, at most 0."""
    bundles = allocation.toarray()
    own = ((market.valuations if values is None else values) * bundles).sum(axis=1)[:, None]
    parts = np.array(
        [[best_part(market, i, bundle, values) for bundle in bundles] for i in range(own.size)]
    )
    return np.minimum(own - parts, 0) / np.maximum(parts, 1e-9)
