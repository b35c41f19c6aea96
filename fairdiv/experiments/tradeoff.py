"""What hiding the groups costs: welfare against leakage as a remedy is turned up."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from fairdiv.groups import geometric_mean_ratio, small_groups
from fairdiv.market import Market
from fairdiv.mechanisms import eqeei
from fairdiv.mechanisms.blocks import plan_blocks
from fairdiv.mechanisms.eqeei import solve_debiased
from fairdiv.mechanisms.received import seeded_draws
from fairdiv.metrics.disparity import distribution_distance
from fairdiv.models.bundle_probe import rosters_auc
from fairdiv.models.tastes import Debiased
from fairdiv.outcome import Outcome

_PLOTTED = ("geometric_mean_gap", "allocation_auc", "distribution_distance")
# Past these numbers of values, a solve takes seconds.
_MOST_QUICK, _MOST_QUICK_WITH_RULES = 20_000_000, 10_000

Point = dict[str, float | None]
#: A method, and its weight or the mean number of people in a block.
Setting = tuple[str, float]


def affordable(market: Market, settings: Iterable[float]) -> list[float]:
    """Keep the curve's further settings: all, or just the middle one where solving is slow."""
    settings = list(dict.fromkeys(settings))
    quick = _MOST_QUICK if market.rules is None else _MOST_QUICK_WITH_RULES
    if market.values.size <= quick or not settings:
        return settings
    return [sorted(settings)[(len(settings) - 1) // 2]]


def further_points(
    market: Market,
    ceei: Outcome,
    *,
    blocks: int,
    other_maps: Mapping[float, Debiased],
    distances: Iterable[float],
    seed: int,
) -> dict[Setting, Callable[[], Point]]:
    """Give a job for each further setting of EqEEI. The audit's own matching has ``blocks``."""

    def measure(solve: Callable[..., Outcome]) -> Point:
        outcome = solve(solver="native")
        received = seeded_draws(market, outcome, seed) or [outcome.allocation]
        distances = [distribution_distance(each, market.group_codes) for each in received]
        return {
            "geometric_mean_gap": geometric_mean_ratio(outcome.utilities, ceei.utilities),
            "allocation_auc": rosters_auc(market, received, seed).value,
            "distribution_distance": float(np.mean(distances)),
        }

    solves = {
        ("mmd", other): partial(solve_debiased, market, debiased)
        for other, debiased in other_maps.items()
    }
    for distance in affordable(market, distances):
        if (count := len(plan_blocks(market.group_codes, distance))) != blocks:
            solve = partial(eqeei, market, method="matched", max_distance=distance)
            solves[_matched(market, count)] = solve
    return {setting: partial(measure, solve) for setting, solve in solves.items()}


def _matched(market: Market, blocks: int) -> Setting:
    return "matched", int((market.group_codes >= 0).sum()) / blocks


def tradeoff_curve(
    market: Market,
    audited: Mapping[str, Mapping[str, Any]],
    weight: float,
    further: Mapping[Setting, Point],
) -> list[dict[str, Any]]:
    """Join those points to the audit's own, from its metrics by mechanism and its MMD weight."""
    points: dict[Setting, Mapping[str, Any]] = {
        ("mmd", weight): audited["eqeei"],
        _matched(market, audited["eqeei_matched"]["blocks"]): audited["eqeei_matched"],
        **further,
    }
    return [
        {"method": method, "setting": setting}
        | {key: points[method, setting][key] for key in _PLOTTED}
        for method, setting in sorted(points, key=lambda key: (key[0] != "mmd", key[1]))
    ]


def small_group_cost(market: Market, ceei: Outcome) -> float | None:
    """Give matched blocks' geometric mean gap if the very small groups went unprotected.

    ``None`` if there are no such groups, or too few others.
    """
    small = [market.group_names.index(name) for name in small_groups(market)]
    if not small or len(market.group_names) - len(small) < 2:
        return None
    groups = np.array(market.groups)
    groups[np.isin(market.group_codes, small)] = None
    coarser = Market(
        market.values,
        groups,
        market.budgets,
        market.supplies,
        people=market.people,
        items=market.items,
        constraints=market.constraints,
    )
    outcome = eqeei(coarser, method="matched", solver="native")
    return geometric_mean_ratio(outcome.utilities, ceei.utilities)
