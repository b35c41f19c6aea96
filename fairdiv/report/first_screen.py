"""All that is needed to act on an audit, in few enough words for one screen or a terminal."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from fairdiv.audit import Audit
from fairdiv.comparisons.selection import Rates
from fairdiv.mechanisms.received import has_whole_supplies
from fairdiv.metrics.significance import (
    bundles_differ,
    fewer_are_served,
    fewer_take_part,
    has_strata,
    probe_decides,
    utilities_differ,
)
from fairdiv.report.charts import GapChart, TrendChart, gap_chart, trend_charts
from fairdiv.report.harms import asked_for
from fairdiv.report.newcomers import describe_carry_over
from fairdiv.report.phrases import percent, ratio, short, some
from fairdiv.report.recommendation import Recommendation, evening_out, recommend
from fairdiv.report.selection import describe_missing, describe_too_small
from fairdiv.report.wording import (
    coverage_of,
    describe_distance,
    headline,
    mixes_of,
    served_gap,
    too_small,
    value_gap,
)
from fairdiv.specs.mechanisms import NAMES, audited
from fairdiv.specs.results import Metrics

MOST_WORDS = 150
# What the page adds: a heading, and the way to the rest.
_FIXED_WORDS = 3
DRAW_COMMAND = "fairdiv draw --workspace . "


@dataclass(frozen=True, kw_only=True)
class FirstScreen:
    """The opening of the report and of the terminal.

    Attributes:
        subject: What was audited.
        headline: The verdict, after any breach.
        breach: The first breach, and how many more there are.
        evidence: The sizes of what was found, the gravest first.
        caveats: What the verdict does not say.
        gap: One picture of the gap.
        recommendation: What to do.
        cost: What that costs, and its main side effect.
        command: What applies it, in the workspace's folder.
        choice: A difference that people asked for, and the price of undoing it.
        trend: From the second audit on.
    """

    subject: str
    headline: str
    breach: str | None
    evidence: list[str]
    caveats: list[str]
    gap: GapChart
    recommendation: Recommendation
    cost: list[str]
    command: str | None
    choice: list[str]
    trend: TrendChart | None

    def word_count(self) -> int:
        """Count the words on the screen, those of the pictures too."""
        texts = [self.subject, self.headline, self.breach, self.recommendation.advice, self.command]
        texts += [*self.evidence, *self.caveats, *self.cost, *self.choice, *self.gap.words()]
        texts += self.trend.words() if self.trend else []
        return _FIXED_WORDS + sum(len(text.split()) for text in texts if text)

    def lines(self) -> list[str]:
        """Give all but the headline as text. What is indented belongs to the line above it."""
        details = [self.breach, *self.evidence, *self.caveats, self.gap.in_a_line()]
        details.append(self.trend.in_a_line() if self.trend else None)
        advice = [self.recommendation.advice, *(f"  {line}" for line in self.cost)]
        advice += [f"    {self.command}"] if self.command else []
        choice = [" ".join(self.choice)] if self.choice else []
        return [*(f"  {line}" for line in details if line), *advice, *choice]


def first_screen(audit: Audit) -> FirstScreen:
    """Put it together. What does not fit is left to the report's body, which has it all."""
    mechanisms, advised = audit.metrics["mechanisms"], recommend(audit)
    metrics, breached = mechanisms[audited(mechanisms)], bool(audit.policy["breaches"])
    verdict = headline(mechanisms, breached=breached)
    screen = FirstScreen(
        subject=_subject(audit),
        headline=verdict,
        breach=_breach(audit),
        evidence=list(_evidence(metrics)),
        caveats=[line for line in _caveats(metrics) if line not in verdict],
        gap=gap_chart(audit, advised.mechanism),
        recommendation=advised,
        cost=list(_cost(advised)),
        command=_command(audit, advised.mechanism),
        choice=list(_choice(audit, metrics, advised)),
        trend=next(iter(trend_charts(audit)), None),
    )
    shorter = _shorter(screen)
    while screen.word_count() > MOST_WORDS and (cut := next(shorter, None)):
        screen = cut
    return screen


def _shorter(screen: FirstScreen) -> Iterator[FirstScreen]:
    """Give ever shorter screens. The picture has the main evidence, so sentences of it go first."""
    for kept in range(len(screen.evidence) - 1, 0, -1):
        yield (screen := replace(screen, evidence=screen.evidence[:kept]))
    yield (screen := replace(screen, choice=screen.choice[:1]))
    bars = [replace(bar, after=None) for bar in screen.gap.bars]
    yield (screen := replace(screen, gap=replace(screen.gap, bars=bars, remedy=None)))
    yield (screen := replace(screen, evidence=[]))
    yield (screen := replace(screen, choice=[]))
    ends = [pick(bars, key=lambda bar: bar.now) for pick in (min, max)]
    yield (screen := replace(screen, gap=replace(screen.gap, bars=ends)))
    yield (screen := replace(screen, command=None))
    yield replace(screen, caveats=[])


