"""Every metric of an outcome, in one record."""

import copy
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats
from fairdiv.groups import (
    compared_codes,
    geometric_mean_ratio,
    group_margins,
    group_means,
    group_sizes,
    item_share_distance,
    lowest_over_highest,
    require_groups,
)
from fairdiv.market import Market
from fairdiv.mechanisms import ceei
from fairdiv.mechanisms.received import seeded_draws
from fairdiv.metrics import constrained, slots
from fairdiv.metrics.disparity import (
    distances_by_chance,
    distribution_distance,
    mix_tests,
    value_tests,
)
from fairdiv.metrics.estimates import estimate, sampled_share, sampled_shortfall
from fairdiv.metrics.pareto import pareto_interval
from fairdiv.metrics.people import attainment, envy, envy_sample, regret
from fairdiv.metrics.take_up import (
    impact_ratio,
    left_out,
    seat_auc_bound,
    served_rates,
    served_shares,
)
from fairdiv.models.bundle_probe import allocation_auc, rosters_auc
from fairdiv.outcome import Outcome, require_fit
from fairdiv.solvers.checks.slots import LARGEST_REGRET
from fairdiv.solvers.sizes import MOST_FREE_PAIRS
from fairdiv.specs.results import Estimate, GroupMetrics

_ROUNDING = 1e-6


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """The metrics that docs/metrics.md defines.

    Those of groups are ``None`` without groups, and regret is ``None`` without prices. A figure
    that was sampled or bounded has its interval and method in ``estimates``.
    """

    regret: float | None = None
    worst_regret: float | None = None
    envy: float
    worst_envy: float
    scaled_envy: float
    worst_scaled_envy: float
    envious_share: float
    attainment: float
    pareto_gap: float
    geometric_mean_gap: float
    efficiency_gap: float
    certificate: float | None
    solver: str
    utility_ratio: float | None = None
    utility_gap_p_value: float | None = None
    attainment_ratio: float | None = None
    attainment_gap_p_value: float | None = None
    allocation_auc: float | None = None
    allocation_auc_interval: list[float] | None = None
    distribution_distance: float | None = None
    item_share_distance: float | None = None
    distribution_distance_by_chance: float | None = None
    item_share_distance_by_chance: float | None = None
    item_share_p_value: float | None = None
    draws: int = 0
    odds_auc: float | None = None
    odds_distance: float | None = None
    seat_auc_bound: float | None = None
    left_out: float | None = None
    impact_ratio: float | None = None
    impact_p_value: float | None = None
    rates: dict[str, Any] | None = None
    value_comparison: dict[str, Any] | None = None
    mix_comparison: dict[str, Any] | None = None
    groups: dict[str, GroupMetrics] = field(default_factory=dict)
    estimates: dict[str, Estimate] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """Give the metrics as plain JSON values."""
        return asdict(self)


def direct_metrics(
    market: Market, outcome: Outcome, reference: Floats, draws: Sequence[sparse.csr_array] = ()
) -> dict[str, Any]:
    """Compute the metrics that take no model, given CEEI's utilities and the `seeded_draws`."""
    attained = attainment(market, outcome.utilities)
    metrics = {
        "geometric_mean_gap": geometric_mean_ratio(outcome.utilities, reference),
        "efficiency_gap": _over(outcome.utilities.sum(), reference.sum()),
        "attainment": float(attained.mean()),
        "left_out": left_out(market, outcome.allocation),
        **_shortfalls(market, outcome),
    }
    if market.group_names:
        metrics |= _between_groups(market, outcome, reference, attained)
        metrics |= _distances(market, outcome.allocation, draws)
    return metrics


def _over(value: float, reference: float) -> float:
    return float(value / reference) if reference > 0 else 1.0


def _shortfalls(market: Market, outcome: Outcome) -> dict[str, Any]:
    is_lottery = market.rules is not None and not market.slots
    asked = None if is_lottery else envy_sample(market, outcome)
    at_prices = partial(slots.envy if market.slots else envy, people=asked)
    measure = constrained.envy if is_lottery else at_prices
    each = {"envy": measure(market, outcome)}
    equal_budgets = np.ptp(outcome.budgets) == 0
    each["scaled_envy"] = each["envy"] if equal_budgets else measure(market, outcome, scaled=True)
    envious = each["envy"] < -(LARGEST_REGRET if market.slots else _ROUNDING)
    estimates = {}
    if asked is not None:
        estimates["envious_share"] = sampled_share(int(envious.sum()), asked.size)
        for name, values in each.items():
            estimates |= sampled_shortfall(name, values)
    if outcome.prices is not None:
        regrets = (slots.regret if market.slots else regret)(market, outcome)
        # The best affordable bundle may break a rule, unless it is the person's own.
        if not is_lottery or regrets.min() > -_ROUNDING:
            each["regret"] = regrets
    metrics = {"envious_share": float(envious.mean()), "estimates": estimates}
    for name, values in each.items():
        metrics |= {name: float(values.mean()), f"worst_{name}": float(values.min())}
    return metrics


