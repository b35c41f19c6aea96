"""CEEqI: the equilibrium at budgets that bring the groups' mean utilities together."""

import warnings
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from fairdiv.arrays import Floats
from fairdiv.errors import DataError, DataWarning
from fairdiv.groups import (
    compared_codes,
    geometric_mean_ratio,
    group_means,
    lowest_over_highest,
    require_groups,
)
from fairdiv.market import Market
from fairdiv.mechanisms.budget_search import AttainmentSearch, BudgetSearch, Trial
from fairdiv.mechanisms.ceei import outcome_of
from fairdiv.mechanisms.lotteries import lottery_outcome
from fairdiv.mechanisms.slots import Pricing, slots_outcome
from fairdiv.outcome import Outcome
from fairdiv.solvers.constrained.lottery import LotterySolver
from fairdiv.solvers.equilibrium import TIME_LIMIT, Equilibrium, EquilibriumSolver
from fairdiv.solvers.slots.solver import SmoothedEquilibrium
from fairdiv.specs.details import BudgetPoint, Details

_CURVE_REACH = 1.5


def ceeqi(
    market: Market,
    *,
    target: float = 1.0,
    handicap: Mapping[Any, float] | None = None,
    curve_points: int = 0,
    solver: str = "auto",
    time_limit: float = TIME_LIMIT,
    scheduler: str | None = None,
) -> Outcome:
    """Remove disparate impact in utilities, by raising the budgets of worse-off groups.

    If no budgets reach the target, a `DataWarning` says so, ``details["reached"]`` is false, and
    the outcome is the closest that was found. Under constraints, groups are compared by
    attainment: utility over that of the best bundle that a person may hold. No handicap changes it.

    Args:
        market: A market with groups, whose people state values on a comparable scale.
        target: The lowest group mean utility over the highest.
        handicap: Factors on groups' valuations during the search, such as the paper's
            ``{"F": 0.75}``. The ``details`` are under the handicap; ``utilities`` are not.
        curve_points: How many budgets, from equal to past the answer, to put in
            ``details["curve"]``.
        solver: As for `ceei`.
        time_limit: As for `ceei`.
        scheduler: As for `ceei`.

    >>> market = Market([[2]] * 10 + [[1]] * 10, ["a"] * 10 + ["b"] * 10)
    >>> round(ceeqi(market).details["budget_ratio"], 6)
    2.0
    """
    if not 0 < target <= 1:
        raise DataError(f"The target ratio is {target}. Give a number above 0, up to 1.")
    require_groups(market, "CEEqI")
    judged = market.handicapped(handicap) if handicap else market
    solving: dict[str, Any] = {"solver": solver, "time_limit": time_limit, "scheduler": scheduler}
    if market.rules is None:
        equilibria = EquilibriumSolver(judged.values, judged.supplies, **solving)
        found, details = _search(market, BudgetSearch(judged, equilibria), target, curve_points)
        assert isinstance(found.equilibrium, Equilibrium)
        return outcome_of("ceeqi", market, found.equilibrium, found.budgets, details=details)
    if market.slots:
        search = AttainmentSearch(market, Pricing(market, **solving))
        found, details = _search(market, search, target, curve_points)
        assert isinstance(found.equilibrium, SmoothedEquilibrium)
        return slots_outcome("ceeqi", market, found.equilibrium, found.budgets, details)
    lotteries = LotterySolver(market, by_group=True, **solving)
    found, details = _search(market, AttainmentSearch(market, lotteries), target, curve_points)
    return lottery_outcome(
        "ceeqi", market, lotteries, found.equilibrium, found.budgets, details=details
    )


def _search(
    market: Market, search: BudgetSearch, target: float, curve_points: int
) -> tuple[Trial, Details]:
    start = search.trial(np.zeros(len(market.group_names)))
    found, reached = search.run(start, target)
    if not reached:
        measure = "utility" if market.rules is None else "attainment"
        warnings.warn(
            f"No budgets bring the {measure} ratio to {target:g}: the closest found, with budgets "
            f"up to {search.largest_ratio:,.0f} times apart, is {found.ratio:.6f}. More money "
            "cannot help a group that already has everything it values.",
            DataWarning,
            stacklevel=3,
        )
    details: Details = {
        "target": target,
        "reached": reached,
        "ratio_at_equal_budgets": start.ratio,
        "solves": search.solves,
    }
    details |= cast(Details, _summary(market, found, start))
    if curve_points:
        steps = np.linspace(0, _CURVE_REACH, curve_points if found.log_factors.any() else 1)
        # From the far end, near which the solver stands. The first point is known.
        trials = [search.attempt(step * found.log_factors) for step in steps[:0:-1]]
        solved = filter(None, [start, *trials[::-1]])
        details["curve"] = [_summary(market, trial, start) for trial in solved]
    return found, details


def _summary(market: Market, trial: Trial, start: Trial) -> BudgetPoint:
    def by_group(values: Floats) -> dict[str, float]:
        return dict(zip(market.group_names, values.tolist(), strict=True))

    means, served = group_means(compared_codes(market), trial.utilities), start.utilities > 0
    summary: BudgetPoint = {
        "budget_ratio": float(np.exp(np.ptp(trial.log_factors))),
        "utility_ratio": lowest_over_highest(means),
        "geometric_mean_gap": (
            geometric_mean_ratio(trial.utilities[served], start.utilities[served])
            if served.any()
            else 1.0
        ),
        "budget_factors": by_group(np.exp(trial.log_factors)),
        "mean_utilities": by_group(means),
    }
    if market.rules is not None:
        summary |= {"attainment_ratio": trial.ratio, "mean_attainments": by_group(trial.means)}
    return summary
