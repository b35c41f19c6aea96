"""The report's plots, as SVG."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fairdiv.audit import Audit
from fairdiv.groups import group_sizes
from fairdiv.metrics.significance import group_values
from fairdiv.report.drawing import legend, plotting, series_styles, svg
from fairdiv.specs.details import Details
from fairdiv.specs.mechanisms import MECHANISMS, NAMES
from fairdiv.specs.results import alternatives_in

MOST_GROUPS_PLOTTED = 8
# Outcomes often coincide, and must not hide each other.
_HOLLOW: dict[str, Any] = {"fillstyle": "none", "markersize": 8, "markeredgewidth": 1.5}


def _largest_groups(audit: Audit) -> list[int]:
    sizes = group_sizes(audit.market.group_codes)
    return sorted(np.argsort(-sizes, kind="stable")[:MOST_GROUPS_PLOTTED].tolist())


def group_utilities(audit: Audit) -> str:
    """Plot each group's mean utility, or under constraints its attainment, by mechanism."""
    measure = "Mean utility" if audit.market.rules is None else "Attainment"
    mechanisms = audit.metrics["mechanisms"]
    labels = [audit.market.group_names[group] for group in _largest_groups(audit)]
    offsets = np.linspace(-1, 1, len(labels)) * min(0.3, 0.06 * len(labels))
    with plotting() as axes:
        lines: list[Any] = []
        for label, offset, style in zip(labels, offsets, series_styles(joined=False), strict=False):
            means = [group_values(metrics)[label] for metrics in mechanisms.values()]
            lines += axes.plot(means, np.arange(len(means)) + offset, **style)
        axes.set_yticks(range(len(mechanisms)), [NAMES[name] for name in mechanisms])
        axes.set(xlabel=measure, ylim=(len(mechanisms) - 0.5, -0.5))
        axes.locator_params(axis="x", nbins=5)
        legend(axes, lines, labels)
        return svg(axes)


def frontier(audit: Audit) -> str:
    """Plot the best welfare at each distance, and each outcome as a point against it.

    An outcome that leaves somebody with nothing has no welfare to plot, and is a vertical line.
    """
    outcomes = audit.metrics["mechanisms"] | {
        name: alternatives_in(audit.metrics)[name] for name in audit.alternatives
    }

    def place(figures: Mapping[str, Any]) -> tuple[float, float]:
        return figures["item_share_distance"], 100 * figures["geometric_mean_gap"]

    points = map(place, audit.findings.get("frontier", {}).get("points", []))
    with plotting(4.2) as axes:
        lines: dict[str, Any] = {}
        if curve := [point for point in points if point[1]]:
            # Past the distance at which welfare is best, it stays there.
            end = max(curve[-1][0], *(place(each)[0] for each in outcomes.values()))
            x, y = np.transpose([*curve, (end, curve[-1][1])])
            lines["Best found"] = axes.plot(x, y, color="#555555", linewidth=1.2, marker="|")[0]
        for (name, each), style in zip(outcomes.items(), series_styles(joined=False), strict=False):
            distance, welfare = place(each)
            lines[NAMES[name]] = (
                axes.plot(distance, welfare, **style, **_HOLLOW)[0]
                if welfare
                else axes.axvline(distance, color=style["color"], linestyle="--")
            )
        widest = max(axes.dataLim.x1, 0.01)
        axes.set_xlim(-0.04 * widest, 1.04 * widest)
        axes.set(xlabel="Item share distance (0 is alike)", ylabel="Welfare (% of CEEI's)")
        legend(axes, list(lines.values()), list(lines))
        return svg(axes)


def tradeoff(audit: Audit) -> str | None:
    """Plot welfare against leakage; ``None`` if leakage could not be measured."""
    points = [point for point in audit.findings["tradeoff"] if point["allocation_auc"] is not None]
    if not points:
        return None
    series: dict[str, Sequence[Mapping[str, Any]]] = {
        "MMD, by weight": [point for point in points if point["method"] == "mmd"],
        "Matched, by block size": [point for point in points if point["method"] == "matched"],
        "CEEI": [audit.metrics["mechanisms"]["ceei"]],
    }
    with plotting() as axes:
        lines: list[Any] = []
        for some, style in zip(series.values(), series_styles(), strict=False):
            places = [
                (p["allocation_auc"], 100 * p["geometric_mean_gap"])
                for p in some
                if p["allocation_auc"] is not None
            ]
            lines += axes.plot(*np.reshape(places, (-1, 2)).T, **style)
        for point in points:
            place = point["allocation_auc"], 100 * point["geometric_mean_gap"]
            text = (
                f"{round(point['setting'], 1):g}"
                if point["method"] == "matched"
                else f"{point['setting']:g}"
            )
            axes.annotate(text, place, (5, -10), textcoords="offset points", fontsize=8)
        axes.axvline(0.5, color="#555555", linewidth=0.8)
        axes.margins(0.1)
        axes.set(xlabel="Leakage (allocation AUC; 0.5 is guessing)", ylabel="Welfare (% of CEEI's)")
        legend(axes, lines, list(series))
        return svg(axes)


def budget_curve(details: Details) -> str | None:
    """Plot inequity and welfare against CEEqI's budget; ``None`` if there is no curve."""
    curve: Sequence[Mapping[str, Any]] = details.get("curve", [])
    if len(curve) < 2:
        return None
    budgets = [point["budget_ratio"] for point in curve]
    measure = "attainment" if "attainment_ratio" in details else "utility"
    series = {
        f"{measure.capitalize()} ratio": f"{measure}_ratio",
        "Welfare, against CEEI": "geometric_mean_gap",
    }
    with plotting() as axes:
        lines: list[Any] = []
        for key, style in zip(series.values(), series_styles(), strict=False):
            lines += axes.plot(budgets, [100 * point[key] for point in curve], **style)
        axes.axvline(details["budget_ratio"], color="#555555", linewidth=0.8)
        axes.set(xlabel="Largest group budget over smallest", ylabel="%")
        axes.locator_params(axis="x", nbins=5)
        legend(axes, lines, list(series))
        return svg(axes)


def sweep_plot(points: Mapping[str, Mapping[str, Any]]) -> str:
    """Plot each mechanism's welfare against its leakage, at each point of a sweep, numbered."""
    with plotting(4.0) as axes:
        lines: list[Any] = []
        names = list(MECHANISMS)
        for name, style in zip(names, series_styles(joined=False), strict=False):
            figures = {label: metrics["mechanisms"][name] for label, metrics in points.items()}
            places = {
                label: (each["allocation_auc"], 100 * each["geometric_mean_gap"])
                for label, each in figures.items()
                if each["allocation_auc"] is not None
            }
            distinct = {place: label for label, place in places.items()}
            lines += axes.plot(*np.reshape(list(distinct), (-1, 2)).T, **style)
            for place, label in distinct.items() if len(distinct) > 1 else ():
                axes.annotate(label, place, (4, 4), textcoords="offset points", fontsize=8)
        axes.set(xlabel="Leakage (allocation AUC; 0.5 is guessing)", ylabel="Welfare (% of CEEI's)")
        legend(axes, lines, [NAMES[name] for name in names])
        return svg(axes)
