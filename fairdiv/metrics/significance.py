"""When a difference between the groups counts as more than chance.

The tests share one level, so that where labels say nothing, about 1 audit in 20 finds anything.
The probe's share is the lower tail of its interval; benchmarks/verdicts.py measures the total.
"""

from collections.abc import Mapping
from typing import Any

from fairdiv.comparisons.selection import FOUR_FIFTHS, is_below
from fairdiv.models.auc import CHANCE

VALUE_LEVEL, SERVED_LEVEL = 0.015, 0.01
#: Of the tests that most audits do not need: who took no part, and how long the lists were.
RARE_LEVEL = 0.005
_MIX_LEVEL, _PROBE_LEVEL = 0.01, 0.0125
_ONE_IN_TWENTY = 0.05
# A ratio that is nearer to 1 would be written as 100.00%.
_EVEN = 1 - 5e-5


def mix_level(*, within_strata: bool) -> float:
    """Give the level of the test of item mixes. With strata it has the probe's share too."""
    return _MIX_LEVEL + _PROBE_LEVEL if within_strata else _MIX_LEVEL


def has_strata(metrics: Mapping[str, Any]) -> bool:
    """Tell whether the groups were compared within strata."""
    return bool((metrics.get("rates") or {}).get("strata"))


def compared_by(metrics: Mapping[str, Any]) -> str:
    """Name the measure of how well off a group is: under constraints, it is attainment."""
    return "utility" if metrics.get("attainment_gap_p_value") is None else "attainment"


def are_level(metrics: Mapping[str, Any]) -> bool:
    """Tell groups that are equally well off but for rounding."""
    return metrics[f"{compared_by(metrics)}_ratio"] > _EVEN and not has_strata(metrics)


def utilities_differ(metrics: Mapping[str, Any]) -> bool:
    """Judge the test of the groups' mean utilities, or under constraints of their attainment."""
    return metrics[f"{compared_by(metrics)}_gap_p_value"] <= VALUE_LEVEL and not are_level(metrics)


def item_mixes_differ(metrics: Mapping[str, Any]) -> bool:
    """Judge the test of item mixes."""
    return bool(metrics["item_share_p_value"] <= mix_level(within_strata=has_strata(metrics)))


def probe_tells_groups(metrics: Mapping[str, Any]) -> bool:
    """Judge the allocation probe, by the lower end of its interval."""
    if metrics["allocation_auc"] is None:
        return False
    return bool(metrics["allocation_auc_interval"][0] > CHANCE)


def probe_decides(metrics: Mapping[str, Any]) -> bool:
    """Tell a leak that is a finding. The probe ignores strata, and may only be telling those."""
    return probe_tells_groups(metrics) and not has_strata(metrics)


def bundles_differ(metrics: Mapping[str, Any]) -> bool:
    """Judge what people receive, by the probe or by their mixes of items."""
    return probe_decides(metrics) or item_mixes_differ(metrics)


def fewer_are_served(metrics: Mapping[str, Any]) -> bool:
    """Judge the test of who gets something that they asked for, however small the gap.

    A market without constraints gives everybody a share of goods. A group that buys dearer ones
    would less often draw a whole unit, which counts only below four-fifths.
    """
    chance = metrics.get("impact_p_value")
    if chance is None or chance > SERVED_LEVEL:
        return False
    in_shares = compared_by(metrics) == "utility" and metrics["certificate"] is not None
    return not in_shares or is_below(metrics["impact_ratio"], FOUR_FIFTHS)


def fewer_take_part(metrics: Mapping[str, Any]) -> bool:
    """Judge the test of who gave no wishes and got nothing."""
    return bool((metrics.get("coverage") or {}).get("found"))


def counts_differ(metrics: Mapping[str, Any]) -> bool:
    """Judge the test of how many items people hold, where their limits were taken from that."""
    chance = metrics.get("count_gap_p_value")
    return chance is not None and chance <= RARE_LEVEL


def stands_out(item: Mapping[str, Any]) -> bool:
    """Judge one of the `uneven_items`."""
    return bool(item["p_value"] <= _ONE_IN_TWENTY)
