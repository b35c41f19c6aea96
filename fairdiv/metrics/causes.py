"""How much of a difference between the groups comes from the priority, or from the quotas."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from fairdiv.errors import SolverError
from fairdiv.groups import compared_codes, group_means, item_share_distance, lowest_over_highest
from fairdiv.market import Market
from fairdiv.mechanisms import ceei
from fairdiv.metrics.people import attainment
from fairdiv.metrics.take_up import impact_ratio, served_rates
from fairdiv.outcome import Outcome
from fairdiv.rules.constraints import Rules

#: Seconds for each solve. Without a priority, a large market can take far longer than with it.
TIME_LIMIT = 600


def causes(market: Market, outcome: Outcome) -> dict[str, Any]:
    """Solve CEEI once without the ``priority``, and once without the ``quotas``, if it has them.

    Returns:
        For each, the figures ``with`` and ``without`` it; the latter are ``None`` if they were not
        found. Both measure attainment against the best bundles without the rule.
    """
    found = {}
    for name, rules in _without_each(market):
        freed = copy.copy(market)
        freed.rules = rules
        try:
            without = _figures(freed, ceei(freed, time_limit=TIME_LIMIT))
        except SolverError:
            without = None
        found[name] = {"with": _figures(freed, outcome), "without": without}
    return found


def _without_each(market: Market) -> Iterator[tuple[str, Rules]]:
    if (rules := market.rules) is None:
        return
    if rules.priority is not None and (rules.priority != rules.priority[0]).any():
        yield "priority", replace(rules, priority=None)
    others = tuple(
        limit
        for limit in rules.limits
        if limit.each or limit.people is None or limit.people.size == market.shape[0]
    )
    if len(others) < len(rules.limits):
        yield "quotas", replace(rules, limits=others)


def _figures(market: Market, outcome: Outcome) -> dict[str, Any]:
    means = group_means(compared_codes(market), attainment(market, outcome.utilities))
    return {
        "attainments": dict(zip(market.group_names, means.tolist(), strict=True)),
        "attainment_ratio": lowest_over_highest(means),
        "impact_ratio": impact_ratio(served_rates(market, outcome.allocation, 0)),
        "item_share_distance": item_share_distance(outcome.allocation, market.group_codes),
    }
