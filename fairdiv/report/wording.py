"""The audit's figures in plain words. Every sentence is computed; none calls a result fair."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from fairdiv.comparisons.gaps import Gap
from fairdiv.comparisons.mixes import MixComparison
from fairdiv.comparisons.selection import FOUR_FIFTHS, Rates, is_below
from fairdiv.metrics.significance import (
    are_level,
    bundles_differ,
    compared_by,
    counts_differ,
    fewer_are_served,
    fewer_take_part,
    group_values,
    has_strata,
    measured_auc,
    probe_decides,
    probe_tells_groups,
    utilities_differ,
    value_p_value,
    value_ratio,
)
from fairdiv.report.phrases import groups_named, how_often, listed, percent, ratio
from fairdiv.report.selection import (
    describe_chance,
    describe_gap,
    describe_missing,
    describe_rates,
    describe_too_small,
)
from fairdiv.specs.mechanisms import audited
from fairdiv.specs.results import CheckedPolicy, Metrics


@dataclass(frozen=True)
class Finding:
    """One kind of disparate impact."""

    kind: str
    found: bool
    text: str


def proven_auc(metrics: Metrics) -> float | None:
    """Give the AUC that no classifier can beat on what people receive, rounded up, if any is known.

    >>> proven_auc({"seat_auc_bound": 0.6671}), proven_auc({"auc_bound": 0.5, "draws": 5})
    (0.668, None)
    """
    bound = metrics.get("seat_auc_bound")
    if bound is None and not metrics.get("draws"):  # Matched blocks' bound is about odds.
        bound = metrics.get("auc_bound")
    return None if bound is None else math.ceil(round(1000 * bound, 4)) / 1000


def _in_allocations(metrics: Metrics) -> Finding:
    chance = metrics["item_share_p_value"]
    drawn = "drawn at random within the strata" if has_strata(metrics) else "drawn at random"
    mix = f"Groups {drawn} would get so different a mix of items {how_often(chance)}."
    tells = probe_tells_groups(metrics)
    if metrics["allocation_auc"] is None:
        probe = "There are too few people to train a classifier on."
    else:
        auc, low, high = measured_auc(metrics)
        seen = "seats" if metrics.get("draws") else "bundle"
        probe = (
            f"{'A classifier can' if tells else 'Our classifiers could not'} tell a person's group "
            f"from their {seen}: the score is {auc:.2f}, where 0.5 is "
            f"guessing and 1 is certainty (AUC; 95% interval {low:.2f} to {high:.2f})."
        )
    if has_strata(metrics):
        mix += " Only that decides, as the classifiers ignore the strata."
    return Finding("in what people receive", bundles_differ(metrics), f"{probe} {mix}")


def _of_all_groups(figures: Mapping[str, float | None], over: float) -> Gap:
    """Find the gap in a figure of each group. Until format 4, an audit stored no other."""
    known = [(figure, label) for label, figure in figures.items() if figure is not None]
    (low, lowest), (high, highest) = min(known), max(known)
    return Gap(over, lowest, highest, low, high)


def value_gap(metrics: Metrics) -> Gap:
    """Give the gap in how well off the groups are that the verdict rests on."""
    if stored := (metrics.get("value_comparison") or {}).get("gap"):
        return Gap(**stored)
    return _of_all_groups(group_values(metrics), value_ratio(metrics))


def served_gap(metrics: Metrics) -> Gap:
    """Give the same in who gets something that they asked for."""
    if stored := (metrics.get("rates") or {}).get("gap"):
        return Gap(**stored)
    served = {label: group["served"] for label, group in metrics["groups"].items()}
    return _of_all_groups(served, metrics["impact_ratio"])


def coverage_of(metrics: Metrics) -> Rates:
    """Give the rates of who took part, of an audit that knows of people who did not."""
    assert metrics["coverage"] is not None
    return Rates.from_dict(metrics["coverage"])


def mixes_of(metrics: Metrics) -> MixComparison:
    """Give the same in the groups' mixes of items."""
    return MixComparison(
        **metrics.get("mix_comparison") or {"distance": metrics["item_share_distance"]}
    )


def beside_chance(by_chance: float | None) -> str:
    """Give what follows a distance in a sentence. Earlier formats did not store it."""
    return "" if by_chance is None else f" (shuffled labels give {by_chance:.2f})"


def describe_distance(metrics: Metrics) -> str:
    """Say how far apart the groups' mixes are."""
    mixes = mixes_of(metrics)
    where = "" if mixes.stratum is None else f" within “{mixes.stratum}”"
    apart = f"{mixes.distance:.2f} apart{where}{beside_chance(mixes.by_chance)}"
    return f"The groups' mixes of items are {apart}."


def describe_value_gap(metrics: Metrics) -> str:
    """Set the worst-off group against the best-off, and name any small one that differs too."""
    gap = value_gap(metrics)
    apart = (metrics.get("value_comparison") or {}).get("standing_out", [])
    others = [f"“{label}”" for label in apart if label not in (gap.lowest, gap.highest)]
    said = _against_the_best_off(gap, metrics)
    return f"{said} The small {groups_named(others)} also stood apart." if others else said


