"""When a difference between the groups counts as more than chance.

The tests share one level, so that where labels say nothing, about 1 audit in 20 finds anything.
The probe's share is the lower tail of its interval; benchmarks/verdicts.py measures the total.
"""

from fairdiv.comparisons.selection import FOUR_FIFTHS, is_below
from fairdiv.models.auc import CHANCE
from fairdiv.specs.results import Metrics, UnevenItem

VALUE_LEVEL, SERVED_LEVEL = 0.015, 0.01
#: Of the tests that most audits do not need: who took no part, and how long the lists were.
RARE_LEVEL = 0.005
_MIX_LEVEL, _PROBE_LEVEL = 0.01, 0.0125
_ONE_IN_TWENTY = 0.05
# If the newcomers' AUC may be higher than this, they were too few to clear a remedy.
_SURELY_HIDDEN = 0.6
# A ratio that is nearer to 1 would be written as 100.00%.
_EVEN = 1 - 5e-5


def mix_level(*, within_strata: bool) -> float:
    """Give the level of the test of item mixes. With strata it has the probe's share too."""
    return _MIX_LEVEL + _PROBE_LEVEL if within_strata else _MIX_LEVEL


def has_strata(metrics: Metrics) -> bool:
    """Tell whether the groups were compared within strata."""
    return bool((metrics.get("rates") or {}).get("strata"))


def compared_by(metrics: Metrics) -> str:
    """Name the measure of how well off a group is: under constraints, it is attainment."""
    return "utility" if metrics.get("attainment_gap_p_value") is None else "attainment"


def value_ratio(metrics: Metrics) -> float:
    """Give the lowest group's mean of that measure over the highest's."""
    return metrics["utility_ratio" if compared_by(metrics) == "utility" else "attainment_ratio"]


def value_p_value(metrics: Metrics) -> float:
    """Give the p-value of the gap in it."""
    of_attainment = metrics.get("attainment_gap_p_value")
    return metrics["utility_gap_p_value"] if of_attainment is None else of_attainment


def group_values(metrics: Metrics) -> dict[str, float]:
    """Give each group's mean of it."""
    by_utility = compared_by(metrics) == "utility"
    return {
        label: group["mean_utility" if by_utility else "attainment"]
        for label, group in metrics["groups"].items()
    }


def measured_auc(metrics: Metrics) -> tuple[float, float, float]:
    """Give the allocation AUC and the ends of its interval, of an outcome that could be probed."""
    auc, interval = metrics["allocation_auc"], metrics["allocation_auc_interval"]
    assert auc is not None
    assert interval is not None
    return auc, interval[0], interval[1]


def are_level(metrics: Metrics) -> bool:
    """Tell groups that are equally well off but for rounding."""
    return value_ratio(metrics) > _EVEN and not has_strata(metrics)


def utilities_differ(metrics: Metrics) -> bool:
    """Judge the test of the groups' mean utilities, or under constraints of their attainment."""
    return value_p_value(metrics) <= VALUE_LEVEL and not are_level(metrics)


def item_mixes_differ(metrics: Metrics) -> bool:
    """Judge the test of item mixes."""
    return bool(metrics["item_share_p_value"] <= mix_level(within_strata=has_strata(metrics)))


def probe_tells_groups(metrics: Metrics) -> bool:
    """Judge the allocation probe, by the lower end of its interval."""
    return metrics["allocation_auc"] is not None and measured_auc(metrics)[1] > CHANCE


def probe_decides(metrics: Metrics) -> bool:
    """Tell a leak that is a finding. The probe ignores strata, and may only be telling those."""
    return probe_tells_groups(metrics) and not has_strata(metrics)


def cannot_serve(metrics: Metrics) -> bool:
    """Tell, under slots, a mechanism that is of no use for newcomers."""
    return "newcomer_auc" in metrics and ("blocks" in metrics or "max_distance" in metrics)


def probe_tells_newcomers(metrics: Metrics) -> bool:
    """Judge the probe of held-out people's lists, by the lower end of its interval."""
    return (metrics.get("newcomer_auc_interval") or [CHANCE])[0] > CHANCE


def may_expose_newcomers(metrics: Metrics) -> bool:
    """Tell, under slots, a mechanism whose lists were not shown to hide newcomers' groups."""
    if "newcomer_auc" not in metrics:
        return False
    interval = metrics["newcomer_auc_interval"]
    return not interval or interval[1] > _SURELY_HIDDEN or probe_tells_newcomers(metrics)


def bundles_differ(metrics: Metrics) -> bool:
    """Judge what people receive, by the probe or by their mixes of items."""
    return probe_decides(metrics) or item_mixes_differ(metrics)


def fewer_are_served(metrics: Metrics) -> bool:
    """Judge the test of who gets something that they asked for, however small the gap.

    A market without constraints gives everybody a share of goods. A group that buys dearer ones
    would less often draw a whole unit, which counts only below four-fifths.
    """
    chance = metrics.get("impact_p_value")
    if chance is None or chance > SERVED_LEVEL:
        return False
    in_shares = compared_by(metrics) == "utility" and metrics["certificate"] is not None
    return not in_shares or is_below(metrics["impact_ratio"], FOUR_FIFTHS)


def fewer_take_part(metrics: Metrics) -> bool:
    """Judge the test of who gave no wishes and got nothing."""
    return bool((metrics.get("coverage") or {}).get("found"))


def counts_differ(metrics: Metrics) -> bool:
    """Judge the test of how many items people hold, where their limits were taken from that."""
    chance = metrics.get("count_gap_p_value")
    return chance is not None and chance <= RARE_LEVEL


def stands_out(item: UnevenItem) -> bool:
    """Judge one of the `uneven_items`."""
    return bool(item["p_value"] <= _ONE_IN_TWENTY)
