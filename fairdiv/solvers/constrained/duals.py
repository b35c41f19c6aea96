"""A program's duals, restated for people and their real budgets, so that a check needs no pools."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers
from fairdiv.solvers.constrained.cuts import TightCuts
from fairdiv.solvers.constrained.nash import Answer
from fairdiv.solvers.constrained.placing import Placing
from fairdiv.solvers.constrained.priority import Turn
from fairdiv.solvers.constrained.problem import Problem

Duals = dict[str, NDArray[Any]]


def welfare_duals(problem: Problem, answer: Answer) -> Duals:
    """Name the duals of a Nash program. The check does not depend on their scale."""
    duals = {
        "prices": answer.prices,
        "weights": answer.weights[problem.pools],
        **limit_duals(problem, answer.personal, answer.shared),
        **(
            {}
            if answer.cuts is None or not answer.cuts.seen.size
            else _envy_duals(problem, answer.cuts)
        ),
    }
    duals |= answer.further
    if answer.need_prices is not None:
        duals["need_prices"] = answer.need_prices[problem.pools].ravel()
    return duals


def turn_duals(problem: Problem, turns: list[Turn | None]) -> Duals:
    """Join the duals of the classes' programs. Sizes say whose each row is; -1 is for none."""
    classes, each = problem.table.classes[problem.pools], []
    for number, turn in enumerate(turns):
        duals = {} if turn is None else welfare_duals(problem, turn.fair)
        if turn is not None and turn.blind is not turn.fair:
            duals |= {f"blind_{k}": v for k, v in welfare_duals(problem, turn.blind).items()}
        each.append({k: v[classes == number] if "weights" in k else v for k, v in duals.items()})
    joined = {}
    for name in sorted({name for duals in each for name in duals}):
        joined[f"turn_{name}"] = np.concatenate([duals[name] for duals in each if name in duals])
        joined[f"size_{name}"] = np.array([len(d[name]) if name in d else -1 for d in each])
    return joined


def _envy_duals(problem: Problem, tight: TightCuts) -> Duals:
    cuts, pairs, shares = _between_people(problem, tight.viewers, tight.seen)
    prices, levels, ratios = tight.terms[cuts].T
    changes = sparse.coo_array(tight.changes[cuts])
    return {
        "envy_pairs": pairs,
        "envy_prices": prices * shares,
        "envy_levels": levels,
        "envy_ratios": ratios,
        "envy_changed": np.column_stack(changes.coords).astype(np.int64),
        "envy_changes": changes.data,
    }


def placing_duals(problem: Problem, placing: Placing) -> Duals:
    """Name the duals that prove the least shortfall."""
    duals = {"prices": placing.prices, "need_prices": placing.need_prices[problem.pools].ravel()}
    duals |= limit_duals(problem, placing.personal, placing.shared)
    return {f"placing_{name}": dual for name, dual in duals.items()}


def limit_duals(problem: Problem, personal: sparse.csr_array, shared: Floats) -> Duals:
    """Name the duals of personal and of shared limits. Stored results call the first clashes."""
    cases = problem.for_everyone(personal).tocoo()
    pairs = np.column_stack([cases.row, cases.col]).astype(np.int64)
    return {"clash_pairs": pairs, "clash_prices": cases.data, "shared_prices": shared}


def _between_people(
    problem: Problem, viewers: Integers, seen: Integers
) -> tuple[Integers, Integers, Floats]:
    """Spread each cut between pools evenly over their members, in few pairs of people.

    Gives each pair's cut, its two people, and its share of the cut.
    """
    members = np.argsort(problem.pools, kind="stable")
    counts = problem.counts.astype(np.int64)
    starts = np.cumsum(counts) - counts
    cuts, pairs, shares = [np.empty(0, np.int64)], [np.empty((0, 2), np.int64)], [np.empty(0)]
    sizes = np.column_stack([counts[viewers], counts[seen]])
    for ours, theirs in np.unique(sizes, axis=0):
        which = np.flatnonzero((sizes == (ours, theirs)).all(axis=1))
        marks = np.union1d(np.arange(ours) * theirs, np.arange(theirs) * ours)
        left = starts[viewers[which], None] + marks // theirs
        right = starts[seen[which], None] + marks // ours
        cuts.append(np.repeat(which, marks.size))
        pairs.append(members[np.column_stack([left.ravel(), right.ravel()])])
        shares.append(np.tile(np.diff(marks, append=ours * theirs) / (ours * theirs), which.size))
    return np.concatenate(cuts), np.concatenate(pairs), np.concatenate(shares)
