"""Per group: how far the groups' bundles and utilities are apart."""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, identical_rows, membership
from fairdiv.groups import group_means, group_sizes, lowest_over_highest
from fairdiv.market import UNLABELLED

_PERMUTATIONS = 999
PERMUTATION_ASSUMES = (
    f"{_PERMUTATIONS} shuffles of the group labels, utilities held fixed. It asks whether groups "
    "drawn at random from these people would be as far apart. That is a test of chance only for a "
    "mechanism that ignores the labels, as CEEI does."
)


def distinct_bundles(allocation: sparse.csr_array) -> Integers:
    """Number the bundles, alike if they agree to single precision, about seven digits."""
    return identical_rows(allocation.astype(np.float32).astype(np.float64))[1]


def largest_distance(distributions: Floats) -> float:
    """Give the largest total variation distance between two rows."""
    return min(
        1.0, max(float(np.abs(distributions - row).sum(axis=1).max() / 2) for row in distributions)
    )


def distribution_distance(allocation: sparse.csr_array, codes: Integers) -> float:
    """Compare the groups' distributions of bundles. 0 is the paper's 'no disparate impact'."""
    sizes, bundles = group_sizes(codes), distinct_bundles(allocation)
    counts = membership(codes, sizes.size) @ membership(bundles, bundles.max() + 1).T
    return largest_distance(counts.toarray() / sizes[:, None])


def group_holdings(allocation: sparse.csr_array, codes: Integers) -> Floats:
    """Sum the allocation over each group: groups x items."""
    return np.asarray((membership(codes, codes.max() + 1) @ allocation).toarray())


def item_share_distance(allocation: sparse.csr_array, codes: Integers) -> float:
    """Compare the groups' mean bundles, each scaled to sum 1."""
    holdings = group_holdings(allocation, codes)
    return largest_distance(holdings / holdings.sum(axis=1, keepdims=True))


def utility_gap_p_value(utilities: Floats, codes: Integers, seed: int) -> float:
    """Test the utility ratio by permutation: how often do random groups come as far apart?"""
    utilities, codes = utilities[codes != UNLABELLED], codes[codes != UNLABELLED]
    observed = lowest_over_highest(group_means(codes, utilities))
    rng = np.random.default_rng(seed)
    as_far = sum(
        lowest_over_highest(group_means(codes, rng.permutation(utilities))) <= observed + 1e-12
        for _ in range(_PERMUTATIONS)
    )
    return (1 + as_far) / (1 + _PERMUTATIONS)
