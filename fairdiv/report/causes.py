"""What the report says of the difference that the priority or the quotas make."""

from collections.abc import Iterator, Mapping
from typing import Any

from fairdiv.report.phrases import percent
from fairdiv.report.wording import beside_chance

_PRONOUNS = {"priority": "it", "quotas": "them"}


def describe_causes(causes: Mapping[str, Any], by_chance: float | None) -> Iterator[list[str]]:
    """Give some sentences for each rule that `causes` solved without; the first is the finding."""
    for rule, figures in causes.items():
        now, without, it = figures["with"], figures["without"], _PRONOUNS[rule]
        if without is None:
            yield [f"The effect of the {rule} is not known: the solve without {it} did not end."]
            continue
        gaps = [1 - each["attainment_ratio"] for each in (now, without)]
        worst, best = (pick(now["attainments"], key=now["attainments"].get) for pick in (min, max))
        then, freed = without["attainments"], " without the quotas" * (rule == "quotas")
        yield [
            f"Under CEEI, the gap between the best-off and the worst-off group is "
            f"{percent(gaps[0])} with the {rule}, and {percent(gaps[1])} without {it}.",
            f"On average, people in “{worst}” get {percent(now['attainments'][worst])} of the "
            f"best that they could hold{freed}, and would get {percent(then[worst])}."
            + f" Those in “{best}” get {percent(now['attainments'][best])}, and would get "
            f"{percent(then[best])}." * (best != worst),
            f"The groups' mixes of items are {now['item_share_distance']:.2f} apart"
            f"{beside_chance(by_chance)}, and would be {without['item_share_distance']:.2f} apart.",
        ]
