"""Each remedy in plain words: what it does, what holds, what was measured and what it costs."""

from dataclasses import dataclass

from fairdiv.audit import Audit
from fairdiv.metrics.significance import compared_by, value_ratio
from fairdiv.models.tastes import describe_loss
from fairdiv.report.costs import Switch
from fairdiv.report.newcomers import describe_carry_over
from fairdiv.report.phrases import change, number, percent
from fairdiv.report.wording import beside_chance, proven_auc
from fairdiv.specs.mechanisms import MECHANISMS, MechanismSpec, remedies_in
from fairdiv.specs.results import Metrics

_ALIKE = 1e-6


@dataclass(frozen=True)
class Remedy:
    """One remedy, against CEEI."""

    name: str
    does: str
    guarantee: str
    measured: list[str]
    side_effects: list[str]
    cost: str
    groups: dict[str, str]


def remedies(audit: Audit) -> list[Remedy]:
    """Describe each remedy."""
    mechanisms = audit.metrics["mechanisms"]
    return [
        Remedy(
            MECHANISMS[name].title,
            *_aim_and_guarantee(audit, MECHANISMS[name]),
            _measured(mechanisms[name], mechanisms["ceei"]),
            [*(switch := Switch(audit, "ceei", name)).losses(), *switch.side_effects()],
            _cost(mechanisms[name]),
            {label: change(group["change"]) for label, group in mechanisms[name]["groups"].items()},
        )
        for name in remedies_in(mechanisms)
    ]


def _aim_and_guarantee(audit: Audit, spec: MechanismSpec) -> tuple[str, str]:
    """Say what its spec says, or more where its figures allow."""
    own, does = audit.metrics["mechanisms"][spec.name], f"{spec.in_short.capitalize()}."
    match spec.name:
        case "eqeei":
            does = f"{does} {describe_loss(audit.metrics['debias'])}".strip()
        case "eqeei_matched":
            blocks = f"each block of up to {own['largest_block']:,} people"
            does = f"Pools the values of {blocks}, mixed in the groups' proportions."
            return does, _matched_guarantee(own)
        case "ceeqi":
            does = f"Gives worse-off groups budgets up to {own['budget_ratio']:.3f} times as large."
            return does, _ceeqi_guarantee(own)
        case "parity":
            if "max_distance" in own:
                does = "Gives the best welfare at which the groups' mixes of items are near enough."
            return does, _parity_guarantee(own, constrained=audit.market.rules is not None)
    return does, _hiding(own) or spec.guarantee


def _hiding(metrics: Metrics) -> str | None:
    """Say what no classifier can beat, where that is proved."""
    if (bound := proven_auc(metrics)) is None:
        return None
    if bound == 0.5:
        return "All groups get exactly the same spread of bundles: none gives its holder away."
    return f"No classifier of any kind can tell a group by a bundle with an AUC above {bound}."


def _matched_guarantee(metrics: Metrics) -> str:
    if proved := _hiding(metrics):
        return proved
    if "auc_bound" in metrics:
        of_odds = _hiding({"auc_bound": metrics["auc_bound"]})
        return f"Of the odds, though not of the seats drawn from them: {of_odds}"
    return "Nothing here: the people of a block have different rules, and so different bundles."


def _ceeqi_guarantee(metrics: Metrics) -> str:
    measure = compared_by(metrics)
    verb = "gets" if measure == "utility" else "attains"
    ratio = (
        f"the worst-off group {verb} {percent(value_ratio(metrics))} of what the best-off {verb}"
    )
    level = "On average," if metrics["reached"] else "No budgets reach the target: at best"
    efficiency = (
        "People may envy those with larger budgets."
        if metrics.get("binding")
        else "Everyone gets the best bundle that they can afford"
        + ("." if "slots" in metrics else ", and nothing is wasted.")
    )
    return f"{level} {ratio}. {efficiency} It is not meant to hide the groups."


def _parity_guarantee(metrics: Metrics, *, constrained: bool) -> str:
    if "max_distance" in metrics:
        shares = (
            f"The groups' mixes of items are at most {metrics['max_distance']:g} apart. "
            "People may envy others."
        )
    elif not constrained:
        shares = "Every group gets the same amount of every item per person."
    elif metrics["item_share_distance"] < _ALIKE:
        shares = "Every group gets the same mix of items."
    elif "slots" in metrics:
        shares = "Some group could not be given its share of every item, so the mixes still differ."
    elif "shortfall" in metrics:
        shares = "Equal shares give way to the rules and to placing people, so the mixes differ."
    else:
        shares = (
            "The groups that want an item and may hold it get the same amount of it per person, "
            "which can leave units unused. Other groups get none, so the mixes still differ."
        )
    hiding = _hiding(metrics) or "It is not meant to hide who is in which group."
    return f"{shares} {hiding}"


def _measured(metrics: Metrics, ceei: Metrics) -> list[str]:
    auc, distance = metrics["allocation_auc"], metrics["item_share_distance"]
    by_chance = beside_chance(metrics.get("item_share_distance_by_chance"))
    return [
        f"Group told from bundle (AUC): {number(auc, 2)}; CEEI {number(ceei['allocation_auc'], 2)}",
        *filter(None, [describe_carry_over(metrics)]),
        f"Item share distance: {number(distance, 2)}{by_chance}; "
        f"CEEI {number(ceei['item_share_distance'], 2)}",
        f"{compared_by(ceei).capitalize()} ratio: {number(value_ratio(metrics), 3)}; "
        f"CEEI {number(value_ratio(ceei), 3)}",
    ]


def _cost(metrics: Metrics) -> str:
    total = f"total value {change(metrics['efficiency_gap'] - 1)}"
    if metrics["geometric_mean_gap"] == 0:
        return f"Somebody gets nothing that they value, and {total}."
    typical = change(metrics["geometric_mean_gap"] - 1)
    return f"The typical person (geometric mean) {typical}, and {total}."
