"""Protected groups: their sizes and means, and what to say about the odd ones."""

import warnings

import numpy as np

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import DataError, DataWarning, counted, name_some
from fairdiv.market import UNLABELLED, Market

SMALL_GROUP = 10
MOST_GROUPS = 200


def group_sizes(codes: Integers) -> Integers:
    """Count each group's members."""
    return np.bincount(codes[codes != UNLABELLED])


def group_means(codes: Integers, values: Floats) -> Floats:
    """Average per-person values over each group."""
    labelled = codes != UNLABELLED
    return np.bincount(codes[labelled], values[labelled]) / group_sizes(codes)


def lowest_over_highest(means: Floats) -> float:
    """Give the utility ratio of group means; 1 if all are 0."""
    return float(means.min() / means.max()) if means.max() > 0 else 1.0


def geometric_mean_ratio(utilities: Floats, reference: Floats) -> float:
    """Divide one geometric mean by another; 0 if anybody has nothing of value."""
    return float(np.exp(np.log(utilities / reference).mean())) if utilities.min() > 0 else 0.0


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


def require_groups(market: Market, purpose: str) -> None:
    """Check that groups can be compared, and warn of odd ones."""
    if not market.group_names:
        raise DataError(
            f"{purpose} compares groups, and this market has none. "
            "Name a group column with --group, or pass groups to Market."
        )
    if len(market.group_names) > MOST_GROUPS:
        raise DataError(
            f"There are {len(market.group_names):,} groups ({name_some(market.group_names)}); "
            f"the limit is {MOST_GROUPS}. Use a column with fewer labels, or put them in bands."
        )
    for caution in group_cautions(market):
        warnings.warn(caution, DataWarning, stacklevel=1)
