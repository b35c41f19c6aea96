"""What a reader must not miss: what was found, what to do about it, and what does not work."""

from collections.abc import Iterator, Mapping
from dataclasses import astuple, dataclass
from typing import Any

from fairdiv.errors import counted
from fairdiv.market import Market
from fairdiv.mechanisms.received import has_whole_supplies, seats_are_drawn
from fairdiv.metrics.significance import utilities_differ
from fairdiv.outcome import Outcome
from fairdiv.report.advice import advise, failures
from fairdiv.report.harms import harms
from fairdiv.report.side_effects import NOTABLE
from fairdiv.report.wording import Metrics, audited, listed, percent

_MOST_GROUPS_NAMED = 6


@dataclass(frozen=True)
class Point:
    """A finding, what to do about it, and the command that does it in the workspace's folder."""

    found: str
    advice: str = ""
    command: str = ""


def opening(
    market: Market,
    outcomes: Mapping[str, Outcome],
    metrics: Mapping[str, Any],
    findings: Mapping[str, Any],
) -> list[Point]:
    """Give the points that follow the headline: about the observed allocation, if there is one."""
    mechanisms, points = metrics["mechanisms"], list[Point]()
    name = audited(mechanisms)
    if name == "observed":
        points += map(Point, _losses(mechanisms[name], outcomes[name].details["violations"]))
    found = list(harms(mechanisms[name], findings.get("uneven_items", [])))
    for harm in found:
        remedy, advice = advise(harm, mechanisms)
        points.append(_applying(market, remedy, harm.said, advice))
    if not found:
        needless = "No difference was found that calls for a remedy."
        points.append(_applying(market, "ceei" if name == "ceei" else None, needless, ""))
    if failed := " ".join(failures(mechanisms)):
        points.append(Point(" ".join([failed, *_why_failed(findings)])))
    return points


def first_lines(points: list[Point]) -> list[str]:
    """Give the points as lines of text."""
    return [line for point in points for line in astuple(point) if line]


def _applying(market: Market, mechanism: str | None, found: str, advice: str) -> Point:
    if mechanism is None:
        return Point(found, advice)
    command = f"fairdiv draw --workspace . --mechanism {mechanism} --out rosters.xlsx"
    if seats_are_drawn(market):
        return Point(found, f"{advice} To draw the seats:".strip(), command)
    advice = f"{advice} The shares are in results/allocations/{mechanism}.parquet.".strip()
    if has_whole_supplies(market):
        return Point(found, f"{advice} To draw whole items from them:", command)
    return Point(found, advice)


def _why_failed(findings: Mapping[str, Any]) -> Iterator[str]:
    if (findings.get("forced_by_limits") or {}).get("differ"):
        yield "The rules themselves differ between the groups, and no remedy changes the rules."


def _losses(observed: Metrics, violations: list[str]) -> Iterator[str]:
    groups = observed["groups"]
    changes = sorted((group["change"], label) for label, group in groups.items())
    losers = [f"“{label}” ({percent(-by)} less value)" for by, label in changes if by <= -NOTABLE]
    winners = [f"“{label}” ({percent(by)} more)" for by, label in changes[::-1] if by >= NOTABLE]
    rest = f" It favoured {_groups(winners)}." if winners else ""
    if (winners or losers) and not utilities_differ(observed):
        rest += " The groups' means are no further apart than chance could explain."
    against = "Against a division that treats everyone alike (CEEI)"
    if losers:
        yield f"{against}, {_groups(losers)} lost by the observed allocation.{rest}"
    else:
        yield f"{against}, no group lost as much as {NOTABLE:.0%} of its mean value.{rest}"
    if count := observed["got_nothing"]:
        ranked = sorted(groups.items(), key=lambda entry: -entry[1]["got_nothing"])
        shares = [
            f"{group['got_nothing']:,} of the {group['size']:,} in “{label}”"
            for label, group in ranked
            if group["got_nothing"]
        ]
        among = f": {_some(shares)}" if shares else ""
        yield f"{counted(count, 'person', 'people')} got nothing{among}."
    if violations:
        more = " The report lists the rest." if len(violations) > 1 else ""
        yield f"The observed allocation breaks the rules. {violations[0]}{more}"


def _some(parts: list[str]) -> str:
    rest = len(parts) - _MOST_GROUPS_NAMED
    return listed(parts[:_MOST_GROUPS_NAMED] + [f"{rest:,} more"] * (rest > 0))


def _groups(parts: list[str]) -> str:
    return f"group{'s' * (len(parts) > 1)} {_some(parts)}"
