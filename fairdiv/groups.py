"""Protected groups: their sizes, means and mixes of items, and what to say about the odd ones."""

import warnings

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, membership
from fairdiv.errors import DataError, DataWarning, counted, name_some
from fairdiv.market import UNLABELLED, Market

SMALL_GROUP = 10
MOST_GROUPS = 200


def group_sizes(codes: Integers) -> Integers:
    """Count each group's members."""
    return np.bincount(codes[codes != UNLABELLED])


def compared_codes(market: Market) -> Integers:
    """Give the codes by which groups' fortunes are compared: a blank form counts in no group.

    No seat could make such a person better or worse off. A group of only such people keeps them.
    """
    codes = market.group_codes
    if market.rules is None:  # Only a minimum admits a blank form.
        return codes
    asked = market.values.row_sums() > 0
    return np.where(asked | ~np.isin(codes, codes[asked]), codes, UNLABELLED)


def evenly_ordered(codes: Integers, rng: np.random.Generator) -> Integers:
    """Order the labelled so that any start has the groups in proportion, but a few of each."""
    order = rng.permutation(np.flatnonzero(codes != UNLABELLED))
    order = order[np.argsort(codes[order], kind="stable")]
    place = np.arange(order.size) - np.searchsorted(codes[order], codes[order])
    turn = np.where(
        place < SMALL_GROUP, place - SMALL_GROUP, place / group_sizes(codes)[codes[order]]
    )
    return order[np.argsort(turn, kind="stable")]


def group_means(codes: Integers, values: Floats) -> Floats:
    """Average per-person values over each group."""
    labelled = codes != UNLABELLED
    return np.bincount(codes[labelled], values[labelled]) / group_sizes(codes)


def group_margins(codes: Integers, values: Floats) -> NDArray[np.object_]:
    """Give half the width of each group mean's 95% t interval; ``None`` for a group of one.

    >>> of_three, of_one = group_margins(np.array([0, 0, 0, 1]), np.array([1.0, 2.0, 3.0, 9.0]))
    >>> [round(of_three, 3), of_one]
    [2.484, None]
    """
    from scipy.special import stdtrit  # Slow to load, and a plain allocation has no use for it.

    sizes = group_sizes(codes)
    spread = group_means(codes, (values - group_means(codes, values)[codes]) ** 2)
    freedom = np.maximum(sizes - 1, 1)
    margins = stdtrit(freedom, 0.975) * np.sqrt(spread / freedom)
    return np.where(sizes > 1, margins.astype(object), np.array(None))


def largest_distance(distributions: Floats) -> float:
    """Give the largest total variation distance between two rows."""
    return min(1.0, float(distances(distributions).max()))


def distances(distributions: Floats) -> Floats:
    """Give the total variation distance between each two rows."""
    return np.array([np.abs(distributions - row).sum(axis=1) / 2 for row in distributions])


def group_holdings(allocation: sparse.csr_array, codes: Integers) -> Floats:
    """Sum the allocation over each group: groups x items."""
    return np.asarray((membership(codes, codes.max() + 1) @ allocation).toarray())


def item_mixes(holdings: Floats) -> Floats:
    """Scale what each group holds to sum 1. Nothing is a mix unlike any other."""
    holdings = np.column_stack([holdings, ~holdings.any(axis=1)])
    return np.asarray(holdings / holdings.sum(axis=1, keepdims=True))


def item_share_distance(allocation: sparse.csr_array, codes: Integers) -> float:
    """Compare the mixes of the two groups that are furthest apart."""
    return largest_distance(item_mixes(group_holdings(allocation, codes)))


def furthest_groups(market: Market, allocation: sparse.csr_array) -> list[str]:
    """Name those two."""
    apart = np.triu(distances(item_mixes(group_holdings(allocation, market.group_codes))))
    return [market.group_names[group] for group in divmod(int(apart.argmax()), len(apart))]


def lowest_over_highest(means: Floats) -> float:
    """Give the utility ratio of group means; 1 if all are 0."""
    return float(means.min() / means.max()) if means.max() > 0 else 1.0


def geometric_mean_ratio(utilities: Floats, reference: Floats) -> float:
    """Divide one geometric mean by another; 0 if anybody is left with nothing of value.

    Those who get nothing in the reference either, as their constraints allow no more, do not count.
    """
    ratios = utilities[reference > 0] / reference[reference > 0]
    if not ratios.size:
        return 1.0
    return float(np.exp(np.log(ratios).mean())) if ratios.min() > 0 else 0.0


def small_groups(market: Market) -> list[str]:
    """Name the groups that are too small for their figures to be steady."""
    sizes = group_sizes(market.group_codes)
    return [
        name for name, size in zip(market.group_names, sizes, strict=True) if size < SMALL_GROUP
    ]


def group_cautions(market: Market) -> list[str]:
    """Say who is left out of group comparisons, and which groups are very small."""
    cautions = []
    unlabelled = market.people[market.group_codes == UNLABELLED]
    if len(unlabelled):
        cautions.append(
            f"{counted(len(unlabelled), 'person', 'people')} without a group label "
            f"({name_some(unlabelled)}) will take part in the market, but not in group "
            "constraints or comparisons."
        )
    if small := small_groups(market):
        cautions.append(
            f"Groups with fewer than {SMALL_GROUP} people: {name_some(small)}. Their figures are "
            "unsteady, and matched blocks can be no more numerous than the smallest group, "
            "which costs everyone. Consider merging them with others."
        )
    return cautions


def _groups_meet(market: Market) -> bool:
    groups = membership(market.group_codes, len(market.group_names))
    people = groups @ membership(market.stratum_codes, len(market.stratum_names)).T
    return bool((people > 0).sum(axis=0).max() > 1)


def require_groups(market: Market, purpose: str) -> None:
    """Check that groups can be compared, and warn of odd ones."""
    refuse_incomparable(market, purpose)
    for caution in group_cautions(market):
        warnings.warn(caution, DataWarning, stacklevel=1)


def refuse_incomparable(market: Market, purpose: str) -> None:
    """Refuse a market with no groups, with too many, or with none that share a stratum."""
    if not market.group_names:
        raise DataError(
            f"{purpose} compares groups, and this market has none. "
            "Name a group column with --group, or pass groups to Market."
        )
    if len(market.group_names) > MOST_GROUPS:
        raise DataError(
            f"There are {len(market.group_names):,} groups ({name_some(market.group_names)}); "
            f"the limit is {MOST_GROUPS}. Use fewer labels, or cut numbers with --bands."
        )
    if market.stratum_names and not _groups_meet(market):
        raise DataError(
            "No stratum holds two groups, so there is nobody to compare like with like. "
            "Use coarser strata, or none."
        )