def _subject(audit: Audit) -> str:
    ingest, people = audit.provenance["params"]["ingest"], audit.market.shape[0]
    said = f"Audit of {short(audit.provenance['data']['name'])}: {people:,} people"
    for word, key in (("by", "group"), ("within", "within")):
        said += f" {word} {short(' and '.join(ingest[key]))}" if ingest.get(key) else ""
    experiment = audit.provenance["params"]["solve"]["handicap"]
    return f"{said}. An experiment, with a handicap." if experiment else f"{said}."


def _breach(audit: Audit) -> str | None:
    if not (breaches := audit.policy["breaches"]):
        return None
    name = breaches[0]["mechanism"]
    said = breaches[0]["message"].removeprefix(f"{name}: ")
    whose = "The" if name == audited(audit.metrics["mechanisms"]) else f"Under {NAMES[name]}, the"
    more = f" The report has {len(breaches) - 1} more." if len(breaches) > 1 else ""
    return f"{whose} {said.replace('auc', 'AUC')}{more}"


def _evidence(metrics: Metrics) -> Iterator[str]:
    if fewer_take_part(metrics):
        missing = describe_missing(coverage_of(metrics))
        yield f"Left out, with no wishes and nothing received: {missing}."
    if fewer_are_served(metrics):
        yield _in_who_is_served(metrics)
    if utilities_differ(metrics):
        gap = value_gap(metrics)
        where = "" if gap.stratum is None else f" within “{short(gap.stratum)}”"
        low, high = short(gap.lowest), short(gap.highest)
        yield f"“{low}” ends up {percent(1 - gap.ratio)} worse off than “{high}”{where}."
    if bundles_differ(metrics) and asked_for(metrics) is None:
        if probe_decides(metrics):
            auc = f"AUC {metrics['allocation_auc']:.2f}; 0.5 is guessing"
            yield f"What people get gives their group away ({auc})."
        else:
            yield describe_distance(metrics)


def _caveats(metrics: Metrics) -> Iterator[str]:
    yield from filter(None, [describe_too_small(list(map(short, too_small(metrics))))])
    if has_strata(metrics) and metrics["rates"]["reversed"]:
        yield "The pooled figures point the opposite way."
    if metrics.get("violations"):
        yield "The allocation breaks your rules."


def _in_who_is_served(metrics: Metrics) -> str:
    gap = served_gap(metrics)
    low, high = short(gap.lowest), short(gap.highest)
    if not has_strata(metrics) or gap.stratum is not None:
        where = "" if gap.stratum is None else f" within “{short(gap.stratum)}”"
        served = f"{percent(gap.low)} of “{low}”, {percent(gap.high)} of “{high}”"
        return f"Served{where}: {served} (impact ratio {ratio(gap.ratio)})."
    said = f"“{low}” is served {ratio(gap.ratio)} times as often as “{high}”"
    strata = Rates.from_dict(metrics["rates"]).strata
    own = [f"{ratio(r.impact_ratio)} in “{short(name)}”" for name, r in strata.items() if r.found]
    return f"{said}: {some(own)}." if 0 < len(own) <= 3 else f"{said}."


def _cost(advised: Recommendation) -> Iterator[str]:
    if switch := advised.switch:
        gains = switch.value > 0 or switch.more_left_out < 0
        yield f"{'Costs and gains' if gains else 'Cost'}: {switch.cost()}."
        if effect := next(switch.side_effects(), None):
            yield f"Side effect: {effect}."
        if bundles_differ(switch.before) and (said := describe_carry_over(switch.after)):
            yield said


def _command(audit: Audit, mechanism: str | None) -> str | None:
    if mechanism is None:
        return None
    if has_whole_supplies(audit.market):
        out = "lists.csv" if audit.market.slots else "rosters.xlsx"
        return f"{DRAW_COMMAND}--mechanism {mechanism} --out {out}"
    return f"The shares are in results/allocations/{mechanism}.parquet."


def _choice(audit: Audit, metrics: Metrics, advised: Recommendation) -> Iterator[str]:
    if (asked := asked_for(metrics)) is None:
        return
    mixes = mixes_of(metrics)
    yield (
        f"They receive different things mostly because they asked to ({asked:.2f} of a "
        f"{mixes.distance:.2f} gap; shuffled labels give {mixes.by_chance:.2f})."
    )
    if (switch := evening_out(audit)) and switch.end != advised.mechanism:
        yield f"If you wish, {NAMES[switch.end]} evens that out, but {switch.brief_cost()}."
