"""The audit's figures in plain words. Every sentence is computed; none calls a result fair."""

import math
from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import Any

from fairdiv.metrics.significance import (
    bundles_differ,
    fewer_are_served,
    probe_tells_groups,
    utilities_differ,
)
from fairdiv.report.phrases import how_often, listed, percent

NAMES = {
    "ceei": "CEEI",
    "eqeei": "EqEEI (MMD)",
    "eqeei_matched": "EqEEI (matched)",
    "ceeqi": "CEEqI",
    "parity": "Parity",
    "observed": "Observed",
    "alternative": "Alternative",
    "alternative_99": "Alternative at 99%",
}
REMEDIES = ("eqeei", "eqeei_matched", "ceeqi", "parity")
IN_SHORT = {
    "ceei": "goes by people's wishes and never looks at groups",
    "eqeei": "nudges people's stated values until the groups look alike",
    "eqeei_matched": "pools the values of like-minded people from all groups",
    "ceeqi": "gives the worse-off groups larger budgets",
    "parity": "reserves each group its share of every item",
}

Metrics = dict[str, Any]


@dataclass(frozen=True)
class Finding:
    """One kind of disparate impact."""

    kind: str
    found: bool
    text: str


def compared_by(metrics: Metrics) -> str:
    """Name the measure of how well off a group is: under constraints, it is attainment."""
    return "utility" if metrics.get("attainment_gap_p_value") is None else "attainment"


def audited(mechanisms: Container[str]) -> str:
    """Name the outcome that the audit is about."""
    return "observed" if "observed" in mechanisms else "ceei"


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
    mix = f"Groups drawn at random would get so different a mix of items {how_often(chance)}."
    tells = probe_tells_groups(metrics)
    if metrics["allocation_auc"] is None:
        probe = "There are too few people to train a classifier on."
    else:
        low, high = metrics["allocation_auc_interval"]
        seen = "seats" if metrics.get("draws") else "bundle"
        probe = (
            f"{'A classifier can' if tells else 'Our classifiers could not'} tell a person's group "
            f"from their {seen}: the score is {metrics['allocation_auc']:.2f}, where 0.5 is "
            f"guessing and 1 is certainty (AUC; 95% interval {low:.2f} to {high:.2f})."
        )
    return Finding("in what people receive", bundles_differ(metrics), f"{probe} {mix}")


def _extremes(metrics: Metrics, key: str) -> list[tuple[float, str]]:
    """Give the lowest group's figure and label, and the highest's."""
    known = [(g[key], label) for label, g in metrics["groups"].items() if g[key] is not None]
    return [min(known), max(known)]


def value_gap(metrics: Metrics) -> str:
    """Set the worst-off group against the best-off."""
    if compared_by(metrics) == "utility":
        (_, lowest), (_, highest) = _extremes(metrics, "mean_utility")
        ratio = percent(metrics["utility_ratio"])
        return f"group “{lowest}” gets {ratio} of the value that group “{highest}” gets"
    (low, lowest), (high, highest) = _extremes(metrics, "attainment")
    return (
        f"group “{lowest}” gets {percent(low)} of the best that its members may hold, and group "
        f"“{highest}” {percent(high)} (attainment ratio {metrics['attainment_ratio']:.3f})"
    )


def served_gap(metrics: Metrics) -> str:
    """Set the group that least often gets something against the one that most often does."""
    (low, lowest), (high, highest) = _extremes(metrics, "served")
    return (
        f"In group “{lowest}”, {percent(low)} get something that they asked for, and in group "
        f"“{highest}” {percent(high)}. The one over the other, called the impact ratio, is "
        f"{percent(metrics['impact_ratio'])}. That is below four-fifths, which is a rule of thumb "
        "and not a verdict."
    )


def _in_utilities(metrics: Metrics) -> Finding:
    measure, kind = compared_by(metrics), "in how well off they end up"
    if metrics[f"{measure}_ratio"] > 1 - 5e-5:
        same = "value their bundles equally" if measure == "utility" else "attain as much"
        return Finding(kind, False, f"On average, all groups {same}.")
    gap, chance = value_gap(metrics), metrics[f"{measure}_gap_p_value"]
    found = utilities_differ(metrics)
    return Finding(
        kind,
        found,
        f"On average, {gap}. Groups drawn at random would be this far apart {how_often(chance)}, "
        f"so chance {'is an unlikely explanation' if found else 'could explain it'}.",
    )


def findings(metrics: Metrics) -> list[Finding]:
    """Judge one outcome, for the paper's two kinds of disparate impact and for who is left out."""
    each = [_in_allocations(metrics), _in_utilities(metrics)]
    if fewer_are_served(metrics):
        often = how_often(metrics["impact_p_value"])
        said = f"{served_gap(metrics)} Groups drawn at random would be this far apart {often}."
        each.append(Finding("in who is left out", True, said))
    return each


def headline(mechanisms: Mapping[str, Metrics]) -> str:
    """Give the answer in one sentence: about the observed allocation, if there is one."""
    where = "In the observed allocation" if "observed" in mechanisms else "With no remedy (CEEI)"
    each = findings(mechanisms[audited(mechanisms)])
    if found := [finding.kind for finding in each if finding.found]:
        return f"{where}, the groups differ {listed(found)}."
    tested = " or ".join(finding.kind for finding in each)
    return f"{where}, this audit found no difference beyond chance {tested}."
