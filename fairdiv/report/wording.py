"""The audit's figures in plain words. Every sentence is computed; none calls a result fair."""

import math
from dataclasses import dataclass
from typing import Any

from fairdiv.audit import Audit
from fairdiv.metrics.significance import item_mixes_differ, probe_tells_groups, utilities_differ

NAMES = {
    "ceei": "CEEI",
    "eqeei": "EqEEI (MMD)",
    "eqeei_matched": "EqEEI (matched)",
    "ceeqi": "CEEqI",
    "parity": "Parity",
}

Metrics = dict[str, Any]


@dataclass(frozen=True)
class Finding:
    """One kind of disparate impact under CEEI."""

    kind: str
    found: bool
    text: str


@dataclass(frozen=True)
class Remedy:
    """What a remedy does, guarantees and costs."""

    name: str
    does: str
    guarantee: str
    cost: str
    groups: dict[str, str]


def percent(fraction: float) -> str:
    """Write a fraction as a percentage, with a second decimal where one would hide it.

    >>> percent(0.853), percent(0.9996), percent(1.0)
    ('85.3%', '99.96%', '100.0%')
    """
    close = 5e-5 <= min(abs(fraction), abs(1 - fraction)) < 1e-3
    return f"{fraction:.2%}" if close else f"{fraction:.1%}"


def change(fraction: float) -> str:
    """Word a relative change.

    >>> change(0.031), change(-0.2), change(1e-12)
    ('gains 3.1%', 'loses 20.0%', 'is unchanged')
    """
    if abs(fraction) < 5e-5:
        return "is unchanged"
    return f"{'gains' if fraction > 0 else 'loses'} {percent(abs(fraction))}"


def number(value: float | None, digits: int = 3) -> str:
    """Write a figure for a table, with no minus before a zero."""
    return "n/a" if value is None else f"{value:z.{digits}f}"


def _in_allocations(ceei: Metrics) -> Finding:
    chance = ceei["item_share_p_value"]
    mix = f"Groups drawn at random would get so different a mix of items {_how_often(chance)}."
    tells = probe_tells_groups(ceei)
    if ceei["allocation_auc"] is None:
        probe = "There are too few people or different bundles to train a classifier on."
    else:
        low, high = ceei["allocation_auc_interval"]
        probe = (
            f"A classifier {'can' if tells else 'could not'} tell a person's group from their "
            f"bundle: it scores {ceei['allocation_auc']:.2f}, where 0.5 is guessing and 1 is "
            f"certainty (AUC; 95% interval {low:.2f} to {high:.2f})."
        )
    return Finding("in what people receive", tells or item_mixes_differ(ceei), f"{probe} {mix}")


def _how_often(p_value: float) -> str:
    return "at most 1 time in 1,000" if p_value <= 0.001 else f"{percent(p_value)} of the time"


def _in_utilities(ceei: Metrics) -> Finding:
    means = {label: group["mean_utility"] for label, group in ceei["groups"].items()}
    lowest, highest = min(means, key=means.__getitem__), max(means, key=means.__getitem__)
    kind, chance = "in how well off they end up", ceei["utility_gap_p_value"]
    if ceei["utility_ratio"] > 1 - 5e-5:
        return Finding(kind, False, "On average, all groups value their bundles equally.")
    found = utilities_differ(ceei)
    return Finding(
        kind,
        found,
        f"On average, group “{lowest}” gets {percent(ceei['utility_ratio'])} of the value that "
        f"group “{highest}” gets. Groups drawn at random would be this far apart "
        f"{_how_often(chance)}, so chance "
        f"{'is an unlikely explanation' if found else 'could explain it'}.",
    )


def findings(audit: Audit) -> list[Finding]:
    """Say what CEEI does to the groups, for each of the paper's two kinds of disparate impact."""
    ceei = audit.metrics["mechanisms"]["ceei"]
    return [_in_allocations(ceei), _in_utilities(ceei)]


def headline(audit: Audit) -> str:
    """Give the answer in one sentence."""
    each = findings(audit)
    if found := [finding.kind for finding in each if finding.found]:
        return f"With no remedy (CEEI), the groups differ {' and '.join(found)}."
    tested = " or ".join(finding.kind for finding in each)
    return f"With no remedy (CEEI), this audit found no difference beyond chance {tested}."


def _leak(metrics: Metrics) -> str:
    auc = metrics["allocation_auc"]
    return "could not be measured" if auc is None else f"scores {auc:.2f}"


def _matched_guarantee(metrics: Metrics) -> str:
    if metrics["auc_bound"] == 0.5:
        return "All groups get exactly the same spread of bundles: nothing can beat guessing."
    return (
        f"No classifier of any kind can tell two groups apart by their bundles with an AUC above "
        f"{math.ceil(1000 * metrics['auc_bound']) / 1000}, as their spreads of bundles are "
        f"{percent(metrics['distribution_distance'])} apart."
    )


def _ceeqi_guarantee(metrics: Metrics) -> str:
    ratio = (
        f"the worst-off group gets {percent(metrics['utility_ratio'])} of what the best-off gets"
    )
    level = (
        f"On average, {ratio}."
        if metrics["reached"]
        else f"No budgets reach the target: at best {ratio}."
    )
    return (
        f"{level} Everyone gets the best bundle that they can afford, and nothing is wasted. "
        f"It does not hide the groups: the classifier {_leak(metrics)}."
    )


def remedies(audit: Audit) -> list[Remedy]:
    """Describe each remedy against CEEI."""
    all_metrics = audit.metrics["mechanisms"]
    mmd, matched, ceeqi, parity = (all_metrics[name] for name in list(NAMES)[1:])
    texts = {
        "eqeei": (
            "Nudges people's stated values until the groups look alike.",
            f"Nothing. Our classifier {_leak(mmd)} on the bundles, but another might do better.",
        ),
        "eqeei_matched": (
            f"Gives one bundle to each block of up to {matched['largest_block']:,} people, mixed "
            "in the groups' proportions.",
            _matched_guarantee(matched),
        ),
        "ceeqi": (
            f"Gives worse-off groups budgets up to {ceeqi['budget_ratio']:.3f} times as large.",
            _ceeqi_guarantee(ceeqi),
        ),
        "parity": (
            "Reserves each group its share of every item.",
            "Every group gets the same amount of every item per person. It does not hide who is "
            f"in which group: the classifier {_leak(parity)}.",
        ),
    }
    return [
        Remedy(
            NAMES[name],
            *text,
            _cost(all_metrics[name]),
            {
                label: change(group["change"])
                for label, group in all_metrics[name]["groups"].items()
            },
        )
        for name, text in texts.items()
    ]


def _cost(metrics: Metrics) -> str:
    total = f"total value {change(metrics['efficiency_gap'] - 1)}"
    if metrics["geometric_mean_gap"] == 0:
        return f"Somebody gets nothing that they value, and {total}."
    typical = change(metrics["geometric_mean_gap"] - 1)
    return f"The typical person (geometric mean) {typical}, and {total}."
