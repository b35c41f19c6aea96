"""The best that a person may hold: of all that there is, and of somebody else's bundle."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, Matrix, dense, identical_rows, row_blocks
from fairdiv.errors import SolverError
from fairdiv.rules.clashes import clique_matrix
from fairdiv.rules.constraints import Rules
from fairdiv.solvers.constrained.violations import SLACK
from fairdiv.solvers.linear import run_serially

_PEOPLE_IN_A_PROGRAM = 100
_MOST_WAYS_TO_UNCLASH = 256


def allowance(supplies: Floats, rules: Rules) -> tuple[Floats, Floats]:
    """Give the fewest and the most units of each item that each person may hold."""
    least = np.zeros((rules.max_items.size, supplies.size))
    least[*rules.fixed.T] = 1
    members = clique_matrix(rules, supplies.size)
    copies = np.minimum(supplies, np.where(members.sum(axis=0) > 0, 1, rules.max_copies))
    room = np.maximum(rules.max_items - least.sum(axis=1), 0)
    most = np.minimum(copies, least + room[:, None])
    most[(sparse.csr_array(least) @ members.T @ members).nonzero()] = 0
    most[*rules.forbidden.T] = 0
    return least, np.maximum(least, most)


def usable(values: Floats, supplies: Floats, rules: Rules) -> Floats:
    """Give the most that each may be given: nothing unwanted, unless a rule can call for it."""
    least, most = allowance(supplies, rules)
    called_for = (rules.min_items > 0)[:, None] | (rules.min_fill > 0)
    return np.where((values > 0) | called_for, most, least)


def best_utilities(values: Matrix, supplies: Floats, rules: Rules) -> Floats:
    """Value the best bundle that each person may hold, if nobody else took anything.

    It has their fixed places, and keeps to every upper limit. Like a lottery, it may be fractional.
    """
    values = dense(values)
    least, most = allowance(supplies, rules)
    spare = (most - least) * (values > 0)
    room = np.maximum(rules.max_items - least.sum(axis=1), 0)
    taken = best_units(values, spare, room)
    members = clique_matrix(rules, supplies.size)
    loads = sparse.coo_array(sparse.csr_array(taken) @ members.T)
    torn = np.unique(loads.row[loads.data > 1 + SLACK])
    for start in range(0, torn.size, _PEOPLE_IN_A_PROGRAM):
        some = torn[start : start + _PEOPLE_IN_A_PROGRAM]
        taken[some] = _best_without_clashes(values[some], spare[some], room[some], members)
    return np.asarray((values * (least + taken)).sum(axis=1))


def best_units(values: Floats, amounts: Floats, room: Floats) -> Floats:
    """Take from each row's amounts, the most valuable first, until its room is full."""
    order = np.argsort(-values, axis=1, kind="stable")
    offered = np.take_along_axis(amounts, order, axis=1)
    left = np.maximum(room[:, None] - (offered.cumsum(axis=1) - offered), 0)
    taken = np.empty(amounts.shape)
    np.put_along_axis(taken, order, np.minimum(offered, left), axis=1)
    return taken


def _best_without_clashes(
    values: Floats, spare: Floats, room: Floats, members: sparse.csr_array
) -> Floats:
    """Solve these people's separate linear programs as one."""
    import highspy

    people, items = np.nonzero(spare)
    sums = sparse.coo_array(sparse.vstack([np.ones((1, spare.shape[1])), members]).T.tocsr()[items])
    keys, rows = np.unique(
        people[sums.row] * sums.shape[1] + sums.col.astype(np.int64), return_inverse=True
    )
    owners, kinds = np.divmod(keys, sums.shape[1])
    matrix = sparse.csr_array((sums.data, (rows, sums.row)), shape=(keys.size, people.size))
    limits = np.where(kinds == 0, room[owners], 1)
    needed = matrix @ spare[people, items] > limits
    matrix, limits = matrix[needed], limits[needed]

    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("presolve", "off")
    highs.addVars(people.size, np.zeros(people.size), spare[people, items])
    worth = (values / values.max(axis=1, keepdims=True))[people, items]
    highs.changeColsCost(people.size, np.arange(people.size, dtype=np.int32), -worth)
    entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    highs.addRows(limits.size, np.zeros(limits.size), limits, *entries)
    run_serially(highs)
    if (status := highs.modelStatusToString(highs.getModelStatus())) != "Optimal":
        raise SolverError(f"HiGHS ended the search for the best bundles as {status!r}.")
    taken = np.zeros(spare.shape)
    taken[people, items] = highs.getSolution().col_value
    return taken


