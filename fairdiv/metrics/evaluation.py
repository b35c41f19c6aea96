"""Every metric of an outcome, in one record."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from fairdiv.arrays import Floats, bundle_values
from fairdiv.groups import (
    geometric_mean_ratio,
    group_means,
    group_sizes,
    lowest_over_highest,
    require_groups,
)
from fairdiv.market import Market
from fairdiv.metrics.disparity import (
    distribution_distance,
    item_share_distance,
    item_share_p_value,
    utility_gap_p_value,
)
from fairdiv.metrics.leakage import allocation_auc
from fairdiv.metrics.pareto import pareto_gap
from fairdiv.metrics.people import envy, regret
from fairdiv.outcome import Outcome, require_fit
from fairdiv.solvers.equilibrium import EquilibriumSolver


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """The metrics that docs/metrics.md defines. Those of groups are ``None`` without groups."""

    regret: float
    worst_regret: float
    envy: float
    worst_envy: float
    scaled_envy: float
    worst_scaled_envy: float
    pareto_gap: float
    geometric_mean_gap: float
    efficiency_gap: float
    certificate: float
    solver: str
    utility_ratio: float | None = None
    utility_gap_p_value: float | None = None
    allocation_auc: float | None = None
    allocation_auc_interval: list[float] | None = None
    distribution_distance: float | None = None
    item_share_distance: float | None = None
    item_share_p_value: float | None = None
    groups: dict[str, dict[str, Any]] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """Give the metrics as plain JSON values."""
        return asdict(self)


def direct_metrics(market: Market, outcome: Outcome, reference: Floats) -> dict[str, Any]:
    """Compute the metrics that take no solver, model or seed, given CEEI's utilities."""
    metrics: dict[str, Any] = {
        "geometric_mean_gap": geometric_mean_ratio(outcome.utilities, reference),
        "efficiency_gap": float(outcome.utilities.sum() / reference.sum()),
    }
    for name, values in (
        ("regret", regret(market, outcome)),
        ("envy", envy(market, outcome)),
        ("scaled_envy", envy(market, outcome, scaled=True)),
    ):
        metrics |= {name: float(values.mean()), f"worst_{name}": float(values.min())}
    if not market.group_names:
        return metrics
    codes = market.group_codes
    means = group_means(codes, outcome.utilities)
    changes = means / group_means(codes, reference) - 1
    return metrics | {
        "utility_ratio": lowest_over_highest(means),
        "distribution_distance": distribution_distance(outcome.allocation, codes),
        "item_share_distance": item_share_distance(outcome.allocation, codes),
        "groups": {
            name: {"size": int(size), "mean_utility": float(mean), "change": float(change)}
            for name, size, mean, change in zip(
                market.group_names, group_sizes(codes), means, changes, strict=True
            )
        },
    }


def evaluate(
    market: Market, outcome: Outcome, *, reference: Outcome | None = None, seed: int = 0
) -> Evaluation:
    """Measure an outcome under a market's valuations.

    Args:
        market: The market whose valuations count as true.
        outcome: What any mechanism gave.
        reference: The market's CEEI outcome, if it is at hand; otherwise it is solved.
        seed: Seeds the probe, its interval and the permutation test.

    >>> from fairdiv import ceei
    >>> market = Market([[3, 2], [1, 4]])
    >>> evaluate(market, ceei(market)).envy
    0.0
    """
    require_fit(outcome, market.shape)
    outcome = replace(outcome, utilities=bundle_values(market.valuations, outcome.allocation))
    baseline = reference or EquilibriumSolver(market.valuations, market.supplies).solve(
        market.budgets
    )
    metrics = direct_metrics(market, outcome, bundle_values(market.valuations, baseline.allocation))
    if market.group_names:
        require_groups(market, "Evaluation")
        leak = allocation_auc(market, outcome.allocation, seed)
        metrics["allocation_auc"] = leak.value
        metrics["allocation_auc_interval"] = leak.interval and list(leak.interval)
        metrics["utility_gap_p_value"] = utility_gap_p_value(
            outcome.utilities, market.group_codes, seed
        )
        metrics["item_share_p_value"] = item_share_p_value(
            outcome.allocation, market.group_codes, seed
        )
        for code, name in enumerate(market.group_names):
            metrics["groups"][name]["allocation_auc"] = leak.by_group.get(code)
    return Evaluation(
        pareto_gap=pareto_gap(market, outcome),
        certificate=outcome.certificate,
        solver=outcome.solver,
        **metrics,
    )
