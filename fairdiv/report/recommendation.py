"""The one recommendation: the cheapest mechanism that removes the harms and keeps the policy."""

from collections.abc import Sequence
from dataclasses import dataclass

from fairdiv.audit import Audit
from fairdiv.comparisons.selection import FOUR_FIFTHS, is_below
from fairdiv.metrics.significance import counts_differ, fewer_take_part
from fairdiv.report.costs import Switch
from fairdiv.report.harms import WORTHWHILE, Harm, asked_for, harms, in_bundles
from fairdiv.report.phrases import listed
from fairdiv.report.wording import too_small
from fairdiv.specs.mechanisms import NAMES, audited
from fairdiv.specs.results import audited_metrics

#: Another mechanism must be better than the plain one by this much of the value.
_WORTH_LEAVING_CEEI = 0.005


@dataclass(frozen=True)
class Option:
    """What one mechanism would do about the audited allocation."""

    switch: Switch
    removed: list[Harm]
    left: list[Harm]
    #: The parts of the harms' gaps that it closes, summed.
    progress: float
    keeps_policy: bool


@dataclass(frozen=True)
class Recommendation:
    """A mechanism, or ``None`` if nothing should change; the advice; and what it changes."""

    mechanism: str | None
    advice: str
    switch: Switch | None = None


def options(audit: Audit, found: Sequence[Harm] | None = None) -> list[Option]:
    """Try every other mechanism against some harms: by default, the audited allocation's."""
    mechanisms = audit.metrics["mechanisms"]
    name = audited(mechanisms)
    before, keeping = mechanisms[name], audit.policy.get("kept_by", list(mechanisms))
    found = list(harms(before, [])) if found is None else found
    return [
        Option(
            Switch(audit, name, other),
            removed=[harm for harm in found if harm.is_removed(before, after)],
            left=[harm for harm in found if not harm.is_removed(before, after)],
            progress=sum(harm.closed(before, after) for harm in found),
            keeps_policy=other in keeping,
        )
        for other, after in mechanisms.items()
        if other != name
    ]


def recommend(audit: Audit) -> Recommendation:
    """Choose by the policy first, then by the harms that are removed, and then by the cost."""
    mechanisms, each = audit.metrics["mechanisms"], options(audit)
    name, has_harms = audited(mechanisms), bool(each[0].removed or each[0].left)
    within_limits = name in audit.policy.get("kept_by", [name])
    if (within_limits and not has_harms) or counts_differ(mechanisms[name]):
        return _without_harms(audit)
    keeping = [option for option in each if option.keeps_policy]
    if keeping and not within_limits:
        helping = keeping
    else:
        allowed = keeping if within_limits else each
        helping = [option for option in allowed if option.removed or option.progress >= WORTHWHILE]
    if not helping:
        return Recommendation(None, _nothing_helps(audit, has_harms, within_limits))
    best = _cheapest(_furthest(helping))
    return Recommendation(best.switch.end, _why(best, within_limits), best.switch)


def _furthest(helping: list[Option]) -> list[Option]:
    most = max(len(option.removed) for option in helping)
    helping = [option for option in helping if len(option.removed) == most]
    if helping[0].left:
        furthest = max(option.progress for option in helping)
        helping = [option for option in helping if option.progress > furthest - WORTHWHILE]
    return helping


def _cheapest(equals: list[Option]) -> Option:
    """No gain in value makes up for leaving more people out."""
    fewest = min(equals, key=lambda option: option.switch.after.get("left_out", 0)).switch
    as_few = [o for o in equals if not Switch(fewest.audit, fewest.end, o.switch.end).more_left_out]
    best = max(as_few, key=lambda option: option.switch.value)
    plain = next((option for option in equals if option.switch.end == "ceei"), best)
    return best if best.switch.value - plain.switch.value >= _WORTH_LEAVING_CEEI else plain


def _why(best: Option, within_limits: bool) -> str:
    switch, does, but = best.switch, [], None
    # The headline then names a difference that is none of the harms.
    others = asked_for(switch.before) is not None or fewer_take_part(switch.before)
    if best.removed:
        every = "this gap" if len(best.removed) == 1 else "these gaps"
        does.append(f"removes {_gaps(best.removed) if best.left or others else every}")
    elif best.progress >= WORTHWHILE:
        does.append(f"narrows {_gaps(best.left)}")
    if not within_limits and best.keeps_policy:
        does.append("keeps your limits")
    if not best.keeps_policy:
        but = "no mechanism keeps your limits"
    elif best.left and (best.removed or best.progress < WORTHWHILE):
        but = f"leaves {_gaps(best.left)}"
    market = switch.audit.market
    plain = f"the plain {'lottery' if market.rules and not market.slots else 'market'} (CEEI)"
    said = f"Use {plain if switch.end == 'ceei' else NAMES[switch.end]}. It {listed(does)}"
    return f"{said}, but {but}." if but else f"{said}."


def _gaps(some: Sequence[Harm]) -> str:
    kinds = listed([f"in {harm.kind}" for harm in some])
    return f"the {'gaps' if len(some) > 1 else 'gap'} {kinds}"


def _without_harms(audit: Audit) -> Recommendation:
    metrics = audited_metrics(audit.metrics)
    breached = {breach["limit"] for breach in audit.policy["breaches"]}
    if "max_avoidable_distance" in breached and "alternative" in audit.alternatives:
        said = "Use the alternative. It brings the groups' mixes nearer, with no group worse off."
        return Recommendation("alternative", said)
    if advice := _upstream(audit):
        return Recommendation(None, advice)
    if breached:
        return Recommendation(
            None, "No other mechanism would mend this. Check the data and limits."
        )
    if len(metrics["groups"]) - len(too_small(metrics)) < 2:
        return Recommendation(
            None, "There are too few people to tell whether anything should change."
        )
    if metrics.get("violations"):
        return Recommendation(
            None, "The groups call for no remedy. Mend the rules that are broken."
        )
    if is_below(metrics.get("impact_ratio", 1), FOUR_FIFTHS):
        return Recommendation(None, "The gap could be chance. Audit again with more people.")
    return Recommendation(None, "Nothing needs to change.")


def _upstream(audit: Audit) -> str | None:
    """Advise on a harm that was done before any mechanism could act."""
    metrics = audited_metrics(audit.metrics)
    if fewer_take_part(metrics):
        return "No mechanism reaches those left out. Collect their wishes, or give them a default."
    if counts_differ(metrics):
        return "Give the groups lists of one length. To compare mechanisms so, add --max-items."
    return None


def _nothing_helps(audit: Audit, has_harms: bool, within_limits: bool) -> str:
    if advice := _upstream(audit):
        return advice
    if not has_harms:
        return "No mechanism keeps your limits. Check the data, the rules and the limits."
    kept = " that keeps your limits" if audit.policy["limits"] and within_limits else ""
    gap = (
        "this gap for newcomers" if "newcomer_auc" in audited_metrics(audit.metrics) else "this gap"
    )
    return f"No mechanism{kept} closes even a quarter of {gap}. Check the groups' wishes and rules."


def evening_out(audit: Audit) -> Switch | None:
    """Find the cheapest way to undo a difference that was asked for, against the plain lottery."""
    metrics = audited_metrics(audit.metrics)
    if asked_for(metrics) is None:
        return None
    removing = [option for option in options(audit, [in_bundles(metrics, [])]) if option.removed]
    if not removing or (name := _cheapest(removing).switch.end) == "ceei":
        return None
    return Switch(audit, "ceei", name)
