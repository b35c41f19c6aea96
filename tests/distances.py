"""Markets of several groups, and the programs on their item share distance written out in cvxpy."""

from itertools import combinations

import cvxpy as cp
import numpy as np

from fairdiv import Market
from tests.constrained import LIMITS, limited_market, rules_in_cvxpy, stated_sets
from tests.markets import draw_market

SHAPES = ("free", "rules", "placing")


def grouped_market(seed, shape, groups, further=()):
    """Draw a market with or without rules. Sometimes one person has no label."""
    rng = np.random.default_rng([seed, 3])
    if shape == "free":
        family = rng.choice(["uniform", "stars", "binary", "duplicates", "disconnected"])
        market = draw_market(seed, family, largest=8, spread=rng.choice([1, 5]), groups=groups)
    else:
        kinds = [kind for kind in LIMITS if rng.random() < 0.2] + list(further)
        options = {"groups": groups, "budgets": rng.integers(2), "largest": 12}
        market = limited_market(seed, kinds, place_all=shape == "placing", **options)
    labels = market.groups.copy()
    if rng.random() < 0.3 and (labels == labels[0]).sum() > 1:
        labels[0] = None
    parts = market.valuations, labels, market.budgets, market.supplies
    return Market(*parts, constraints=market.constraints)


def members(market):
    return np.arange(len(market.group_names))[:, None] == market.group_codes


def distance(market, allocation):
    held = members(market) @ allocation.toarray()
    if not held.any(axis=1).all():
        return float(held.any())
    mixes = held / held.sum(axis=1, keepdims=True)
    return max(np.abs(one - other).sum() / 2 for one, other in combinations(mixes, 2))


def distance_in_cvxpy(market, x, counts):
    mixes = [(each / count) @ x for each, count in zip(members(market), counts, strict=True)]
    return cp.max(cp.hstack([cp.norm1(one - other) / 2 for one, other in combinations(mixes, 2)]))


def allowed(market, x, like, stays=0):
    """The rules, with the same items running as in `like`, and nothing unwanted but for a least."""
    if (rules := market.rules) is None:
        return [x >= 0, cp.sum(x, axis=0) <= market.supplies]
    may = (market.valuations > 0) | (rules.min_items > 0)[:, None] | (rules.min_fill > 0)
    for limit in market.constraints.limits:
        may[np.ix_(*stated_sets(market, limit))] |= limit.at_least > 0
    most = np.where(may, 1e3, stays)
    most[*rules.fixed.T] = np.maximum(most[*rules.fixed.T], 1)
    sizes = np.zeros(market.shape[1]) if rules.min_size is None else rules.min_size
    cancelled = (sizes > 0) & (like.sum(axis=0) < 1e-7)
    return [
        *rules_in_cvxpy(market, x, np.flatnonzero(cancelled)),
        x <= most * ~cancelled,
        cp.sum(x, axis=0) >= sizes * ~cancelled,
    ]
