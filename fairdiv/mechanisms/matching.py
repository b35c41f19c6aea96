"""Who goes into which block: alike tastes first, then whoever gains most from its bundle."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, dense, membership, scale_rows
from fairdiv.machine.cores import Progress, in_parallel
from fairdiv.market import UNLABELLED, Market
from fairdiv.mechanisms.blocks import block_market
from fairdiv.models.tastes import principal_tastes, tastes_of
from fairdiv.solvers.equilibrium import EquilibriumSolver
from fairdiv.values import Values


@dataclass(frozen=True)
class _Effort:
    """How hard to look for good blocks. What blocks guarantee does not depend on it.

    Attributes:
        neighbourhood: The most people of one group in an assignment, which takes cubic time.
        unhalved: A run of up to so many blocks is dealt out along one direction.
        taste_rounds: Reassignments to the nearest block.
        welfare_rounds: Reassignments to the best bundle, each after a solve.
    """

    neighbourhood: int
    unhalved: int
    taste_rounds: int
    welfare_rounds: int


# Tables are always matched thoroughly: other blocks would change the draw that a seed gives.
_THOROUGH, _QUICK = _Effort(1500, 1, 3, 5), _Effort(1200, 8, 0, 1)
_QUICK_FROM = 10_000


def match_people(market: Market, rows: Values, plan: Integers) -> Integers:
    """Fill the planned blocks. People without a label get a block each, after those.

    ``rows`` are the market's values, each person's scaled to mean 1.
    """
    codes, progress = market.group_codes, Progress()
    effort = _THOROUGH if rows.is_table or codes.size < _QUICK_FROM else _QUICK
    points = (principal_tastes(rows.table()) if rows.is_table else tastes_of(market)).people
    block_of: Integers = len(plan) - 1 + np.cumsum(codes == UNLABELLED)
    labelled = np.flatnonzero(codes != UNLABELLED)
    for block, members in enumerate(_bisect(points, codes, plan, labelled, effort.unhalved)):
        block_of[members] = block
    sizes = np.bincount(block_of)
    assignments = list(_assignments(codes, plan, block_of, effort.neighbourhood))

    def reassign(cost: Callable[[Integers, Integers], Floats]) -> None:
        def seat(assignment: tuple[Integers, Integers, Integers]) -> None:
            members, blocks, seats = assignment
            block_of[members] = blocks[seats[_assign(cost(members, blocks)[:, seats])]]
            progress(f"matching {codes.size:,} people in {len(plan):,} blocks")

        in_parallel(seat, assignments)

    for _ in range(effort.taste_rounds):
        centres = membership(block_of, sizes.size, 1 / sizes[block_of]) @ points
        reassign(partial(_squared_distances, points, centres))

    best, best_welfare = block_of.copy(), -np.inf
    for rounds_left in reversed(range(effort.welfare_rounds + 1)):
        values, budgets = block_market(rows, market.budgets, block_of)
        bundles = sparse.csr_array(scale_rows(_bought(values, market.supplies, budgets), 1 / sizes))
        welfare = -_loss(rows.utilities(bundles[block_of])).sum()
        if welfare <= best_welfare:
            break
        best, best_welfare = block_of.copy(), welfare
        if rounds_left:
            reassign(partial(_losses, rows, bundles))
    return best


def _bought(values: Values, supplies: Floats, budgets: Floats) -> sparse.csr_array:
    """Give each block's bundle in the equilibrium. A block of blank forms buys nothing."""
    buyers = np.flatnonzero(values.row_sums())
    if buyers.size == budgets.size:
        return EquilibriumSolver(values, supplies, "native").solve(budgets).allocation
    bundles = _bought(values.of_people(buyers), supplies, budgets[buyers])
    return sparse.csr_array(membership(buyers, budgets.size) @ bundles)


def _loss(utilities: Floats) -> Floats:
    return -np.log(np.maximum(utilities, 1e-30))


def _losses(rows: Values, bundles: sparse.csr_array, people: Integers, blocks: Integers) -> Floats:
    return _loss(dense(rows.rows(people) @ bundles[blocks].T))


def _squared_distances(
    points: Floats, centres: Floats, people: Integers, blocks: Integers
) -> Floats:
    """Up to a constant for each person, which no assignment can change."""
    return np.asarray((centres[blocks] ** 2).sum(axis=1) - 2 * points[people] @ centres[blocks].T)


def _assign(costs: Floats) -> Integers:
    from scipy.optimize import linear_sum_assignment  # Slow to load, and CEEI has no use for it.

    return np.asarray(linear_sum_assignment(costs - costs.mean(axis=0))[1])


def _bisect(
    points: Floats, codes: Integers, plan: Integers, people: Integers, unhalved: int
) -> Iterator[Integers]:
    """Give each block's members: halve the blocks, and cut every group to match.

    The cuts are along the people's widest direction.
    """
    if len(plan) == 1:
        yield people
        return
    centred = points[people] - points[people].mean(axis=0)
    widest = np.linalg.svd(centred, full_matrices=False).Vh[0]
    people = people[np.argsort(centred @ widest, kind="stable")]
    block = np.empty(people.size, np.int64)
    for group, quotas in enumerate(plan.T):
        block[codes[people] == group] = np.repeat(np.arange(len(plan)), quotas)
    if len(plan) <= unhalved:
        yield from (people[block == each] for each in range(len(plan)))
        return
    half = len(plan) // 2
    yield from _bisect(points, codes, plan[:half], people[block < half], unhalved)
    yield from _bisect(points, codes, plan[half:], people[block >= half], unhalved)


def _assignments(
    codes: Integers, plan: Integers, block_of: Integers, most: int
) -> Iterator[tuple[Integers, Integers, Integers]]:
    """List each group's members in each neighbourhood, its blocks, and their seats in those."""
    by_block = np.argsort(block_of, kind="stable")
    starts = np.r_[0, plan.sum(axis=1).cumsum()]
    for blocks in _neighbourhoods(plan, 0, most):
        nearby = np.sort(by_block[starts[blocks[0]] : starts[blocks[-1] + 1]])
        for group in range(plan.shape[1]):
            if np.count_nonzero(plan[blocks, group]) > 1:
                seats = np.repeat(np.arange(blocks.size), plan[blocks, group])
                yield nearby[codes[nearby] == group], blocks, seats


def _neighbourhoods(plan: Integers, first_block: int, most: int) -> Iterator[Integers]:
    """Follow the halving until no group has too many people in a run of blocks."""
    if len(plan) == 1 or plan.sum(axis=0).max() <= most:
        yield first_block + np.arange(len(plan))
    else:
        half = len(plan) // 2
        yield from _neighbourhoods(plan[:half], first_block, most)
        yield from _neighbourhoods(plan[half:], first_block + half, most)
