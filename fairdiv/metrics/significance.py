"""When a difference between the groups under CEEI counts as more than chance."""

from collections.abc import Mapping
from typing import Any

_LEVEL = 0.05


def utilities_differ(ceei: Mapping[str, Any]) -> bool:
    """Judge the permutation test of the utility ratio."""
    return bool(ceei["utility_gap_p_value"] <= _LEVEL)


def item_mixes_differ(ceei: Mapping[str, Any]) -> bool:
    """Judge the permutation test of item mixes. It shares the level with the probe."""
    return bool(ceei["item_share_p_value"] <= _LEVEL / 2)


def probe_tells_groups(ceei: Mapping[str, Any]) -> bool:
    """Judge the allocation probe, by the lower end of its interval."""
    return ceei["allocation_auc"] is not None and bool(ceei["allocation_auc_interval"][0] > 0.5)
