"""What the report says of the less discriminatory alternative."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from fairdiv.errors import counted
from fairdiv.groups import group_means, item_share_distance
from fairdiv.market import Market
from fairdiv.metrics.significance import has_strata, item_mixes_differ
from fairdiv.outcome import Outcome
from fairdiv.report.phrases import change, listed, percent
from fairdiv.report.wording import beside_chance
from fairdiv.specs.results import (
    AlternativeMetrics,
    AuditMetrics,
    Findings,
    Metrics,
    alternatives_in,
    audited_metrics,
)

_QUESTION = "Could the groups get more nearly the same mix of items?"
# A smaller fall in the distance is rounding, and one of less than this takes a third decimal.
_ROUNDING, _SMALL = 5e-4, 0.02


def describe_alternative(metrics: AuditMetrics, findings: Findings) -> tuple[list[str], str | None]:
    """Give sentences, the first of them the finding, and the alternative that is worth drawing."""
    if "frontier" not in findings:  # From an earlier release.
        return [], None
    before = audited_metrics(metrics)
    now, why = before["item_share_distance"], findings["alternatives_not_computed"]
    if now < _ROUNDING:
        return [], None
    free, paid = metrics.get("alternative"), metrics.get("alternative_99")
    lines = list(
        _meaning(before, metrics["wishes"]["best_bundle_distance"], findings["furthest_groups"])
    )
    unit = "seat" if findings["draw"] else "unit"
    if free is None:
        return [f"{_QUESTION} That was not computed. {why['alternative']}", *lines], None
    if "sample" in free:
        return [_estimated(now, free, paid), why["alternative"], *lines], None
    lowest, lower = free["item_share_distance"], (paid or free)["item_share_distance"]
    gains, more = now - lowest >= _ROUNDING, min(now, lowest) - lower >= _ROUNDING
    steps = ([now - lowest] if gains else []) + ([min(now, lowest) - lower] if more else [])
    digits = 3 if min(steps, default=1) < _SMALL else 2
    start, first, second = (f"{each:.{digits}f}" for each in (now, lowest, lower))
    if gains:
        answer = f"The gap could fall from {start} to {first} with no group worse off"
        answer += (f", and to {second} if each gives up 1%" if more else "") + "."
    else:
        answer = "No allocation within these rules does better without a loss."
        if more:
            answer += f" The gap could fall from {start} to {second} if each group gives up 1%."
        elif paid:
            answer += " Nor does any if each group gives up 1%."
    name = "alternative" if gains else "alternative_99" if more else None
    if name:
        cost = _cost(alternatives_in(metrics)[name], before, unit)
        lines.append(f"To reach {first if gains else second}, {cost}")
    if lowest >= _ROUNDING:
        terms = [f"each group gets as many {unit}s as it does now", "no more people get nothing"]
        if has_strata(before):
            terms.append("no group is worse off in any stratum")
        if findings["forced_by_limits"]:
            terms.append("nobody is moved to what they did not ask for")
        lines.append(f"It is proved that the gap can be no lower, as long as {listed(terms)}.")
    return [f"{_QUESTION} {answer}", *lines], name


def _estimated(now: float, free: AlternativeMetrics, paid: AlternativeMetrics | None) -> str:
    sample = free["sample"]
    more = f", and to {paid['item_share_distance']:.2f} if each gives up 1%" if paid else ""
    return (
        f"{_QUESTION} As a rough estimate, the gap could go from {now:.2f} to "
        f"{free['item_share_distance']:.2f} with no group worse off{more}. That is judged by a "
        f"sample of {sample['people']:,} people, in which it went from "
        f"{sample['item_share_distance']:.2f} to {sample['lowest']:.2f}. Nothing is proved by it."
    )


def describe_drawn(market: Market, before: Outcome, units: sparse.csr_array) -> str:
    """Set one draw from an alternative against the allocation that it stands in for."""
    codes = market.group_codes
    now, then = (item_share_distance(each, codes) for each in (units, before.allocation))
    new, old = (
        group_means(codes, each) for each in (market.values.utilities(units), before.utilities)
    )
    changes = np.divide(new, old, out=np.ones(old.size), where=old > 0) - 1
    worst = f"Group “{market.group_names[changes.argmin()]}” {change(changes.min())} in value"
    return (
        f"In this draw the groups' mixes of items are {now:.3f} apart, where they were {then:.3f}. "
    ) + (f"{worst}, and no group loses more." if changes.min() < -5e-5 else "No group loses value.")


def _meaning(before: Metrics, of_wishes: float, furthest: list[str]) -> Iterator[str]:
    now = before["item_share_distance"]
    cause = (
        f"the allocation adds {now - of_wishes:.2f} to what their wishes cause"
        if round(now - of_wishes, 2) > 0
        else "their wishes alone would cause a gap at least this large"
    )
    chance = beside_chance(before.get("item_share_distance_by_chance"))
    whose = " of the furthest two, “{}” and “{}”,".format(*furthest)
    whose = whose if len(before["groups"]) > 2 else ""
    yield (
        f"The mixes{whose} are {now:.2f} apart{chance}, where 0 is alike and 1 is nothing in "
        f"common. If everybody had what they like best, the gap would be {of_wishes:.2f}, so "
        f"{cause}."
    )
    if not item_mixes_differ(before):
        cause = "The strata and chance" if has_strata(before) else "Chance"
        yield f"{cause} could explain this gap: groups drawn at random are often as far apart."


def _cost(after: AlternativeMetrics, before: Metrics, unit: str) -> str:
    gain, lose = (sum(group[key] for group in after["groups"].values()) for key in ("gain", "lose"))
    moves = f"about {counted(max(1, round(after['moved'])), unit)} would change hands."
    if not lose:
        return f"{moves} Nobody in any group would lose by it."
    typical = ""
    if before["solver"] != "none" and before["geometric_mean_gap"]:
        by = after["geometric_mean_gap"] / before["geometric_mean_gap"] - 1
        typical = f" The typical person {change(by)}."
    return (
        f"{moves} A group keeps its value only on average: {counted(gain, 'person', 'people')} "
        f"would gain and {lose:,} would lose, the hardest hit {percent(-after['worst_change'])} of "
        f"their value.{typical}"
    )