def best_parts(
    values: Matrix,
    supplies: Floats,
    rules: Rules,
    allocation: sparse.csr_array,
    *,
    budgets: Floats | None = None,
    scaled: bool = False,
    segments: Integers | None = None,
    among: Integers | None = None,
) -> Floats:
    """Give each person's own utility or, if more, the best part of a bundle that they may hold.

    A part is within their limit, has nothing forbidden, and leaves room for their fixed places.

    Args:
        values: People x items.
        supplies: One for each item.
        rules: The market's.
        allocation: It may break the rules.
        budgets: If given, only the bundles of people whose budget is no larger count.
        scaled: Count every bundle instead, times the ratio of the two budgets.
        segments: If given, only the bundles in a person's own segment count.
        among: If given, only the bundles of these people count.
    """
    values = dense(values)
    people = values.shape[0]
    budgets = np.ones(people) if budgets is None else budgets
    segments = np.zeros(people, np.int64) if segments is None else segments
    least, most = allowance(supplies, rules)
    room = np.maximum(rules.max_items - least.sum(axis=1), 0)
    best = np.asarray(allocation.multiply(values).sum(axis=1), dtype=np.float64)
    values = values * (most > 0)

    owners = np.arange(people) if among is None else among
    if not owners.size:
        return best
    traits = sparse.hstack([allocation, np.c_[budgets, segments]], format="csr")
    owners = owners[identical_rows(traits[owners])[0]]
    bundles, sources = _without_clashes(allocation[owners], clique_matrix(rules, supplies.size))
    owners = owners[sources]
    for block in row_blocks(people, owners.size, 1 << 21):
        ratios = budgets[block, None] / budgets[owners]
        factors = (ratios if scaled else ratios >= 1) * (segments[block, None] == segments[owners])
        # For any t, a part is worth at most t a unit and whatever its items are worth beyond t.
        ceilings = (bundles @ values[block].T).T * factors
        limited = np.isfinite(rules.max_items[block])
        limits = np.where(limited, rules.max_items[block], 0)
        level = (best[block] * limited / np.maximum(limits, 1))[:, None]
        for t in (level, level * 0.8):
            beyond = (bundles @ np.maximum(values[block] - t, 0).T).T
            np.minimum(ceilings, limits[:, None] * t + beyond * factors, out=ceilings)
        viewers, seen = np.nonzero(ceilings > best[block, None] * (1 + 1e-12))
        for pairs, items, amounts in _side_by_side(bundles, seen):
            who = viewers[pairs, None] + block.start
            amounts = amounts * factors[viewers[pairs], seen[pairs], None]
            amounts = np.minimum(amounts, most[who, items])
            settled = np.minimum(amounts, least[who, items])
            worth = values[who, items]
            part = settled + best_units(worth, amounts - settled, room[who[:, 0]])
            np.maximum.at(best, who[:, 0], (worth * part).sum(axis=1))
    return best


def _side_by_side(
    bundles: sparse.csr_array, chosen: Integers
) -> Iterator[tuple[Integers, Integers, Floats]]:
    """Give the chosen bundles of one length at a time: their places, items and amounts."""
    lengths = np.diff(bundles.indptr)[chosen]
    for length in np.flatnonzero(np.bincount(lengths)).tolist():
        places = np.flatnonzero(lengths == length)
        for block in row_blocks(places.size, length, 1 << 18):
            entries = bundles.indptr[chosen[places[block]], None] + np.arange(length)
            yield places[block], bundles.indices[entries], bundles.data[entries]


def _without_clashes(
    bundles: sparse.csr_array, members: sparse.csr_array
) -> tuple[sparse.csr_array, Integers]:
    """Replace each bundle with a clash by its largest parts without one. Say whose each is."""
    loads = sparse.coo_array(bundles @ members.T)
    torn = np.unique(loads.row[loads.data > 1 + SLACK])
    sources = np.delete(np.arange(bundles.shape[0]), torn).tolist()
    if not torn.size:
        return bundles, np.array(sources)

    import networkx

    pieces, clashing = [bundles[sources]], sparse.csr_array(members.T @ members)
    for row in torn.tolist():
        bundle = bundles[[row]]
        agree = networkx.from_numpy_array(
            clashing[bundle.indices][:, bundle.indices].toarray() == 0
        )
        ways = list(islice(networkx.find_cliques(agree), _MOST_WAYS_TO_UNCLASH))
        kept = np.concatenate(ways)
        entries = bundle.data[kept], bundle.indices[kept], np.cumsum([0, *map(len, ways)])
        pieces.append(sparse.csr_array(entries, shape=(len(ways), bundles.shape[1])))
        sources += [row] * len(ways)
    return sparse.vstack(pieces, format="csr"), np.array(sources)
