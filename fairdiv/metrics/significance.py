"""When a difference between the groups counts as more than chance.

Three tests share one level, so that where labels say nothing, about 1 audit in 20 finds anything.
The probe's share is the lower tail of its interval; benchmarks/probe.py measures the total.
"""

from collections.abc import Mapping
from typing import Any

from fairdiv.models.auc import CHANCE

_UTILITY_LEVEL, _ITEM_LEVEL = 0.025, 0.0125
#: The rule of thumb of the US Uniform Guidelines on Employee Selection Procedures (1978).
FOUR_FIFTHS = 0.8
_ONE_IN_TWENTY = 0.05


def utilities_differ(metrics: Mapping[str, Any]) -> bool:
    """Judge the permutation test of the utility ratio, or under constraints of attainment."""
    chance = metrics.get("attainment_gap_p_value") or metrics["utility_gap_p_value"]
    return bool(chance <= _UTILITY_LEVEL)


def item_mixes_differ(metrics: Mapping[str, Any]) -> bool:
    """Judge the permutation test of item mixes."""
    return bool(metrics["item_share_p_value"] <= _ITEM_LEVEL)


def probe_tells_groups(metrics: Mapping[str, Any]) -> bool:
    """Judge the allocation probe, by the lower end of its interval."""
    if metrics["allocation_auc"] is None:
        return False
    return bool(metrics["allocation_auc_interval"][0] > CHANCE)


def bundles_differ(metrics: Mapping[str, Any]) -> bool:
    """Judge what people receive, by the probe or by their mixes of items."""
    return probe_tells_groups(metrics) or item_mixes_differ(metrics)


def fewer_are_served(metrics: Mapping[str, Any]) -> bool:
    """Judge the impact ratio: it must be below four-fifths, and by more than chance."""
    ratio = metrics.get("impact_ratio")
    return ratio is not None and ratio < FOUR_FIFTHS and metrics["impact_p_value"] <= _UTILITY_LEVEL


def stands_out(item: Mapping[str, Any]) -> bool:
    """Judge one of the `uneven_items`."""
    return bool(item["p_value"] <= _ONE_IN_TWENTY)