def _between_groups(
    market: Market, outcome: Outcome, reference: Floats, attained: Floats
) -> dict[str, Any]:
    codes, everyone = compared_codes(market), market.group_codes
    sizes, means = group_sizes(everyone), group_means(codes, outcome.utilities)
    empty = outcome.allocation.sum(axis=1) == 0
    columns = {
        "size": sizes,
        "mean_utility": means,
        "change": np.array(list(map(_over, means, group_means(codes, reference)))) - 1,
        "utility_margin": group_margins(codes, outcome.utilities),
        "attainment": group_means(codes, attained),
        "attainment_margin": group_margins(codes, attained),
        "got_nothing": np.bincount(everyone[empty & (everyone >= 0)], minlength=sizes.size),
        "served": np.array(served_shares(market, outcome.allocation)),
    }
    return {
        "utility_ratio": lowest_over_highest(means),
        "attainment_ratio": lowest_over_highest(columns["attainment"]),
        "groups": {
            name: {key: column.tolist()[code] for key, column in columns.items()}
            for code, name in enumerate(market.group_names)
        },
    }


def _distances(
    market: Market, allocation: sparse.csr_array, draws: Sequence[sparse.csr_array]
) -> dict[str, Any]:
    codes = market.group_codes
    of_odds = distribution_distance(allocation, codes)
    of_draws = [distribution_distance(units, codes) for units in draws]
    return {
        "draws": len(draws),
        "distribution_distance": float(np.mean(of_draws or of_odds)),
        "odds_distance": of_odds,
        "item_share_distance": item_share_distance(allocation, codes),
        "seat_auc_bound": seat_auc_bound(market, allocation),
    }


def _pareto_bounds(market: Market, outcome: Outcome) -> tuple[float, float]:
    if outcome.certificate is None:
        # What went over supply existed after all, and a better allocation may use it too.
        market = copy.copy(market)
        market.supplies = np.maximum(market.supplies, outcome.allocation.sum(axis=0))
    if market.rules is None:
        return pareto_interval(market, outcome)
    if market.slots and market.shape[0] * market.shape[1] > MOST_FREE_PAIRS:
        return slots.least_pareto_gap(market, outcome), 1.0
    gap = constrained.pareto_gap(market, outcome)
    return gap, gap


def evaluate(
    market: Market, outcome: Outcome, *, reference: Outcome | None = None, seed: int = 0
) -> Evaluation:
    """Measure an outcome under a market's valuations and constraints.

    Args:
        market: The market whose valuations count as true.
        outcome: What any mechanism gave, or what `observed` made of an allocation.
        reference: The market's CEEI outcome, if it is at hand; otherwise it is solved.
        seed: Seeds the probe, the permutation tests, and the draws that are judged where seats
            are drawn.

    >>> market = Market([[3, 2], [1, 4]])
    >>> evaluate(market, ceei(market)).envy
    0.0
    """
    return evaluate_against(market, outcome, reference, None, seed)


def evaluate_against(
    market: Market,
    outcome: Outcome,
    reference: Outcome | None,
    wished: sparse.csr_array | None,
    seed: int,
) -> Evaluation:
    """Do as `evaluate`. ``wished`` has everybody's best bundle, if they stated their wishes."""
    require_fit(outcome, market.shape)
    outcome = replace(outcome, utilities=market.values.utilities(outcome.allocation))
    baseline = reference or ceei(market)
    draws = seeded_draws(market, outcome, seed) if market.group_names else []
    metrics = direct_metrics(market, outcome, market.values.utilities(baseline.allocation), draws)
    if market.group_names:
        require_groups(market, "Evaluation")
        of_odds = allocation_auc(market, outcome.allocation, seed)
        leak = rosters_auc(market, draws, seed) if draws else of_odds
        metrics["odds_auc"] = of_odds.value
        metrics["allocation_auc"] = leak.value
        metrics["allocation_auc_interval"] = leak.interval and list(leak.interval)
        metrics |= value_tests(market, outcome.utilities, seed)
        metrics |= mix_tests(market, outcome.allocation, wished, seed)
        received = draws[0] if draws else outcome.allocation
        metrics |= distances_by_chance(market, outcome.allocation, received, seed)
        rates = served_rates(market, outcome.allocation, seed)
        metrics["rates"] = rates.to_dict()
        metrics["impact_ratio"], metrics["impact_p_value"] = impact_ratio(rates), rates.p_value
        for code, name in enumerate(market.group_names):
            metrics["groups"][name]["allocation_auc"] = leak.by_group.get(code)
    low, high = _pareto_bounds(market, outcome)
    if low < high:
        metrics["estimates"]["pareto_gap"] = estimate(low, high, "proved bounds")
    return Evaluation(
        pareto_gap=low,
        certificate=outcome.certificate,
        solver=outcome.solver,
        **metrics,
    )
