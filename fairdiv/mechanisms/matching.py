"""Who goes into which block: alike tastes first, then whoever gains most from its bundle."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, Matrix, bundle_values, dense, membership, scale_rows
from fairdiv.market import UNLABELLED, Market
from fairdiv.mechanisms.blocks import block_market
from fairdiv.models.tastes import mean_one, principal_tastes
from fairdiv.solvers.equilibrium import EquilibriumSolver

_TASTE_ROUNDS, _WELFARE_ROUNDS = 3, 5
# An assignment problem takes cubic time, so larger markets are matched in neighbourhoods.
_NEIGHBOURHOOD = 1500


def match_people(market: Market, plan: Integers) -> Integers:
    """Fill the planned blocks. People without a label get a block each, after those."""
    codes = market.group_codes
    rows = mean_one(market.valuations)
    points = principal_tastes(rows).people
    block_of: Integers = len(plan) - 1 + np.cumsum(codes == UNLABELLED)
    _bisect(points, codes, plan, np.flatnonzero(codes != UNLABELLED), 0, block_of)
    sizes = np.bincount(block_of)
    neighbourhoods = list(_neighbourhoods(plan, 0))

    def reassign(cost: Callable[[Integers, Integers], Floats]) -> None:
        for blocks in neighbourhoods:
            nearby = np.isin(block_of, blocks)
            for group in range(plan.shape[1]):
                members = np.flatnonzero(nearby & (codes == group))
                seats = np.repeat(np.arange(blocks.size), plan[blocks, group])
                if np.unique(seats).size > 1:
                    block_of[members] = blocks[seats[_assign(cost(members, blocks)[:, seats])]]

    for _ in range(_TASTE_ROUNDS):
        centres = membership(block_of, sizes.size, 1 / sizes[block_of]) @ points
        reassign(partial(_squared_distances, points, centres))

    best, best_welfare = block_of.copy(), -np.inf
    for rounds_left in reversed(range(_WELFARE_ROUNDS + 1)):
        valuations, budgets = block_market(market, block_of)
        found = EquilibriumSolver(valuations, market.supplies, "native").solve(budgets)
        bundles = sparse.csr_array(scale_rows(found.allocation, 1 / sizes))
        welfare = -_loss(bundle_values(rows, bundles[block_of])).sum()
        if welfare <= best_welfare:
            break
        best, best_welfare = block_of.copy(), welfare
        if rounds_left:
            reassign(partial(_losses, rows, bundles))
    return best


def _loss(utilities: Floats) -> Floats:
    return -np.log(np.maximum(utilities, 1e-30))


def _losses(rows: Matrix, bundles: sparse.csr_array, people: Integers, blocks: Integers) -> Floats:
    return _loss(dense(rows[people] @ bundles[blocks].T))


def _squared_distances(
    points: Floats, centres: Floats, people: Integers, blocks: Integers
) -> Floats:
    """Up to a constant for each person, which no assignment can change."""
    return np.asarray((centres[blocks] ** 2).sum(axis=1) - 2 * points[people] @ centres[blocks].T)


def _assign(costs: Floats) -> Integers:
    from scipy.optimize import linear_sum_assignment  # Slow to load, and CEEI has no use for it.

    return np.asarray(linear_sum_assignment(costs - costs.mean(axis=0))[1])


def _bisect(
    points: Floats,
    codes: Integers,
    plan: Integers,
    people: Integers,
    first_block: int,
    block_of: Integers,
) -> None:
    """Halve the blocks, and cut every group to match along the people's widest direction."""
    if len(plan) == 1:
        block_of[people] = first_block
        return
    centred = points[people] - points[people].mean(axis=0)
    widest = np.linalg.svd(centred, full_matrices=False).Vh[0]
    people = people[np.argsort(centred @ widest, kind="stable")]
    half = len(plan) // 2
    early = np.zeros(people.size, dtype=bool)
    for group, quota in enumerate(plan[:half].sum(axis=0)):
        early[np.flatnonzero(codes[people] == group)[:quota]] = True
    _bisect(points, codes, plan[:half], people[early], first_block, block_of)
    _bisect(points, codes, plan[half:], people[~early], first_block + half, block_of)


def _neighbourhoods(plan: Integers, first_block: int) -> Iterator[Integers]:
    """Follow the halving until no group has too many people in a run of blocks."""
    if len(plan) == 1 or plan.sum(axis=0).max() <= _NEIGHBOURHOOD:
        yield first_block + np.arange(len(plan))
    else:
        half = len(plan) // 2
        yield from _neighbourhoods(plan[:half], first_block)
        yield from _neighbourhoods(plan[half:], first_block + half)
