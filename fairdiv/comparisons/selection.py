"""Selection rates and impact ratios: who was chosen, by group and by stratum."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import betaincinv

from fairdiv.arrays import Floats
from fairdiv.comparisons.cells import Cells
from fairdiv.comparisons.exact import exact_test
from fairdiv.comparisons.families import Significance
from fairdiv.comparisons.gaps import SMALL_TOGETHER, Gap, Standing, deciding_stratum, standing
from fairdiv.comparisons.permutation import mean_test

#: The rule of thumb of the US Uniform Guidelines on Employee Selection Procedures (1978).
FOUR_FIFTHS = 0.8
_TAIL, _LOCATING_LEVEL = 0.025, 0.05
_MOST_STRATA_SHOWN = 12
# A ratio nearer to 1 than this points neither way.
_NEARLY_EVEN = 0.01
# Solvers reach a ratio only to within rounding, which is no breach.
_ROUNDING = 1e-8


@dataclass(frozen=True)
class GroupRate:
    """One group. For a lottery, ``selected`` is the number to expect.

    ``interval`` holds the rate with 95% confidence. ``impact_ratio`` is the rate over that of the
    highest group that can be judged; it is ``None`` if there is nobody to compare with.
    """

    people: int
    selected: int | float
    rate: float
    interval: list[float]
    impact_ratio: float | None
    too_small: bool


@dataclass(frozen=True, kw_only=True)
class Rates:
    """A table of selection rates, and its verdict.

    Attributes:
        found: Whether the groups differ by more than chance explains.
        impact_ratio: The lowest rate over the highest, among the groups that can be judged. With
            strata it compares like with like. ``None`` if there is nothing to compare.
        p_value: It allows for every group and stratum that was looked at.
        groups: By label.
        small_groups: The groups of fewer than ten, taken together, if there are several.
        unlabelled: How many people are in no group.
        gap: The two groups that the verdict is about.
        strata: The same for each stratum by itself.
        pooled: The same with the strata ignored.
        reversed: Whether ignoring the strata puts the other group ahead (Simpson's paradox).
    """

    found: bool
    impact_ratio: float | None
    p_value: float
    groups: dict[str, GroupRate]
    small_groups: GroupRate | None
    unlabelled: int
    gap: Gap | None
    strata: dict[str, "Rates"] = field(default_factory=dict)
    pooled: "Rates | None" = None
    reversed: bool = False

    @property
    def too_small(self) -> list[str]:
        """The labels of the groups that have too few people to judge."""
        return [label for label, group in self.groups.items() if group.too_small]

    def rows(self) -> dict[str, GroupRate]:
        """Give the groups, and then the small ones together."""
        small = self.small_groups
        return self.groups | ({SMALL_TOGETHER: small} if small else {})

    def notable_strata(self) -> dict[str, "Rates"]:
        """Give all strata if they are few, or else the first few that differ beyond chance."""
        if len(self.strata) <= _MOST_STRATA_SHOWN:
            return self.strata
        surest = sorted(self.strata.items(), key=lambda pair: pair[1].p_value)
        return {label: own for label, own in surest[:_MOST_STRATA_SHOWN] if own.found}

    def strata_below(self, limit: float) -> Iterator[tuple[str, float]]:
        """Give the strata whose own ratio is below a limit, and differs from 1 beyond chance.

        Among many strata, some are below any limit by chance.
        """
        for label, own in self.strata.items():
            if own.found and own.impact_ratio is not None and is_below(own.impact_ratio, limit):
                yield label, own.impact_ratio

    def to_dict(self) -> dict[str, Any]:
        """Give plain JSON values."""
        return {name: _plain(value) for name, value in vars(self).items()}

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> "Rates":
        """Undo `to_dict`."""
        small, gap, pooled = stored["small_groups"], stored["gap"], stored["pooled"]
        parts: dict[str, Any] = {
            "groups": {label: GroupRate(**each) for label, each in stored["groups"].items()},
            "small_groups": small and GroupRate(**small),
            "gap": gap and Gap(**gap),
            "strata": {label: Rates.from_dict(each) for label, each in stored["strata"].items()},
            "pooled": pooled and Rates.from_dict(pooled),
        }
        return Rates(**stored | parts)


def _plain(value: Any) -> Any:
    """Do as `dataclasses.asdict`, whose deep copies take seconds over thousands of strata."""
    if isinstance(value, Rates | GroupRate | Gap):
        value = vars(value)
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    return list(value) if isinstance(value, list) else value


def is_below(ratio: float, limit: float) -> bool:
    """Tell a ratio that misses a limit by more than rounding."""
    return limit - ratio > _ROUNDING


def clopper_pearson(hits: Floats, count: Floats) -> Floats:
    """Give the 95% interval of each share, as rows of its two ends.

    >>> clopper_pearson(np.array([0.0]), np.array([100.0])).round(4)
    array([[0.    , 0.0362]])
    """
    low = np.where(hits > 0, betaincinv(hits, count - hits + 1, _TAIL), 0)
    high = np.where(hits < count, betaincinv(hits + 1, count - hits, 1 - _TAIL), 1)
    return np.column_stack([low, high])


def selection_rates(
    cells: Cells,
    selected: Floats,
    level: float,
    *,
    counts: Floats | None = None,
    looks: int = 1,
    seed: int = 0,
) -> Rates:
    """Compare how often the groups are selected.

    Args:
        cells: Everyone's group and stratum.
        selected: For each person 1 or 0, which is tested exactly; or a chance, tested by shuffles.
        level: The share of false alarms to allow.
        counts: How many people each entry stands for, if all are 1 or 0.
        looks: In how many ways the same people are being grouped.
        seed: Of the shuffles.

    >>> cells = Cells(np.repeat([0, 1], 50), ["F", "M"], np.zeros(100, int))
    >>> rates = selection_rates(cells, np.repeat([1.0, 0, 1, 0], [10, 40, 40, 10]), 0.05)
    >>> rates.impact_ratio, rates.found
    (0.25, True)
    """
    names, people = cells.group_names, cells.sums(counts)
    totals = cells.sums(selected if counts is None else selected * counts)
    whole = not (selected[cells.groups >= 0] % 1).any()
    tested = exact_test(people, totals) if whole else mean_test(cells, selected, seed)
    tested, rest = tested.among(looks), cells.groups < 0
    unlabelled = np.bincount(
        cells.strata[rest], None if counts is None else counts[rest], len(people)
    )

    def table(rows: slice, significance: Significance, level: float) -> tuple[Standing, Rates]:
        stands = standing(names, people[rows], totals[rows], significance, level)
        return stands, _rates(stands, significance.p_value, level, int(unlabelled[rows].sum()))

    within, rates = table(slice(None), tested, level)
    if not cells.stratum_names:
        return rates
    # To say where a finding lies raises no false alarm, so it need not be as strict.
    locating = max(level, _LOCATING_LEVEL) if rates.found else level
    of_strata = zip(cells.stratum_names, tested.of_strata or [tested], strict=True)
    strata = {
        label: table(slice(place, place + 1), own, locating)[1]
        for place, (label, own) in enumerate(of_strata)
    }
    gap = rates.gap
    if (place := deciding_stratum(tested, level)) is not None:
        label = cells.stratum_names[place]
        gap = (own_gap := strata[label].gap) and replace(own_gap, stratum=label)
    pooled = selection_rates(cells.pooled(), selected, level, counts=counts, looks=looks, seed=seed)
    turned = _is_reversed(within, names, pooled)
    return replace(rates, gap=gap, strata=strata, pooled=pooled, reversed=turned)


def _rates(stands: Standing, p_value: float, level: float, unlabelled: int) -> Rates:
    present = np.flatnonzero(stands.people)
    people, totals = stands.people[present], np.minimum(stands.totals, stands.people)[present]
    rows = {
        place: GroupRate(
            people=round(size),
            selected=int(total) if total.is_integer() else total,
            rate=total / size,
            interval=interval,
            impact_ratio=float(stands.ratios[place]) if _is_known(stands, place) else None,
            too_small=bool(stands.too_small[place]),
        )
        for place, size, total, interval in zip(
            *(each.tolist() for each in (present, people, totals, clopper_pearson(totals, people))),
            strict=True,
        )
    }
    together = rows.pop(len(stands.names) - 1, None)
    return Rates(
        found=p_value <= level,
        impact_ratio=stands.gap.ratio if stands.gap else None,
        p_value=p_value,
        groups={stands.names[place]: row for place, row in rows.items()},
        small_groups=together,
        unlabelled=unlabelled,
        gap=stands.gap,
    )


def _is_known(stands: Standing, group: int) -> bool:
    """A group's ratio to itself alone says nothing."""
    others = np.delete(stands.between[group, :-1], slice(group, group + 1))
    return bool(np.isfinite(stands.ratios[group]) and not np.isnan(others).all())


def _is_reversed(within: Standing, names: Sequence[str], pooled: Rates) -> bool:
    """Tell whether the furthest two, within the strata or pooled, change places in the other."""
    for gap in (within.gap, pooled.gap):
        if gap and gap.lowest in names and gap.highest in names:
            low, high = names.index(gap.lowest), names.index(gap.highest)
            with np.errstate(divide="ignore", invalid="ignore"):
                plain = np.divide(*within.totals[[low, high]] / within.people[[low, high]])
            both = np.array([plain, within.between[low, high]])
            if (both < 1 - _NEARLY_EVEN).any() and (both > 1 + _NEARLY_EVEN).any():
                return True
    return False
