"""A rough answer from a smoothed market, for the program to start from. Only speed rests on it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, union
from fairdiv.solvers.constrained.polytope import FEW_PAIRS, Polytope
from fairdiv.solvers.constrained.problem import Problem
from fairdiv.solvers.linear import Guesses

# How far demand is blurred, as a fraction of what a unit is worth, in each run of sweeps.
_BLURS = (0.2, 0.1, 0.05, 0.03)
_SWEEPS = 25
# Clashes overlap, so their steps add up.
_STEPS = {"supply": 2.0, "limit": 2.0, "personal": 1.0}
_CANDIDATES = 40
_LIKELY, _NEARLY_FULL = 0.02, 0.8


class Start(NamedTuple):
    """A polytope with the likely pairs and cases, and guesses at utilities and duals."""

    polytope: Polytope
    utilities: Floats
    duals: Guesses


def rough_start(problem: Problem, budgets: Floats) -> Start:
    """Move prices, and the duals of limits and clashes, as in Sinkhorn's scaling."""
    wanted = problem.values > 0
    seats = np.minimum(problem.table.supplies, problem.counts @ (problem.upper * wanted)).sum()
    shares = seats * budgets / (problem.counts @ budgets) * problem.values.max(axis=1)
    utilities = np.where(shares > 0, np.minimum(shares, 1), 1)
    if np.count_nonzero(problem.upper) <= FEW_PAIRS or not wanted.any():
        return Start(Polytope(problem, problem.upper > 0), utilities, {})

    lowest = np.where(shares > 0, utilities / 20, 1)
    duals = {"supply": np.zeros(wanted.shape[1]), "limit": np.zeros(budgets.size)}
    for blur in _BLURS:
        bids = (budgets / utilities)[:, None] * problem.values
        scale = blur * np.median(bids.max(axis=1)[shares > 0])
        polytope = Polytope(problem, _best_few(np.where(wanted, bids - duals["supply"], -np.inf)))
        people, items, worth = polytope.people, polytope.items, polytope.worth()
        most = problem.upper[people, items]
        polytope.add_broken_cases(sparse.csr_array((most, (people, items)), wanted.shape))
        rows, duals["personal"] = polytope.rows(), np.zeros(polytope.cases.size)
        sums = {name: rows[name].entries["held"].tocsr() for name in _STEPS}
        spreads = {name: (sums[name].T > 0).astype(np.float64) for name in _STEPS}
        for _ in range(_SWEEPS):
            charges = sum(spreads[name] @ duals[name] for name in _STEPS)
            margins = (budgets / utilities)[people] * worth - charges
            odds = np.exp(np.clip(margins / scale, -50, 50))
            for name, stride in _STEPS.items():
                loads = sums[name] @ (most * odds / (1 + odds)) + 1e-9
                step = stride * np.maximum(np.log(loads / np.maximum(rows[name].upper, 1e-9)), -1)
                step = np.maximum(step, -duals[name] / scale)
                duals[name] += scale * step
                odds *= np.exp(np.minimum(-(spreads[name] @ step), 50))
            amounts = most * odds / (1 + odds)
            reached = np.clip(np.bincount(people, worth * amounts, budgets.size), lowest, 1)
            utilities *= (reached / utilities) ** blur

    likely = np.zeros(wanted.shape, bool)
    likely[people, items] = amounts >= _LIKELY * np.minimum(sums["limit"] @ amounts, 1)[people]
    start, tight = Polytope(problem, likely), sums["personal"] @ amounts > _NEARLY_FULL
    cases = polytope.cases[tight]
    start.cases = union(start.cases, cases)
    sizes = problem.counts[problem.table.personal.split(cases)[0]]
    guesses = {
        "supply": (rows["supply"].keys, duals["supply"]),
        "limit": (rows["limit"].keys, duals["limit"] * problem.counts),
        "personal": (cases, duals["personal"][tight] * sizes),
    }
    return Start(start, utilities, guesses)


def _best_few(margins: Floats) -> NDArray[np.bool_]:
    """Mark each pool's best items, more where items far outnumber pools."""
    pools, items = margins.shape
    count = min(items, _CANDIDATES + 4 * items // pools)
    # Without a salt, all who are indifferent would take the same few items.
    salted = margins * np.random.default_rng(0).uniform(1, 1.001, margins.shape)
    best = np.zeros(margins.shape, bool)
    np.put_along_axis(best, np.argpartition(-salted, count - 1, axis=1)[:, :count], True, axis=1)
    return best & np.isfinite(margins)
