"""The harms that an audit looks for: when each counts as found, and what it looks like."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from fairdiv.metrics.significance import (
    bundles_differ,
    fewer_are_served,
    probe_tells_groups,
    stands_out,
    utilities_differ,
)
from fairdiv.models.auc import CHANCE
from fairdiv.report.phrases import percent
from fairdiv.report.wording import Metrics, compared_by, served_gap, value_gap

_GAP = "the gap between the groups"


@dataclass(frozen=True)
class Harm:
    """A difference between the groups that is larger than chance explains.

    ``said`` names it, and ``evidence`` has the figures. ``metric`` measures it, is called ``title``
    in a sentence, and is ``ideal`` where it is gone. ``shows_in`` judges any outcome's metrics.
    """

    said: str
    evidence: str
    metric: str
    title: str
    ideal: float
    shows_in: Callable[[Metrics], bool]

    def gap(self, metrics: Metrics) -> float:
        """Tell how far an outcome is from being free of this harm."""
        return float(abs(metrics[self.metric] - self.ideal))

    def figure(self, metrics: Metrics) -> str:
        """Write the metric for a sentence. A ratio is plainer as a gap."""
        return percent(self.gap(metrics)) if self.ideal == 1 else f"{metrics[self.metric]:.2f}"


def harms(metrics: Metrics, uneven_items: list[Mapping[str, Any]]) -> Iterator[Harm]:
    """List what was found in one outcome."""
    if bundles_differ(metrics):
        yield _in_bundles(metrics, uneven_items)
    if utilities_differ(metrics):
        evidence, ratio = f"On average, {value_gap(metrics)}.", f"{compared_by(metrics)}_ratio"
        yield Harm("Some end up worse off than others.", evidence, ratio, _GAP, 1, utilities_differ)
    if fewer_are_served(metrics):
        said = "Some are left out more often than others."
        yield Harm(said, served_gap(metrics), "impact_ratio", _GAP, 1, fewer_are_served)


def _in_bundles(metrics: Metrics, uneven_items: list[Mapping[str, Any]]) -> Harm:
    groups = metrics["groups"]
    who = "Groups “{}” and “{}”".format(*groups) if len(groups) == 2 else "The groups"
    sizes = {label: group["size"] for label, group in groups.items()}
    evidence = [_most_uneven(item, sizes) for item in uneven_items if stands_out(item)][:1]
    if probe_tells_groups(metrics):
        measure = "allocation_auc", "the score", CHANCE
        exposed = max(groups, key=lambda label: groups[label].get("allocation_auc") or 0)
        which = "their group" if len(groups) == 2 else f"whether they are in “{exposed}”"
        evidence.append(
            f"What a person receives gives away {which}, with a score of "
            f"{metrics['allocation_auc']:.2f} (the AUC: 0.5 is guessing, and 1 is certainty)."
        )
    else:
        measure = "item_share_distance", "that distance", 0
        evidence.append(
            f"The groups' mixes of items are {metrics['item_share_distance']:.2f} apart, "
            "where 0 is alike and 1 is nothing in common."
        )
    return Harm(f"{who} receive different things.", " ".join(evidence), *measure, bundles_differ)


def _most_uneven(item: Mapping[str, Any], sizes: dict[str, int]) -> str:
    of_item = {label: units / sum(item["units"].values()) for label, units in item["units"].items()}
    of_people = {label: size / sum(sizes.values()) for label, size in sizes.items()}
    label = max(sizes, key=lambda each: of_item[each] - of_people[each])
    return (
        f"Group “{label}” is {percent(of_people[label])} of the people, and gets "
        f"{percent(of_item[label])} of “{item['item']}”."
    )
