"""What hiding the groups costs: welfare against leakage as a remedy is turned up."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from fairdiv.groups import geometric_mean_ratio, small_groups
from fairdiv.market import Market
from fairdiv.mechanisms import eqeei
from fairdiv.mechanisms.equitable_equilibrium import solve_debiased
from fairdiv.metrics.disparity import distribution_distance
from fairdiv.metrics.leakage import allocation_auc
from fairdiv.models.tastes import Debiased
from fairdiv.outcome import Outcome


def tradeoff_curve(
    market: Market,
    outcomes: Mapping[str, Outcome],
    maps: Mapping[float, Debiased],
    distances: Iterable[float],
    seed: int,
) -> list[dict[str, Any]]:
    """Measure EqEEI at each MMD weight, and matched blocks at each distance and the audit's own.

    A point's ``setting`` is the weight, or the mean number of people in a block.
    """

    def point(method: str, setting: float, outcome: Outcome) -> dict[str, Any]:
        return {
            "method": method,
            "setting": setting,
            "geometric_mean_gap": geometric_mean_ratio(
                outcome.utilities, outcomes["ceei"].utilities
            ),
            "allocation_auc": allocation_auc(market, outcome.allocation, seed).value,
            "distribution_distance": distribution_distance(outcome.allocation, market.group_codes),
        }

    curve = [
        point("mmd", weight, solve_debiased(market, maps[weight], solver="native"))
        for weight in sorted(maps)
    ]
    labelled = int((market.group_codes >= 0).sum())
    own = outcomes["eqeei_matched"]
    by_blocks = {own.details["blocks"]: point("matched", labelled / own.details["blocks"], own)}
    for distance in distances:
        outcome = eqeei(market, method="matched", max_distance=distance, solver="native")
        blocks = outcome.details["blocks"]
        if blocks not in by_blocks:
            by_blocks[blocks] = point("matched", labelled / blocks, outcome)
    return curve + [by_blocks[blocks] for blocks in sorted(by_blocks, reverse=True)]


def small_group_cost(market: Market, ceei: Outcome) -> float | None:
    """Give matched blocks' geometric mean gap if the very small groups went unprotected.

    ``None`` if there are no such groups, or too few others.
    """
    small = [market.group_names.index(name) for name in small_groups(market)]
    if not small or len(market.group_names) - len(small) < 2:
        return None
    groups = np.array(market.groups)
    groups[np.isin(market.group_codes, small)] = None
    coarser = Market(market.valuations, groups, market.budgets, market.supplies)
    outcome = eqeei(coarser, method="matched", solver="native")
    return geometric_mean_ratio(outcome.utilities, ceei.utilities)
