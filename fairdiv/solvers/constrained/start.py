"""The pairs and personal limits that a program starts with. Only speed rests on them."""

import numpy as np

from fairdiv.arrays import rows_by_length, scatter
from fairdiv.solvers.constrained.polytope import Mask, Polytope
from fairdiv.solvers.constrained.problem import Problem

_ALL_PAIRS_UP_TO = 100_000
# For each pool, beside so many for each unit that the mean person can hold.
_SHORTLIST, _FOR_EACH_UNIT = 8, 6
_CASES_FOR_A_POOL = 16


def first_polytope(problem: Problem) -> Polytope:
    """Take all pairs and cases if they are few, and else a shortlist and none."""
    pairs = problem.pairs
    length = int(_SHORTLIST + _FOR_EACH_UNIT * problem.amount_each * problem.lot)
    few = len(pairs) <= max(_ALL_PAIRS_UP_TO, length * pairs.shape[0])
    polytope = Polytope(problem, few or _shortlist(problem, length))
    some, most = polytope.cases, np.zeros(len(pairs))
    most[polytope.chosen] = pairs.most[polytope.chosen]
    if polytope.is_small or polytope.add_cases(most) > _CASES_FOR_A_POOL * pairs.shape[0]:
        polytope.cases = some
    return polytope


def _shortlist(problem: Problem, length: int) -> Mask:
    """Mark what each pool likes best, and what it likes more than the others do."""
    pairs, listed = problem.pairs, np.zeros(len(problem.pairs), bool)
    # Without a salt, all who are indifferent would list the same few items.
    values = pairs.values + 1e-3 * problem.best_units.mean() * scatter(np.arange(len(pairs)))
    means = pairs.by_item(values) / np.maximum(pairs.by_item(np.ones(len(pairs))), 1)
    for scores, count in ((values, length // 3), (values - means[pairs.items], length)):
        for _, entries in rows_by_length(pairs.starts):
            best = np.argpartition(-scores[entries], min(count, entries.shape[1]) - 1)[:, :count]
            listed[np.take_along_axis(entries, best, axis=1)] = True
    return listed
