"""For a harm that was found: the remedy that best removes it, its cost and its main side effect."""

from collections.abc import Iterator, Mapping, Sequence

from fairdiv.metrics.significance import (
    bundles_differ,
    compared_by,
    item_mixes_differ,
    probe_tells_groups,
)
from fairdiv.models.auc import CHANCE
from fairdiv.report.harms import Harm
from fairdiv.report.phrases import change, percent
from fairdiv.report.side_effects import NOTABLE, NOTABLE_AUC, side_effects
from fairdiv.report.wording import (
    IN_SHORT,
    NAMES,
    REMEDIES,
    Metrics,
    audited,
    proven_auc,
)

# A remedy must close this part of a gap to be worth advising.
_WORTHWHILE = 0.25
# An AUC that is proved to be below this hides the groups, and one measured above this does not.
_HIDDEN, _EXPOSED = 0.52, 0.55


def advise(harm: Harm, mechanisms: Mapping[str, Metrics]) -> tuple[str | None, list[str]]:
    """Name the cheapest remedy that removes a harm, or the one that goes furthest. Say why.

    To an observed allocation, CEEI is a remedy too.
    """
    before = mechanisms[audited(mechanisms)]
    closed = {
        name: 1 - harm.gap(each) / harm.gap(before)
        for name, each in mechanisms.items()
        if each is not before and harm.gap(before)
    }
    helping = [name for name in closed if closed[name] >= _WORTHWHILE]
    if not helping:
        return None, [
            "No remedy here closes even a quarter of this gap, so apply none for it. See whether "
            "the groups ask for different items or have different rules, as no remedy changes that."
        ]
    worth = _yardstick(mechanisms)
    if removing := [name for name in helping if not harm.shows_in(mechanisms[name])]:
        name = max(removing, key=lambda each: mechanisms[each][worth])
        verdict = f"{NAMES[name]} removes this{' at the least cost' * (len(removing) > 1)}."
    else:
        name = max(helping, key=lambda each: (round(closed[each], 2), mechanisms[each][worth]))
        verdict = f"{NAMES[name]} goes furthest, though none removes all of this."
    remedy = mechanisms[name]
    effect = next(side_effects(remedy, before), None)
    rest = ", which chance could explain" * (bool(removing) and closed[name] < 1 - _WORTHWHILE)
    does = "keeps the groups' mixes of items near" if "max_distance" in remedy else IN_SHORT[name]
    lines = [
        f"Remedy: {verdict} It {does}, and takes {harm.title} from "
        f"{harm.figure(before)} to {harm.figure(remedy)}{rest}.",
        f"Cost: {_cost(remedy, before, worth)}",
        f"Main side effect: {effect or 'none that this audit measures'}.",
    ]
    if harm.shows_in is bundles_differ:
        lines += _proof(name, mechanisms)
    return name, lines


def one_for_all(found: Sequence[Harm], mechanisms: Mapping[str, Metrics]) -> str:
    """Where the harms call for different remedies, say whether one of them would do for all."""
    removing = [name for name in mechanisms if not any(h.shows_in(mechanisms[name]) for h in found)]
    if not removing:
        return "None removes all of these harms, so choose the one that matters most to you."
    worth = _yardstick(mechanisms)
    name = max(removing, key=lambda each: mechanisms[each][worth])
    return f"{NAMES[name]} is the cheapest under which none of these harms is found."


def _yardstick(mechanisms: Mapping[str, Metrics]) -> str:
    """Choose the measure of cost. A geometric mean would flatter odds against a roster."""
    by_totals = "observed" in mechanisms or not all(
        each["geometric_mean_gap"] for each in mechanisms.values()
    )
    return "efficiency_gap" if by_totals else "geometric_mean_gap"


def _cost(remedy: Metrics, before: Metrics, worth: str) -> str:
    def relative(now: float, then: float) -> float:
        return now / then - 1 if then else 0.0

    who = "average" if worth == "efficiency_gap" else "typical"
    cost = f"the {who} person {change(relative(remedy[worth], before[worth]))} in value"
    by, label = min(
        (relative(group["mean_utility"], before["groups"][label]["mean_utility"]), label)
        for label, group in remedy["groups"].items()
    )
    return cost + f", and group “{label}” {change(by)}" * (by <= -NOTABLE) + "."


def _proof(advised: str, mechanisms: Mapping[str, Metrics]) -> Iterator[str]:
    """Say which remedy is proved to hide the groups from every classifier, not only from ours."""
    bounds = {name: proven_auc(mechanisms[name]) or 1 for name in (advised, *REMEDIES)}
    name = advised if bounds[advised] <= _HIDDEN else min(bounds, key=bounds.__getitem__)
    if bounds[name] > _HIDDEN:
        return
    better = (
        "better than by guessing" if bounds[name] == CHANCE else f"with an AUC above {bounds[name]}"
    )
    proved = f"nobody can tell a person's group from what they receive {better}"
    if name == advised:
        yield f"It is proved that {proved}."
    else:
        worth, before = _yardstick(mechanisms), mechanisms[audited(mechanisms)]
        cost = _cost(mechanisms[name], before, worth)
        yield f"If you need a proof, choose {NAMES[name]}: then {proved}. There {cost}"


def failures(mechanisms: Mapping[str, Metrics]) -> Iterator[str]:
    """Call out each remedy that falls short of its own aim."""
    ceei = mechanisms["ceei"]
    for name in ("eqeei", "eqeei_matched"):
        auc = mechanisms[name]["allocation_auc"]
        if probe_tells_groups(mechanisms[name]) and auc > _EXPOSED:
            how = "exposes them more" if auc - ceei["allocation_auc"] >= NOTABLE_AUC else "does not"
            yield (
                f"{NAMES[name]} is meant to hide the groups, and {how} "
                f"(AUC {auc:.2f}; CEEI {ceei['allocation_auc']:.2f})."
            )
    if not mechanisms["ceeqi"]["reached"]:
        ratio = mechanisms["ceeqi"][f"{compared_by(ceei)}_ratio"]
        yield (
            "CEEqI is meant to bring the groups level, and no budgets do: the worst-off stays at "
            f"{percent(ratio)} of the best-off."
        )
    now, then = (mechanisms[name]["item_share_distance"] for name in ("parity", "ceei"))
    exact = "max_distance" not in mechanisms["parity"]
    if (
        exact
        and item_mixes_differ(mechanisms["parity"])
        and now >= max(NOTABLE, _WORTHWHILE * then)
    ):
        yield (
            "Parity is meant to give all groups the same mix of items, and does not "
            f"(they are {now:.2f} apart; CEEI {then:.2f})."
        )
