"""The harms that an audit looks for: when each counts as found, and what it looks like."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from fairdiv.metrics.significance import (
    bundles_differ,
    fewer_are_served,
    has_strata,
    probe_decides,
    stands_out,
    utilities_differ,
)
from fairdiv.models.auc import CHANCE
from fairdiv.report.phrases import percent
from fairdiv.report.wording import (
    Metrics,
    describe_served,
    describe_value_gap,
    mix_distance,
    served_gap,
    too_small,
    value_gap,
)

_GAP = "the gap between the groups"


@dataclass(frozen=True)
class Harm:
    """A difference between the groups that is larger than chance explains.

    ``said`` names it, and ``evidence`` has the figures. ``measure`` takes it from any outcome's
    metrics, is called ``title`` in a sentence, and is ``ideal`` where it is gone. ``shows_in``
    judges those metrics.
    """

    said: str
    evidence: str
    measure: Callable[[Metrics], float]
    title: str
    ideal: float
    shows_in: Callable[[Metrics], bool]

    def gap(self, metrics: Metrics) -> float:
        """Tell how far an outcome is from being free of this harm."""
        return float(abs(self.measure(metrics) - self.ideal))

    def figure(self, metrics: Metrics) -> str:
        """Write the metric for a sentence. A ratio is plainer as a gap."""
        return percent(self.gap(metrics)) if self.ideal == 1 else f"{self.measure(metrics):.2f}"


def harms(metrics: Metrics, uneven_items: list[Mapping[str, Any]]) -> Iterator[Harm]:
    """List what was found in one outcome."""
    if bundles_differ(metrics):
        yield _in_bundles(metrics, uneven_items)
    if utilities_differ(metrics):
        said, evidence = "Some end up worse off than others.", describe_value_gap(metrics)
        yield Harm(said, evidence, lambda each: value_gap(each).ratio, _GAP, 1, utilities_differ)
    if fewer_are_served(metrics):
        said, evidence = "Some are left out more often than others.", describe_served(metrics)
        yield Harm(said, evidence, lambda each: served_gap(each).ratio, _GAP, 1, fewer_are_served)


def _in_bundles(metrics: Metrics, uneven_items: list[Mapping[str, Any]]) -> Harm:
    groups = metrics["groups"]
    judged = sorted(groups.keys() - too_small(metrics))
    judged = judged if len(judged) > 1 else list(groups)
    who = "Groups “{}” and “{}”".format(*judged) if len(judged) == 2 else "The groups"
    sizes = {label: group["size"] for label, group in groups.items()}
    evidence = [_most_uneven(item, sizes) for item in uneven_items if stands_out(item)][:1]
    measure: Callable[[Metrics], float]
    if probe_decides(metrics):
        measure, title, ideal = itemgetter("allocation_auc"), "the score", CHANCE
        exposed = max(judged, key=lambda label: groups[label].get("allocation_auc") or 0)
        which = "their group" if len(judged) == 2 else f"whether they are in “{exposed}”"
        evidence.append(
            f"What a person receives gives away {which}, with a score of "
            f"{metrics['allocation_auc']:.2f} (the AUC: 0.5 is guessing, and 1 is certainty)."
        )
    else:
        measure, title, ideal = mix_distance, "that distance", 0.0
        stratum = (metrics.get("mix_comparison") or {}).get("stratum")
        where = (
            f" within “{stratum}”" if stratum else " within strata" if has_strata(metrics) else ""
        )
        evidence.append(
            f"The groups' mixes of items are {mix_distance(metrics):.2f} apart{where}, "
            "where 0 is alike and 1 is nothing in common."
        )
    return Harm(
        f"{who} receive different things.",
        " ".join(evidence),
        measure,
        title,
        ideal,
        bundles_differ,
    )


def _most_uneven(item: Mapping[str, Any], sizes: dict[str, int]) -> str:
    of_item = {label: units / sum(item["units"].values()) for label, units in item["units"].items()}
    of_people = {label: size / sum(sizes.values()) for label, size in sizes.items()}
    label = max(sizes, key=lambda each: of_item[each] - of_people[each])
    return (
        f"Group “{label}” is {percent(of_people[label])} of the people, and gets "
        f"{percent(of_item[label])} of “{item['item']}”."
    )
