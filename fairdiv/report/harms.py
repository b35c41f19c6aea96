"""The harms that an audit looks for: when each is found, and when a mechanism has removed it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from fairdiv.metrics.significance import (
    bundles_differ,
    cannot_serve,
    fewer_are_served,
    has_strata,
    may_expose_newcomers,
    measured_auc,
    probe_decides,
    stands_out,
    utilities_differ,
)
from fairdiv.models.auc import CHANCE
from fairdiv.report.phrases import percent
from fairdiv.report.wording import (
    describe_distance,
    describe_served,
    describe_value_gap,
    mixes_of,
    served_gap,
    too_small,
    value_gap,
)
from fairdiv.specs.results import Metrics, UnevenItem

# Odds vary so little that a gap of next to nothing can be beyond chance.
_TRIFLE = 0.01
#: A mechanism must close this part of a gap to be worth advising.
WORTHWHILE = 0.25


@dataclass(frozen=True)
class Harm:
    """A difference between the groups that is larger than chance explains.

    Attributes:
        kind: What it is a gap in, as in "the gap in value".
        said: That it was found, in a sentence.
        evidence: The figures.
        gap: How far any outcome's metrics are from being free of it.
        shows_in: Whether it is found in those metrics.
    """

    kind: str
    said: str
    evidence: str
    gap: Callable[[Metrics], float]
    shows_in: Callable[[Metrics], bool]

    @property
    def is_in_bundles(self) -> bool:
        """Whether it is the gap in what people receive, which under slots newcomers decide too."""
        return self.shows_in is bundles_differ

    def closed(self, before: Metrics, after: Metrics) -> float:
        """Give the part of the gap that is gone; none if any measure of it grows beyond chance."""
        if not self.gap(before):
            return 0.0
        if self.is_in_bundles and (mixes_grow(before, after) or cannot_serve(after)):
            return 0.0
        return 1 - self.gap(after) / self.gap(before)

    def is_removed(self, before: Metrics, after: Metrics) -> bool:
        """Tell whether it is no longer found, or a mere trifle of it is."""
        closed = self.closed(before, after)
        if self.is_in_bundles and may_expose_newcomers(after) and not has_strata(after):
            return False
        if not self.shows_in(after):
            return closed >= WORTHWHILE
        return not self.is_in_bundles and self.gap(after) < _TRIFLE and closed >= 1 - WORTHWHILE


def mixes_grow(before: Metrics, after: Metrics) -> bool:
    """Tell whether the groups' mixes of items move apart by more than chance would move them."""
    then = mixes_of(before)
    return mixes_of(after).distance - then.distance > max(then.margin, _TRIFLE)


def asked_for(metrics: Metrics) -> float | None:
    """Give the distance that stated wishes cause, if that is all that chance does not explain."""
    mixes = mixes_of(metrics)
    if mixes.asked_for is None or not bundles_differ(metrics):
        return None
    explained = mixes.distance - mixes.asked_for <= mixes.margin
    # Wishes that differ no more than random groups' do explain nothing.
    real = mixes.asked_for - (mixes.by_chance or 0) > mixes.margin
    return min(mixes.asked_for, mixes.distance) if explained and real else None


def harms(metrics: Metrics, uneven_items: list[UnevenItem]) -> Iterator[Harm]:
    """List what was found in one outcome, the gravest first. What was asked for is no harm."""
    if fewer_are_served(metrics):
        said, evidence = "Some are left out more often than others.", describe_served(metrics)
        kind = "who is served"
        yield Harm(kind, said, evidence, lambda each: 1 - served_gap(each).ratio, fewer_are_served)
    if utilities_differ(metrics):
        said, evidence = "Some end up worse off than others.", describe_value_gap(metrics)
        yield Harm(
            "value", said, evidence, lambda each: 1 - value_gap(each).ratio, utilities_differ
        )
    if bundles_differ(metrics) and asked_for(metrics) is None:
        yield in_bundles(metrics, uneven_items)


def in_bundles(metrics: Metrics, uneven_items: list[UnevenItem]) -> Harm:
    """Describe a difference in what the groups receive."""
    groups = metrics["groups"]
    judged = sorted(groups.keys() - too_small(metrics))
    judged = judged if len(judged) > 1 else list(groups)
    who = "Groups “{}” and “{}”".format(*judged) if len(judged) == 2 else "The groups"
    sizes = {label: group["size"] for label, group in groups.items()}
    evidence = [_most_uneven(item, sizes) for item in uneven_items if stands_out(item)][:1]
    evidence.append(f"{describe_distance(metrics)} 0 is alike, and 1 is nothing in common.")
    if by_probe := probe_decides(metrics):
        exposed = max(judged, key=lambda label: groups[label].get("allocation_auc") or 0)
        which = "their group" if len(judged) == 2 else f"whether they are in “{exposed}”"
        evidence.append(
            f"What a person receives gives away {which}, with a score of "
            f"{metrics['allocation_auc']:.2f} (the AUC: 0.5 is guessing, and 1 is certainty)."
        )

    def gap(each: Metrics) -> float:
        if not by_probe:
            return mixes_of(each).distance
        return max(measured_auc(each)[0], each.get("newcomer_auc") or CHANCE) - CHANCE

    said = f"{who} receive different things{' within strata' if has_strata(metrics) else ''}."
    return Harm("what people receive", said, " ".join(evidence), gap, bundles_differ)


def _most_uneven(item: UnevenItem, sizes: dict[str, int]) -> str:
    of_item = {label: units / sum(item["units"].values()) for label, units in item["units"].items()}
    of_people = {label: size / sum(sizes.values()) for label, size in sizes.items()}
    label = max(sizes, key=lambda each: of_item[each] - of_people[each])
    return (
        f"Group “{label}” is {percent(of_people[label])} of the people, and gets "
        f"{percent(of_item[label])} of “{item['item']}”."
    )