def _against_the_best_off(gap: Gap, metrics: Metrics) -> str:
    measure = compared_by(metrics)
    opening = "On average" if gap.stratum is None else f"Within “{gap.stratum}”, on average"
    if like_for_like := has_strata(metrics) and gap.stratum is None:
        opening = "Like for like"
    if measure == "utility" or like_for_like:
        what = "value that" if measure == "utility" else "attainment that"
        share = f"{percent(gap.ratio)} of the {what} group “{gap.highest}” gets"
        return f"{opening}, group “{gap.lowest}” gets {share}."
    return (
        f"{opening}, group “{gap.lowest}” gets {percent(gap.low)} of the best that its members may "
        f"hold, and group “{gap.highest}” {percent(gap.high)} (attainment ratio {gap.ratio:.3f})."
    )


def describe_served(metrics: Metrics) -> str:
    """Set the group that least often gets something against the one that most often does."""
    doing = "get something that they asked for"
    if stored := metrics.get("rates"):
        return describe_rates(Rates.from_dict(stored), doing)
    return describe_gap(served_gap(metrics), doing, found=fewer_are_served(metrics))


def describe_coverage(metrics: Metrics) -> str:
    """Count by group those who gave no wishes and got nothing."""
    coverage = coverage_of(metrics)
    return (
        f"These gave no wishes and got nothing: {describe_missing(coverage)}. "
        f"{describe_rates(coverage, 'took part')}"
    )


def describe_counts(metrics: Metrics) -> str:
    """Set the group with the shortest lists against that with the longest."""
    gap = Gap(**metrics["count_comparison"]["gap"])
    where = "" if gap.stratum is None else f" within “{gap.stratum}”"
    return (
        f"Of those who got anything{where}, the mean count is {gap.low:.3g} in group "
        f"“{gap.lowest}” and {gap.high:.3g} in group “{gap.highest}” (ratio {ratio(gap.ratio)})."
    )


def too_small(metrics: Metrics) -> list[str]:
    """Name the groups that have too few people for any test to judge, or to find anything."""
    if not metrics.get("rates"):
        return []
    unjudged = set(metrics["value_comparison"]["too_small"])
    unjudged &= set(metrics["mix_comparison"]["too_small"])
    unjudged -= {label for label, g in metrics["rates"]["groups"].items() if not g["too_small"]}
    aucs = {label: group["allocation_auc"] or 0 for label, group in metrics["groups"].items()}
    of_large = max((auc for label, auc in aucs.items() if label not in unjudged), default=0)
    if probe_decides(metrics) and measured_auc(metrics)[1] > of_large:
        unjudged -= {max(aucs, key=aucs.__getitem__)}  # It is the one that the probe told.
    return [label for label in metrics["groups"] if label in unjudged]


def _in_utilities(metrics: Metrics) -> Finding:
    measure, kind = compared_by(metrics), "in how well off they end up"
    if are_level(metrics):
        same = "value their bundles equally" if measure == "utility" else "attain as much"
        return Finding(kind, False, f"On average, all groups {same}.")
    found = utilities_differ(metrics)
    chance = describe_chance(value_p_value(metrics), found)
    return Finding(kind, found, f"{describe_value_gap(metrics)} {chance}")


def findings(metrics: Metrics) -> list[Finding]:
    """Judge one outcome, for the paper's two kinds of disparate impact and for who is left out."""
    each = [_in_allocations(metrics), _in_utilities(metrics)]
    found = fewer_are_served(metrics)
    if found or is_below(metrics.get("impact_ratio", 1), FOUR_FIFTHS):
        chance = describe_chance(metrics["impact_p_value"], found)
        each.append(Finding("in who is left out", found, f"{describe_served(metrics)} {chance}"))
    if fewer_take_part(metrics):
        chance = describe_chance(coverage_of(metrics).p_value, True)
        kind = "in who was left out of the market"
        each.append(Finding(kind, True, f"{describe_coverage(metrics)} {chance}"))
    if counts_differ(metrics):
        chance = describe_chance(metrics["count_gap_p_value"], True)
        each.append(
            Finding("in how many items they get", True, f"{describe_counts(metrics)} {chance}")
        )
    return each


def headline(mechanisms: Mapping[str, Metrics], *, breached: bool = False) -> str:
    """Give the answer: about the observed allocation, if there is one. A breach comes first."""
    where = "In the observed allocation" if "observed" in mechanisms else "With no remedy (CEEI)"
    metrics = mechanisms[audited(mechanisms)]
    where += ", like for like" if has_strata(metrics) else ""
    each, said = findings(metrics), ["Your policy is breached."] if breached else []
    if found := [finding.kind for finding in each if finding.found]:
        return " ".join([*said, f"{where}, the groups differ {listed(found)}."])
    unjudged = too_small(metrics)
    if len(unjudged) == len(metrics["groups"]):
        return " ".join([*said, f"{where}, the groups are too small to judge."])
    if breached:
        said.append(f"{where}, chance could explain the gaps, but a limit goes by the figure.")
    else:
        tested = " or ".join(finding.kind for finding in each)
        said.append(f"{where}, this audit found no difference beyond chance {tested}.")
    return " ".join(filter(None, [*said, describe_too_small(unjudged)]))


def observed_escapes(policy: CheckedPolicy) -> str | None:
    """Say so if there are limits and an observed allocation, which is not held to them."""
    limited = policy["limits"].keys() - {"max_avoidable_distance"}
    if not limited or "observed" not in policy["figures"] or "observed" in policy["mechanisms"]:
        return None
    return (
        "Your limits were not applied to the observed allocation. Add `audited` to "
        "policy.mechanisms."
    )
