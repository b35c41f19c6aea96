"""The few figures that stand for an audit where there is no room for all of them."""

from collections.abc import Mapping
from typing import Any

HEADLINE_METRICS = ("utility_ratio", "allocation_auc", "geometric_mean_gap", "envy")
# The outcomes that a policy is usually about, as against the remedies.
_AUDITED = ("ceei", "observed")
_OF_THE_AUDITED = ("attainment_ratio", "impact_ratio", "item_share_distance", "avoidable_distance")


def headline(metrics: Mapping[str, Any]) -> dict[str, dict[str, float | None]]:
    """Pick each mechanism's main figures from ``metrics.json``."""
    return {
        name: {
            metric: figures.get(metric)
            for metric in HEADLINE_METRICS + _OF_THE_AUDITED * (name in _AUDITED)
        }
        for name, figures in metrics["mechanisms"].items()
    }
