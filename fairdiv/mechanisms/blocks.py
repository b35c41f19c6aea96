"""Blocks of people that mirror the group proportions: how many, and how many from each group."""

import numpy as np

from fairdiv.arrays import Floats, Integers, Matrix, membership
from fairdiv.errors import DataError
from fairdiv.groups import group_sizes
from fairdiv.market import Market
from fairdiv.models.tastes import mean_one

_MOST_PLANS = 2000


def _apportion(total: int, weights: Integers) -> Integers:
    """Split a whole number in proportion to weights, by largest remainder."""
    whole, remainder = np.divmod(total * weights, weights.sum())
    whole[np.argsort(-remainder, kind="stable")[: total - whole.sum()]] += 1
    return np.asarray(whole)


def _plan(sizes: Integers, blocks: int) -> Integers:
    """Spread the smallest group evenly over the blocks, and the others in proportion to it."""
    smallest = np.maximum(_apportion(sizes.min(), np.ones(blocks, np.int64)), 1)
    return np.column_stack([_apportion(size, smallest) for size in sizes])


def distance_of(plan: Integers) -> float:
    """Give the largest total variation distance between two groups' spread over the rows.

    >>> distance_of(np.array([[1, 3], [1, 5]]))
    0.125
    """
    kinds, repeats = np.unique(plan, axis=0, return_counts=True)
    shares = (kinds / plan.sum(axis=0)).T
    return max(float((np.abs(shares - group) @ repeats).max() / 2) for group in shares)


def plan_blocks(codes: Integers, max_distance: float | None) -> Integers:
    """Plan as many blocks as the distance allows: blocks x groups, in numbers of people.

    More blocks are smaller, so their members' tastes are closer and less welfare is lost.
    """
    sizes = group_sizes(codes)
    if max_distance is None:
        return _plan(sizes, sizes.min())
    if not 0 <= max_distance <= 1:
        raise DataError(f"max_distance is {max_distance}. Give a number from 0 to 1.")
    exact = np.gcd.reduce(sizes)  # This many blocks are at distance 0.
    counts = np.geomspace(exact, sizes.max(), _MOST_PLANS).round().astype(np.int64)
    plans = (_plan(sizes, blocks) for blocks in np.union1d(counts, [sizes.min()])[::-1])
    return next(plan for plan in plans if distance_of(plan) <= max_distance)


def block_market(market: Market, block_of: Integers) -> tuple[Matrix, Floats]:
    """Give each block its members' mean valuation and their summed budget."""
    sizes = np.bincount(block_of)
    means = membership(block_of, sizes.size, 1 / sizes[block_of]) @ mean_one(market.valuations)
    return means, np.bincount(block_of, market.budgets).astype(np.float64)
