"""Oracles for priority and cancelling, from the constraints as they were stated."""

from itertools import product

import cvxpy as cp
import numpy as np

from tests.constrained import (
    best_mean_log,
    least_shortfall,
    rules_in_cvxpy,
    shortfall_in_cvxpy,
    stated_sets,
)


def only_what_is_called_for(market, x):
    """Nobody holds what they did not ask for, unless it is fixed or counts toward a least."""
    rules = market.rules
    allowed = (market.valuations > 0) | (rules.min_items > 0)[:, None] | (rules.min_fill > 0)
    for limit in market.constraints.limits:
        allowed[np.ix_(*stated_sets(market, limit))] |= limit.at_least > 0
    least = np.zeros(market.shape)
    least[*rules.fixed.T] = 1
    return x <= np.where(allowed, 1e3, least)


def with_these_running(market, runs):
    """The least shortfall and then the most value, or None if these items cannot run."""
    x, sizes = cp.Variable(market.shape), market.rules.min_size
    given = cp.sum(x, axis=0)
    rows = [
        *rules_in_cvxpy(market, x, np.flatnonzero(~runs & (sizes > 0))),
        only_what_is_called_for(market, x),
    ]
    rows += [given >= sizes * runs, given <= 1e3 * (runs | (sizes == 0))]
    least = cp.Problem(cp.Minimize(shortfall_in_cvxpy(market, x)), rows).solve(solver="HIGHS")
    if least == np.inf:
        return None
    rows.append(shortfall_in_cvxpy(market, x) <= least + 1e-9)
    value = cp.Maximize(cp.sum(cp.multiply(market.valuations, x)))
    return round(least, 6), -cp.Problem(value, rows).solve(solver="HIGHS")


def best_of_all_cancellations(market):
    choices = product(*([False, True] if size else [True] for size in market.rules.min_size))
    found = (with_these_running(market, np.array(runs)) for runs in choices)
    return min((each for each in found if each), default=None)


def best_for_class(market, utilities, turn):
    """Its best mean log utility while earlier ones keep theirs, and what its unserved could get."""
    x, priority = cp.Variable(market.shape), market.rules.priority
    reached = cp.sum(cp.multiply(market.valuations, x), axis=1)
    rows = [*rules_in_cvxpy(market, x), reached >= (utilities - 1e-9) * (priority < turn)]
    if market.rules.place_all:
        rows.append(shortfall_in_cvxpy(market, x) <= least_shortfall(market) + 1e-9)
    served, unserved = (
        np.flatnonzero((priority == turn) & side) for side in (utilities > 0, utilities == 0)
    )
    missed = (
        cp.Problem(cp.Maximize(cp.sum(reached[unserved])), rows).solve(solver="HIGHS")
        if unserved.size
        else 0
    )
    if served.size < 2:
        best = (
            cp.Problem(cp.Maximize(cp.sum(reached[served])), rows).solve(solver="HIGHS")
            if served.size
            else 1
        )
        return np.log(best), missed
    weights = market.budgets[served] / market.budgets[served].sum()
    return best_mean_log(weights, reached[served], rows), missed
