"""What a reader must not miss: what was found, what to do about it, and what does not work."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fairdiv.audit import ALTERNATIVES
from fairdiv.comparisons.selection import Rates
from fairdiv.errors import counted
from fairdiv.groups import SMALL_GROUP
from fairdiv.market import Market
from fairdiv.mechanisms.placement import describe_cancelled, describe_placement
from fairdiv.mechanisms.received import has_whole_supplies, seats_are_drawn
from fairdiv.metrics.significance import counts_differ, fewer_take_part, utilities_differ
from fairdiv.outcome import Outcome
from fairdiv.report.advice import advise, failures, one_for_all
from fairdiv.report.alternative import describe_alternative
from fairdiv.report.causes import describe_causes
from fairdiv.report.harms import harms
from fairdiv.report.phrases import groups_named, percent, some
from fairdiv.report.selection import describe_pooling, describe_too_small
from fairdiv.report.side_effects import NOTABLE
from fairdiv.report.wording import (
    NAMES,
    Metrics,
    audited,
    describe_counts,
    describe_coverage,
    too_small,
)


@dataclass(frozen=True)
class Point:
    """A finding, lines of evidence and advice, and a command for the workspace's folder."""

    found: str
    lines: Sequence[str] = ()
    command: str = ""


def opening(
    market: Market,
    outcomes: Mapping[str, Outcome],
    metrics: Mapping[str, Any],
    findings: Mapping[str, Any],
    *,
    breached: bool = False,
) -> list[Point]:
    """Give the points that follow the headline: about the observed allocation, if there is one."""
    mechanisms, points = metrics["mechanisms"], list[Point]()
    name = audited(mechanisms)
    found, advised = list(harms(mechanisms[name], findings.get("uneven_items", []))), set()
    for harm in found:
        remedy, advice = advise(harm, mechanisms)
        advised.add(remedy)
        points.append(_applying(market, remedy, harm.said, [harm.evidence, *advice]))
    if len(advised - {None}) > 1:
        points.append(Point("Only one remedy can be applied.", [one_for_all(found, mechanisms)]))
    points += _beyond_remedies(mechanisms[name])
    unjudged = too_small(mechanisms[name])
    if not (points or breached):
        needless = "No difference between the groups calls for a remedy."
        if len(unjudged) > len(market.group_names) - 2:
            needless = "There are too few people to tell whether a remedy is called for."
        points.append(_applying(market, None if name == "observed" else name, needless, []))
    points += _cautions(mechanisms[name], unjudged)
    said, worth_drawing = describe_alternative(metrics, findings)
    points += [_applying(market, worth_drawing, said[0], said[1:])] if said else []
    if name == "observed":
        points = [*_faults(mechanisms[name], outcomes[name].details["violations"]), *points]
        points.append(_losses(mechanisms[name]))
    points += [Point(said[0], said[1:]) for said in describe_causes(findings.get("causes", {}))]
    points += map(Point, describe_cancelled(outcomes["ceei"].details.get("cancelled", [])))
    points += _placing(name, findings.get("placement", {}))
    if failed := list(failures(mechanisms)):
        if (findings.get("forced_by_limits") or {}).get("differ"):
            failed.append("The rules themselves differ between the groups.")
        points.append(Point("Not every remedy works here.", failed))
    return points


def first_lines(points: list[Point]) -> list[str]:
    """Give the points as text, with what belongs to a finding indented below it."""
    lines = []
    for point in points:
        lines += [point.found, *(f"  {line}" for line in point.lines)]
        lines += [f"    {point.command}"] * bool(point.command)
    return lines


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
                f"To see those without it, add --missing {shlex.quote(unjudged[0])}."
            )
        yield Point(said, lines)


def _applying(market: Market, mechanism: str | None, found: str, lines: list[str]) -> Point:
    if mechanism is None:
        return Point(found, lines)
    command = f"fairdiv draw --workspace . --mechanism {mechanism} --out rosters.xlsx"
    called = "this alternative" if mechanism in ALTERNATIVES else NAMES[mechanism]
    if seats_are_drawn(market):
        return Point(found, [*lines, f"To draw the seats by {called}:"], command)
    shares = f"The shares of {called} are in results/allocations/{mechanism}.parquet."
    if has_whole_supplies(market):
        return Point(found, [*lines, f"{shares} To draw whole items from them:"], command)
    return Point(found, [*lines, shares])


def _placing(name: str, placement: Mapping[str, dict[str, Any]]) -> Iterator[Point]:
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
