"""Per group: how far the groups' bundles and utilities are apart."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, membership
from fairdiv.groups import group_means, group_sizes, largest_distance, lowest_over_highest
from fairdiv.market import UNLABELLED
from fairdiv.models.bundle_probe import distinct_bundles

_PERMUTATIONS = 999
_MANY_PEOPLE, _PERMUTATIONS_OF_MANY = 20_000, 199
PERMUTATION_ASSUMES = (
    f"{_PERMUTATIONS} shuffles of the group labels ({_PERMUTATIONS_OF_MANY} past {_MANY_PEOPLE:,} "
    "people), bundles held fixed. It asks whether groups drawn at random from these people would "
    "be as far apart. That is a test of chance only for a mechanism that ignores the labels, as "
    "CEEI does."
)


def distribution_distance(allocation: sparse.csr_array, codes: Integers) -> float:
    """Compare the groups' distributions of bundles. 0 is the paper's 'no disparate impact'."""
    sizes, bundles = group_sizes(codes), distinct_bundles(allocation)
    counts = membership(codes, sizes.size) @ membership(bundles, bundles.max() + 1).T
    return largest_distance(counts.toarray() / sizes[:, None])


def gaps_by_chance(gap: Callable[[Integers], float], codes: Integers, seed: int) -> Floats:
    """Measure a gap under many shuffles of the labels. The unlabelled stay so."""
    labelled, shuffled, rng = codes != UNLABELLED, codes.copy(), np.random.default_rng(seed)
    gaps = np.empty(_PERMUTATIONS if codes.size <= _MANY_PEOPLE else _PERMUTATIONS_OF_MANY)
    for place in range(gaps.size):
        shuffled[labelled] = rng.permutation(codes[labelled])
        gaps[place] = gap(shuffled)
    return gaps


def p_values(observed: Floats | float, by_chance: Floats) -> Floats:
    """Give how often shuffled labels show a gap at least as large as each observed one."""
    as_large = (by_chance >= np.asarray(observed)[..., None] - 1e-12).sum(axis=-1)
    return np.asarray((1 + as_large) / (1 + by_chance.size))


def p_value(gap: Callable[[Integers], float], codes: Integers, seed: int) -> float:
    """Test one gap by permutation."""
    return float(p_values(gap(codes), gaps_by_chance(gap, codes, seed)))


def utility_gap_p_value(utilities: Floats, codes: Integers, seed: int) -> float:
    """Test the utility ratio by permutation."""
    return p_value(lambda drawn: -lowest_over_highest(group_means(drawn, utilities)), codes, seed)


def item_share_p_value(allocation: sparse.csr_array, codes: Integers, seed: int) -> float:
    """Test by permutation how many units would have to move for all groups to hold one mix."""
    labelled = codes != UNLABELLED
    entries = sparse.coo_array(allocation[labelled])
    if not entries.data.any():
        return 1.0
    _, items = np.unique(entries.col, return_inverse=True)
    amounts = entries.data / entries.data.sum()
    groups, mix = codes.max() + 1, np.bincount(items, amounts)

    def to_move(drawn: Integers) -> float:
        cells = np.bincount(drawn[entries.row] * mix.size + items, amounts, groups * mix.size)
        held = cells.reshape(groups, -1)
        return float(np.abs(held - held.sum(axis=1, keepdims=True) * mix).sum())

    return p_value(to_move, codes[labelled], seed)
