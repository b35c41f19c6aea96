"""All that was found, in full. The first screen has the least that is needed to act."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from fairdiv.audit import Audit
from fairdiv.comparisons.selection import Rates
from fairdiv.errors import counted
from fairdiv.groups import SMALL_GROUP
from fairdiv.machine.system import shell_word
from fairdiv.mechanisms.placement import describe_placement
from fairdiv.metrics.significance import counts_differ, fewer_take_part, utilities_differ
from fairdiv.report.costs import NOTABLE
from fairdiv.report.harms import Harm, asked_for, harms, in_bundles
from fairdiv.report.phrases import groups_named, percent, some
from fairdiv.report.recommendation import evening_out
from fairdiv.report.rules import describe_causes
from fairdiv.report.selection import describe_pooling, describe_too_small
from fairdiv.report.wording import describe_counts, describe_coverage, too_small
from fairdiv.seating.cancelled import describe_cancelled
from fairdiv.specs.mechanisms import NAMES, audited
from fairdiv.specs.results import Metrics, Placement


@dataclass(frozen=True)
class Point:
    """A finding, and lines of evidence."""

    found: str
    lines: Sequence[str] = ()


def points(audit: Audit) -> Iterator[Point]:
    """Give the points about the observed allocation, or else about CEEI."""
    findings, name = audit.findings, audited(audit.metrics["mechanisms"])
    metrics, items = audit.metrics["mechanisms"][name], findings.get("uneven_items", [])
    if name == "observed":
        yield from _faults(metrics, audit.outcomes[name].details["violations"])
    yield from _beyond_remedies(metrics)
    yield from (Point(harm.said, [harm.evidence]) for harm in harms(metrics, items))
    if (asked := asked_for(metrics)) is not None:
        yield _as_asked(audit, in_bundles(metrics, items), asked)
    yield from _cautions(metrics, too_small(metrics))
    if name == "observed":
        yield _losses(metrics)
    by_chance = audit.metrics["mechanisms"]["ceei"].get("item_share_distance_by_chance")
    for said in describe_causes(findings.get("causes", {}), by_chance):
        yield Point(said[0], said[1:])
    cancelled = audit.outcomes["ceei"].details.get("cancelled", [])
    yield from map(Point, describe_cancelled(audit.market, cancelled))
    yield from _placing(name, findings.get("placement", {}))


def _as_asked(audit: Audit, difference: Harm, asked: float) -> Point:
    lines = [
        difference.evidence,
        f"What they asked for explains {asked:.2f} of that distance, and chance could explain the "
        "rest. So it decides the recommendation only if your policy limits it.",
    ]
    if switch := evening_out(audit):
        lines.append(f"{NAMES[switch.end]} would even it out. Against CEEI, {switch.cost()}.")
    return Point(f"{difference.said} They asked for them.", lines)


def _beyond_remedies(metrics: Metrics) -> Iterator[Point]:
    """Give the harms that were done before any mechanism could act."""
    if fewer_take_part(metrics):
        mend = (
            "No remedy here reaches them, and the other figures leave them out. Collect their "
            "wishes, or seat them with --place-all and --min-items."
        )
        said = "Some groups were left out of the market more often than others."
        yield Point(said, [describe_coverage(metrics), mend])
    if counts_differ(metrics):
        mend = "The remedies keep each person's count. To give all the same, add --max-items."
        yield Point("Some get fewer items than others.", [describe_counts(metrics), mend])


def _cautions(metrics: Metrics, unjudged: list[str]) -> Iterator[Point]:
    """Say what the strata change, and whom the verdict does not cover."""
    if (rates := metrics.get("rates")) and (said := describe_pooling(Rates.from_dict(rates))):
        yield Point("The strata matter to who gets something that they asked for.", [said])
    if said := describe_too_small(unjudged):
        lines = [
            f"A group of fewer than {SMALL_GROUP} is tested apart, and only a very large gap shows."
        ]
        if len(metrics["groups"]) - len(unjudged) > 1:
            lines.append(
                "The remedies, the alternative and the distances still count it like any other. "
                f"To see those without it, add --missing {shell_word(unjudged[0])}."
            )
        yield Point(said, lines)


def _placing(name: str, placement: Mapping[str, Placement]) -> Iterator[Point]:
    """Say who is left out needlessly, and under ``place_all`` at what price nobody is."""
    for each in dict.fromkeys([name, "ceei"]):
        figures = placement.get(each, {})
        if (each == name or not figures.get("place_all")) and (said := describe_placement(figures)):
            yield Point(f"{NAMES[each]}: {said[0]}", said[1:])


def _losses(observed: Metrics) -> Point:
    groups = observed["groups"]
    changes = sorted((group["change"], label) for label, group in groups.items())
    losers = [f"“{label}” ({percent(-by)} less value)" for by, label in changes if by <= -NOTABLE]
    winners = [f"“{label}” ({percent(by)} more)" for by, label in changes[::-1] if by >= NOTABLE]
    rest = [f"It favoured {groups_named(winners)}."] if winners else []
    if (winners or losers) and not utilities_differ(observed):
        rest.append("The groups' means are no further apart than chance could explain.")
    against = "Against a division that treats everyone alike (CEEI)"
    if losers:
        return Point(f"{against}, {groups_named(losers)} lost by the observed allocation.", rest)
    return Point(f"{against}, no group lost as much as {NOTABLE:.0%} of its mean value.", rest)


def _faults(observed: Metrics, violations: list[str]) -> Iterator[Point]:
    groups = observed["groups"]
    if count := observed["got_nothing"]:
        ranked = sorted(groups.items(), key=lambda entry: -entry[1]["got_nothing"])
        shares = [
            f"{group['got_nothing']:,} of the {group['size']:,} in “{label}”"
            for label, group in ranked
            if group["got_nothing"]
        ]
        among = f": {some(shares)}" if shares else ""
        yield Point(f"{counted(count, 'person', 'people')} got nothing{among}.")
    if violations:
        more = " The report lists the rest." if len(violations) > 1 else ""
        yield Point("The observed allocation breaks the rules.", [violations[0] + more])
