"""What the report says of a market with constraints."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fairdiv.audit import Audit
from fairdiv.errors import counted
from fairdiv.mechanisms.draw import describe_deviation
from fairdiv.mechanisms.placement import describe_placement
from fairdiv.outcome import Kind, kind_of
from fairdiv.report.phrases import listed, percent
from fairdiv.report.wording import beside_chance
from fairdiv.rules.table import LimitTable
from fairdiv.seating.cancelled import describe_cancelled
from fairdiv.solvers.sizes import limit_table
from fairdiv.specs.mechanisms import NAMES

_MOST_GROUPS_NAMED = 12
_PRONOUNS = {"priority": "it", "quotas": "them"}


def under_constraints(audit: Audit) -> list[str]:
    """Say what is and is not promised, and how far the rules alone set the groups apart."""
    if audit.market.rules is None:
        return []
    if audit.market.slots:
        return [_of_slots(audit), " ".join(_forced(audit))]
    details = audit.outcomes["ceei"].details
    table = limit_table(audit.market)
    paragraphs = [" ".join([_promise(audit), *_exceptions(table)])]
    paragraphs += describe_cancelled(audit.market, details.get("cancelled", []))
    if placed := describe_placement(audit.findings.get("placement", {}).get("ceei", {})):
        paragraphs.append(" ".join(placed))
    if reason := details.get("unavoidable_envy"):
        paragraphs.append(reason)
    paragraphs.append(
        "Somebody who may take two items is not worse off than somebody who may take six. So "
        "groups are compared by attainment: what a person's bundle is worth to them, as a share "
        "of the best bundle that they may hold."
    )
    paragraphs.append(" ".join(_forced(audit)))
    if deviation := audit.findings["draw"]:
        paragraphs.append(describe_deviation(deviation))
    return paragraphs


def _of_slots(audit: Audit) -> str:
    market, ceei = audit.market, audit.outcomes["ceei"]
    assert ceei.prices is not None
    priced, ends = np.count_nonzero(ceei.prices), {market.supplies.min(), market.supplies.max()}
    often = " to ".join(f"{supply:,.10g}" for supply in sorted(ends))
    return (
        f"Everybody is shown {counted(market.slots, 'different item')}, and an item may be shown "
        f"{often} times. "
        "CEEI sets prices at which everybody has the best odds that their budget buys, to within "
        f"{np.ceil(1e4 * (ceei.certificate or 0)) / 1e4:.2%}; that worst regret is its "
        f"certificate. {priced:,} of the {market.shape[1]:,} items have a price, and any with room "
        "left is free. Lists are drawn with exactly those odds, and the classifiers judge the "
        "lists. Groups are compared by attainment: what a person's odds are worth to them, as a "
        "share of the best list that they may have."
    )


def _promise(audit: Audit) -> str:
    ceei = audit.metrics["mechanisms"]["ceei"]
    if not ceei["binding"]:
        bound = [NAMES[name] for name, o in audit.outcomes.items() if o.details.get("binding")]
        others = f" They do bind under {listed(bound)}, where there are no prices." if bound else ""
        return f"No constraint binds under CEEI, so it is the ordinary market equilibrium.{others}"
    outcome = audit.outcomes["ceei"]
    rivals = "anybody whose budget is no larger" if np.ptp(outcome.budgets) else "anybody else"
    envy = f"Nobody would rather have the odds of {rivals}."
    if "unavoidable_envy" in outcome.details:
        envy = "It keeps envy as small as it can."
    rules = "the rules allow, with envy or without"
    if kind_of(outcome) is Kind.PLACING:
        envy = "It places as many people as the rules allow, which can leave envy."
        rules = "any lottery has that places as many"
    given_up = np.ceil(1e4 * ceei["welfare_bound"]) / 1e4
    return (
        "The constraints bind, so CEEI here is a lottery within the rules, not a market "
        f"equilibrium: there are no prices. {envy} Its geometric mean of utilities is within "
        f"{given_up:.2%} of the best that {rules}. "
        "Once seats are drawn, some people will prefer what others got."
    )


def _exceptions(table: LimitTable) -> Iterator[str]:
    if table.classes.any():
        yield (
            f"People are served in {table.classes.max() + 1:,} classes of priority. All this holds "
            "for each class in its turn, and nobody has a claim against a higher priority."
        )
    if not table.shared.everyone.all():
        yield "Seats that a quota keeps from somebody, or sends others to, do not count as envy."


def _forced(audit: Audit) -> Iterator[str]:
    forced = audit.findings["forced_by_limits"]
    assert forced is not None
    if not forced["differ"]:
        further = [f"the {rule}" for rule in audit.findings.get("causes", ())]
        rules = f"Apart from {listed(further)}, the rules" if further else "The rules"
        yield f"{rules} fall on all groups alike, so they force no difference between them."
        return
    yield "The rules themselves differ between the groups, which no mechanism can undo."
    if forced["distribution_distance"] > 0:
        limits = [
            f"“{label}” {'no limit' if limit is None else f'{limit:.1f}'}"
            for label, limit in forced["mean_max_items"].items()
        ]
        if len(limits) <= _MOST_GROUPS_NAMED:
            yield f"The mean limits on items are {listed(limits)}."
        yield (
            f"The limits alone give a group away with an AUC of up to {forced['auc']:.2f}, and "
            "bundles show them wherever people fill their limits."
        )
    if forced["eligibility_distance"] > 0:
        yield (
            "The share of people to whom an item is forbidden, fixed or limited differs between "
            f"groups by up to {100 * forced['eligibility_distance']:.0f} percentage points."
        )
    yield (
        "If everybody got the best bundle that they may hold, the rules alone would make the "
        f"utility ratio {forced['utility_ratio']:.2f}."
    )


def describe_causes(causes: Mapping[str, Any], by_chance: float | None) -> Iterator[list[str]]:
    """Give some sentences for each rule that `causes` solved without; the first is the finding."""
    for rule, figures in causes.items():
        now, without, it = figures["with"], figures["without"], _PRONOUNS[rule]
        if without is None:
            yield [f"The effect of the {rule} is not known: the solve without {it} did not end."]
            continue
        gaps = [1 - each["attainment_ratio"] for each in (now, without)]
        worst, best = (pick(now["attainments"], key=now["attainments"].get) for pick in (min, max))
        then, freed = without["attainments"], (" without the quotas" if rule == "quotas" else "")
        yield [
            f"Under CEEI, the gap between the best-off and the worst-off group is "
            f"{percent(gaps[0])} with the {rule}, and {percent(gaps[1])} without {it}.",
            f"On average, people in “{worst}” get {percent(now['attainments'][worst])} of the "
            f"best that they could hold{freed}, and would get {percent(then[worst])}."
            + (
                f" Those in “{best}” get {percent(now['attainments'][best])}, and would get "
                f"{percent(then[best])}."
                if best != worst
                else ""
            ),
            f"The groups' mixes of items are {now['item_share_distance']:.2f} apart"
            f"{beside_chance(by_chance)}, and would be {without['item_share_distance']:.2f} apart.",
        ]
