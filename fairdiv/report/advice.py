"""Which remedy is proved to hide the groups, and which fall short of their own aims."""

from collections.abc import Iterator, Mapping

from fairdiv.audit import Audit
from fairdiv.metrics.significance import (
    item_mixes_differ,
    measured_auc,
    probe_tells_groups,
    value_ratio,
)
from fairdiv.models.auc import CHANCE
from fairdiv.report.costs import NOTABLE, NOTABLE_AUC, Switch
from fairdiv.report.harms import WORTHWHILE
from fairdiv.report.phrases import percent
from fairdiv.report.wording import beside_chance, proven_auc
from fairdiv.specs.mechanisms import NAMES, audited, remedies_in
from fairdiv.specs.results import Metrics

# An AUC that is proved to be below this hides the groups, and one measured above this does not.
_HIDDEN, _EXPOSED = 0.52, 0.55


def proof_of_hiding(audit: Audit) -> str | None:
    """Name the cheapest remedy that hides the groups from every classifier, not only from ours."""
    mechanisms = audit.metrics["mechanisms"]
    bounds = {name: proven_auc(mechanisms[name]) or 1 for name in remedies_in(mechanisms)}
    proved = [Switch(audit, audited(mechanisms), n) for n in bounds if bounds[n] <= _HIDDEN]
    if not proved:
        return None
    best = max(proved, key=lambda switch: switch.value)
    bound = bounds[best.end]
    better = "better than by guessing" if bound == CHANCE else f"with an AUC above {bound}"
    return (
        f"Under {NAMES[best.end]} it is proved that nobody can tell a person's group from what "
        f"they receive {better}."
    )


def failures(mechanisms: Mapping[str, Metrics]) -> Iterator[str]:
    """Call out each remedy that falls short of its own aim."""
    ceei = mechanisms["ceei"]
    for name in ("eqeei", "eqeei_matched"):
        own = mechanisms[name]
        if probe_tells_groups(own) and (auc := measured_auc(own)[0]) > _EXPOSED:
            plain = measured_auc(ceei)[0]
            how = "exposes them more" if auc - plain >= NOTABLE_AUC else "does not"
            yield (
                f"{NAMES[name]} is meant to hide the groups, and {how} "
                f"(AUC {auc:.2f}; CEEI {plain:.2f})."
            )
    if not mechanisms["ceeqi"]["reached"]:
        ratio = value_ratio(mechanisms["ceeqi"])
        yield (
            "CEEqI is meant to bring the groups level, and no budgets do: the worst-off stays at "
            f"{percent(ratio)} of the best-off."
        )
    now, then = (mechanisms[name]["item_share_distance"] for name in ("parity", "ceei"))
    by_chance = mechanisms["parity"].get("item_share_distance_by_chance")
    exact = "max_distance" not in mechanisms["parity"]
    if exact and item_mixes_differ(mechanisms["parity"]) and now >= max(NOTABLE, WORTHWHILE * then):
        yield (
            "Parity is meant to give all groups the same mix of items, and does not: they are "
            f"{now:.2f} apart{beside_chance(by_chance)}, and under CEEI {then:.2f}."
        )
