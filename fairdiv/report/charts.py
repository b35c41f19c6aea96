"""The first screen's two pictures, as values for ``charts.html`` to draw: the gap, and a trend."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from fairdiv.audit import Audit
from fairdiv.comparisons.selection import FOUR_FIFTHS, Rates, is_below
from fairdiv.metrics.significance import (
    bundles_differ,
    compared_by,
    counts_differ,
    fewer_are_served,
    fewer_take_part,
    group_values,
    has_strata,
    measured_auc,
    probe_decides,
    stands_out,
    utilities_differ,
)
from fairdiv.models.auc import CHANCE
from fairdiv.report.phrases import ratio, short
from fairdiv.report.wording import coverage_of, mixes_of, too_small, value_gap
from fairdiv.specs.mechanisms import NAMES, audited
from fairdiv.specs.results import Metrics

_MOST_BARS = 6


@dataclass(frozen=True)
class Bar:
    """One row: as it is, and as it would be under the recommendation."""

    label: str
    now: float
    after: float | None = None


@dataclass(frozen=True)
class GapChart:
    """Bars from 0 to ``top``, whose figures ``form`` writes. ``remedy`` names the second bars."""

    title: str
    bars: list[Bar]
    form: str = "{:.0%}"
    top: float = 1.0
    remedy: str | None = None

    def words(self) -> list[str]:
        """Give all the text that is drawn."""
        figures = (each for bar in self.bars for each in (bar.now, bar.after) if each is not None)
        key = ["Now", f"With {self.remedy}"] if self.remedy else []
        return [
            self.title,
            *key,
            *(bar.label for bar in self.bars),
            *map(self.form.format, figures),
        ]

    def in_a_line(self) -> str:
        """Say the same for a terminal."""
        shown = ", ".join(f"{bar.label} {self.form.format(bar.now)}" for bar in self.bars)
        return f"{self.title}: {shown}."


#: From an outcome's metrics to a figure for each label.
_Figures = Callable[[Metrics], Mapping[str, float]]


def gap_chart(audit: Audit, recommended: str | None) -> GapChart:
    """Draw the gravest gap that was found, or else how well off the groups are."""
    mechanisms = audit.metrics["mechanisms"]
    now, after = mechanisms[audited(mechanisms)], mechanisms.get(recommended or "")

    def chart(title: str, figures: _Figures, *, remedied: bool = True) -> GapChart:
        later = figures(after) if after and remedied else {}
        own, unjudged = figures(now), too_small(now)
        labels = [label for label in own if label not in unjudged]
        labels = _extremes(labels if len(labels) > 1 else list(own), own)
        bars = [Bar(short(label), own[label], later.get(label)) for label in labels]
        return _legible(GapChart(title, bars, remedy=NAMES[recommended or ""] if later else None))

    if fewer_take_part(now):
        return chart("Share who took part", lambda each: _rates(coverage_of(each)), remedied=False)
    nothing_else = not (bundles_differ(now) or utilities_differ(now))
    looks_low = nothing_else and is_below(now.get("impact_ratio", 1), FOUR_FIFTHS)
    if now.get("rates") and (fewer_are_served(now) or looks_low):
        strata = _strata_shown(Rates.from_dict(now["rates"]))
        title = "Share who get something they asked for"
        if strata is None:
            return chart(f"{title}, against the best-served, like for like", _impact_ratios)
        return chart(title, lambda each: _rates(Rates.from_dict(each["rates"]), strata))
    if counts_differ(now):
        gap = now["count_comparison"]["gap"]
        bars = [Bar(short(gap["lowest"]), gap["low"]), Bar(short(gap["highest"]), gap["high"])]
        return GapChart("Items for each person", bars, "{:.3g}", gap["high"])
    if bundles_differ(now) and not utilities_differ(now):
        return _of_bundles(audit, now, after, recommended)
    if has_strata(now):
        gap = value_gap(now)
        where = "like for like" if gap.stratum is None else f"within {short(gap.stratum)}"
        figures = {gap.lowest: gap.ratio, gap.highest: 1.0}
        return chart(
            f"Value against the best-off group, {where}", lambda _: figures, remedied=False
        )
    if compared_by(now) == "attainment":
        return chart("Value, of the best that each may hold", group_values)
    best = max(group_values(now).values()) or 1
    return chart("Value, against the best-off group now", _values_over(best))


def _values_over(unit: float) -> _Figures:
    return lambda metrics: {label: each / unit for label, each in group_values(metrics).items()}


def _strata_shown(rates: Rates) -> list[str] | None:
    """Choose the strata to draw; ``None`` if there are too many for their rates to be drawn."""
    if sum(len(own.groups) for own in rates.strata.values()) <= _MOST_BARS:
        return list(rates.strata)
    return [rates.gap.stratum] if rates.gap and rates.gap.stratum is not None else None


def _rates(rates: Rates, strata: list[str] | None = None) -> dict[str, float]:
    tables = {f" in {label}": rates.strata[label] for label in strata or ()} or {"": rates}
    # If the finding is about the small groups together, none of them shows it alone.
    return {
        label + where: group.rate
        for where, own in tables.items()
        for label, group in own.rows().items()
        if label in own.groups or not group.too_small
    }


def _impact_ratios(metrics: Metrics) -> dict[str, float]:
    groups = Rates.from_dict(metrics["rates"]).groups.items()
    return {label: each.impact_ratio for label, each in groups if each.impact_ratio is not None}


def _extremes(labels: list[str], figures: Mapping[str, float]) -> list[str]:
    """Keep a few in their order; of many, the lowest and the highest."""
    if len(labels) <= _MOST_BARS:
        return labels
    ranked = sorted(labels, key=figures.__getitem__)
    return [*ranked[: _MOST_BARS // 2], *ranked[-_MOST_BARS // 2 :]]


def _legible(chart: GapChart) -> GapChart:
    """Make room for every bar, and add a decimal if whole percentages would hide the gap."""
    now = [bar.now for bar in chart.bars]
    top = max(1.0, *now, *(bar.after or 0 for bar in chart.bars))
    return replace(chart, top=top, form="{:.1%}" if 0 < max(now) - min(now) < 0.05 else "{:.0%}")


def _of_bundles(audit: Audit, now: Metrics, after: Metrics | None, remedy: str | None) -> GapChart:
    item = next(filter(stands_out, audit.findings.get("uneven_items", [])), None)
    # One unit of something goes to one group whatever happens, and shows nothing.
    if item and sum(item["units"].values()) >= 5 and not has_strata(now):
        held = {
            label: units / now["groups"][label]["size"] for label, units in item["units"].items()
        }
        labels = _extremes(
            [label for label in held if label not in too_small(now)] or [*held], held
        )
        name = short(audit.findings["titles"].get(item["item"], item["item"]))
        bars = [Bar(short(label), 100 * held[label]) for label in labels]
        return GapChart(f"“{name}” per 100 people", bars, "{:.3g}", 100 * max(held.values()))
    by_probe = probe_decides(now)

    def figure(metrics: Metrics) -> float:
        return measured_auc(metrics)[0] if by_probe else mixes_of(metrics).distance

    bars = [Bar("Now", figure(now))]
    bars += [Bar(f"With {NAMES[remedy]}", figure(after))] if remedy and after else []
    if by_probe:
        title, chance = "How well a person's group can be told (AUC)", Bar("Guessing", CHANCE)
    else:
        title = "How far apart the groups' mixes of items are"
        chance = Bar("Shuffled labels", mixes_of(now).by_chance or 0)
    return GapChart(title, [*bars, chance], "{:.2f}")


@dataclass(frozen=True)
class TrendChart:
    """A figure in past audits and, last, in this one. ``since`` is the first one's date."""

    title: str
    values: list[float]
    limit: float | None
    since: str
    _span: tuple[float, float] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        drawn = self.values if self.limit is None else [*self.values, self.limit]
        # A change in the third decimal must not look like a cliff.
        spare = max(0.05 - (max(drawn) - min(drawn)), 0) / 2
        object.__setattr__(self, "_span", (min(drawn) - spare, max(drawn) + spare))

    def height(self, value: float) -> float:
        """Place a value between the bottom, 0, and the top, 1."""
        return (value - self._span[0]) / (self._span[1] - self._span[0])

    def words(self) -> list[str]:
        """Give all the text that is drawn."""
        limit = [] if self.limit is None else [f"limit {self.limit:g}"]
        return [
            self.title,
            self.since,
            "now",
            *map(ratio, (self.values[0], self.values[-1])),
            *limit,
        ]

    def in_a_line(self) -> str:
        """Say the same for a terminal."""
        *before, now = map(ratio, self.values[-_MOST_BARS:])
        limit = "" if self.limit is None else f" (limit {self.limit:g})"
        return f"{self.title}: {', '.join(before)}, now {now}{limit}."


def trend_charts(audit: Audit) -> list[TrendChart]:
    """Draw each figure that is followed, a breached one first."""
    name, charts = audited(audit.metrics["mechanisms"]), []
    for each in audit.policy.get("trends", []):
        what = each["metric"].replace("_", " ").replace("auc", "AUC")
        whose = "" if each["mechanism"] == name else f" of {NAMES[each['mechanism']]}"
        values = [*(point["value"] for point in each["before"]), each["now"]]
        title = f"{what[0].upper()}{what[1:]}{whose} over {len(values)} audits"
        charts.append(TrendChart(title, values, each["limit"], each["before"][0]["time"][:10]))
    return charts
