"""How large a difference is: the groups that can be judged, and the furthest two of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fairdiv.arrays import Floats
from fairdiv.comparisons.cells import (
    Cells,
    Mask,
    comparable_sizes,
    large_and_small,
    with_small_together,
)
from fairdiv.comparisons.families import Significance
from fairdiv.groups import SMALL_GROUP

SMALL_TOGETHER = "the small groups together"
# 72% against 90% is 0.8, and must not come out a hair below it.
_DECIMALS = 12


@dataclass(frozen=True)
class Gap:
    """The lowest group's mean over the highest's, like for like, and which those two are.

    ``low`` and ``high`` are their plain means. With a ``stratum``, all is about that one alone.
    """

    ratio: float
    lowest: str
    highest: str
    low: float
    high: float
    stratum: str | None = None


@dataclass(frozen=True, eq=False)
class Standing:
    """How the groups stand in one table. The last group is all the small ones together.

    Attributes:
        names: Of the groups.
        people: Each one's size.
        totals: The sum of its members' values.
        between: Groups x groups: the one's mean over the other's, like for like; NaN if unknown.
        ratios: Each one's mean over that of the highest that counts.
        too_small: Whether it has too few people to judge, and does not stand out all the same.
        gap: ``None`` unless there are two groups to compare, and a value above 0.
    """

    names: Sequence[str]
    people: Floats
    totals: Floats
    between: Floats
    ratios: Floats
    too_small: Mask
    gap: Gap | None


def judged(people: Floats, significance: Significance, level: float) -> tuple[Mask, Mask]:
    """Choose the groups that a figure is taken from, and tell those that are too small to judge.

    A group counts if it is large, or differs beyond chance although it is small. If that leaves
    nothing to compare, all count. Both masks end with the small groups together.
    """
    sizes, (large, small) = comparable_sizes(people), large_and_small(people)
    found = significance.p_value <= level
    stands_out = found & (significance.of_small_groups <= level)
    stands_out[-1] &= not stands_out[:-1][small].any()
    sound = np.r_[(sizes >= SMALL_GROUP) | (large & found), False] | stands_out
    return (sound if sound.sum() > 1 else np.r_[sizes > 0, False]), ~sound


def standing(
    names: Sequence[str], people: Floats, totals: Floats, significance: Significance, level: float
) -> Standing:
    """Compare the means in tables of strata x groups."""
    counts, too_small = judged(people, significance, level)
    small = large_and_small(people)[1]
    names = [*names, SMALL_TOGETHER]
    people, totals = with_small_together(people, small), with_small_together(totals, small)
    between = _mantel_haenszel(people, totals)
    against = np.where(counts, between, np.nan)
    ratios = np.fmin.reduce(against, axis=1)
    people, totals, gap = people.sum(axis=0), totals.sum(axis=0), None
    np.fill_diagonal(against, np.nan)
    # Nobody is compared with a set that they are in.
    against[-1, :-1][small], against[:-1, -1][small], against[~counts] = np.nan, np.nan, np.nan
    if np.isfinite(against).any():
        low, high = divmod(int(np.nanargmin(against)), len(names))
        lower, higher = (float(totals[each] / people[each]) for each in (low, high))
        gap = Gap(float(against[low, high]), names[low], names[high], lower, higher)
    return Standing(names, people, totals, between, ratios, too_small, gap)


def _mantel_haenszel(people: Floats, totals: Floats) -> Floats:
    """Give the ratio of each two groups' means, by Mantel and Haenszel's weights on the strata.

    Two groups that meet only in a few of their members have none, if both meet others in more.
    """
    weighted, met = np.empty((2, people.shape[1], people.shape[1]))
    for group, (members, total) in enumerate(zip(people.T, totals.T, strict=True)):
        weighted[group] = total @ (people / np.maximum(people + members[:, None], 1))
        met[group] = members @ (people > 0)
    enough = met >= np.minimum(np.diag(met), SMALL_GROUP)[:, None]
    enough &= enough.T & (met > 0)
    well_met = enough.sum(axis=1) > 1
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.round(weighted / weighted.T, _DECIMALS)
    return np.where(enough | ~(well_met & well_met[:, None]), ratios, np.nan)


def deciding_stratum(significance: Significance, level: float) -> int | None:
    """Find the stratum that a finding rests on, if it is not one of all strata together."""
    if significance.across_strata <= level or significance.p_value > level:
        return None
    return int(np.argmin([each.p_value for each in significance.of_strata]))


@dataclass(frozen=True)
class MeanComparison:
    """The `Gap` that the verdict on some values rests on, and what is known of the small groups.

    If the large groups differ, the gap is theirs: one person's outlying value would outdo it.
    """

    gap: Gap | None
    too_small: list[str]
    standing_out: list[str]


def compare_means(
    cells: Cells, values: Floats, significance: Significance, level: float
) -> MeanComparison:
    """Say where the difference lies that `mean_test` tested."""
    names, people, totals = cells.group_names, cells.sums(), cells.sums(values)
    whole = standing(names, people, totals, significance, level)
    gap = whole.gap
    if significance.of_large_groups <= level:
        of_large = replace(significance, of_small_groups=np.ones(len(names) + 1))
        gap = standing(names, people, totals, of_large, level).gap
    elif (place := deciding_stratum(significance, level)) is not None:
        own = standing(
            names, people[[place]], totals[[place]], significance.of_strata[place], level
        )
        gap = own.gap and replace(own.gap, stratum=cells.stratum_names[place])
    apart = large_and_small(people)[1] & ~whole.too_small[:-1]
    return MeanComparison(gap, named(names, whole.too_small), named(names, apart))


def named(names: Sequence[str], chosen: Mask) -> list[str]:
    """Pick groups by a mask, which may go on to the small ones together."""
    return [name for name, is_chosen in zip(names, chosen, strict=False) if is_chosen]
