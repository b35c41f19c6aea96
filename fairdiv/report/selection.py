"""A table of selection rates in plain words."""

from collections.abc import Iterator, Sequence

from fairdiv.comparisons.gaps import Gap
from fairdiv.comparisons.selection import FOUR_FIFTHS, Rates, is_below
from fairdiv.report.phrases import (
    MOST_NAMED,
    against,
    groups_named,
    how_often,
    percent,
    ratio,
    some,
)


def describe_rates(rates: Rates, doing: str) -> str:
    """Give the gap and its size. ``doing`` is what the selected do, as in "are selected"."""
    if (gap := rates.gap) is None:
        return f"There are no two groups to compare in which any {doing}."
    if gap.ratio == 1 and not rates.strata:
        return f"In each of the groups that are compared, {percent(gap.low)} {doing}."
    said = describe_gap(gap, doing, found=rates.found, within_strata=bool(rates.strata))
    return " ".join([said, *_of_strata(rates)])


def describe_gap(gap: Gap, doing: str, *, found: bool, within_strata: bool = False) -> str:
    """Set one group's rate against another's, and their ratio against four-fifths."""
    if within_strata and gap.stratum is None:
        said = (
            f"Like for like, the share who {doing} in group “{gap.lowest}” is {ratio(gap.ratio)} "
            f"times that in group “{gap.highest}”. That is the impact ratio."
        )
    else:
        where = "In" if gap.stratum is None else f"Within “{gap.stratum}”, in"
        said = (
            f"{where} group “{gap.lowest}”, {percent(gap.low)} {doing}, and in group "
            f"“{gap.highest}” {percent(gap.high)}: a gap of {100 * (gap.high - gap.low):.3g} "
            f"points. The one over the other, called the impact ratio, is {ratio(gap.ratio)}."
        )
    if is_below(gap.ratio, FOUR_FIFTHS):
        return f"{said} It is below four-fifths, which is a rule of thumb and not a verdict."
    return f"{said} It meets four-fifths, but a smaller gap can still matter." if found else said


def _of_strata(rates: Rates) -> Iterator[str]:
    few = len(rates.strata) <= MOST_NAMED
    shown = [(own.gap, label) for label, own in rates.strata.items() if few or own.found]
    if parts := [
        f"{ratio(gap.ratio)} in “{label}” (“{gap.lowest}” over “{gap.highest}”)"
        for gap, label in sorted(shown, key=lambda pair: pair[0].ratio if pair[0] else 1)
        if gap
    ]:
        yield f"By {'stratum' if few else 'the strata that differ beyond chance'}: {some(parts)}."


def describe_pooling(rates: Rates) -> str | None:
    """Say so if ignoring the strata would give another answer."""
    if (pooled := rates.pooled) is None or pooled.gap is None:
        return None
    gap = pooled.gap
    plain = (
        f"With the strata ignored, group “{gap.lowest}” has {percent(gap.low)} and group "
        f"“{gap.highest}” {percent(gap.high)}, a ratio of {ratio(gap.ratio)}."
    )
    cause = "as the groups are spread unevenly over the strata"
    if rates.reversed:
        return (
            f"The pooled figures and those within strata point opposite ways, {cause} "
            f"(Simpson's paradox). {plain}"
        )
    if rates.found and not pooled.found:
        return f"Pooling hides this gap. {plain}"
    if pooled.found and not rates.found:
        return (
            f"There is a gap in the pooled figures, but none beyond chance within strata. {plain} "
            "Ask why the groups are in different strata: that can be the disparity."
        )
    return None


def describe_chance(p_value: float, found: bool) -> str:
    """Say how often chance alone gives so large a gap."""
    return (
        f"Groups drawn at random would be this far apart {how_often(p_value)}, so chance "
        f"{'is an unlikely explanation' if found else 'could explain it'}."
    )


def describe_too_small(labels: Sequence[str]) -> str | None:
    """Name the groups of which nothing can be said."""
    if not labels:
        return None
    named = groups_named([f"“{label}”" for label in labels])
    return f"{named[0].upper()}{named[1:]} {'are' if len(labels) > 1 else 'is'} too small to judge."


def describe_missing(coverage: Rates) -> str:
    """Count those of each group who are not selected, the most first."""
    counts = [
        (round(g.people - g.selected), label, g.people) for label, g in coverage.groups.items()
    ]
    return some([f"{n:,} of the {of:,} in “{label}”" for n, label, of in sorted(counts)[::-1] if n])


def stratum_breaches(rates: Rates, limit: float) -> Iterator[str]:
    """Word each stratum that is below a limit by itself."""
    for label, below in rates.strata_below(limit):
        shown = against(below, limit)
        yield f"impact ratio within {label!r} is {shown}, below the limit of {limit:g}."
