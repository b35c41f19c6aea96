"""EqEEI: the equilibrium of valuations from which the group cannot be told."""

from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from fairdiv.arrays import Floats, Matrix
from fairdiv.errors import DataError, suggest
from fairdiv.groups import require_groups
from fairdiv.market import Market
from fairdiv.mechanisms.blocks import block_market, distance_of, plan_blocks
from fairdiv.mechanisms.ceei import outcome_of
from fairdiv.mechanisms.lotteries import lottery, share_bundles
from fairdiv.mechanisms.matching import match_people
from fairdiv.mechanisms.slots import priced
from fairdiv.models.tastes import Debiased
from fairdiv.outcome import Outcome
from fairdiv.solvers.checks.slots import SlotMarket
from fairdiv.solvers.constrained.conflicts import refuse_contradictions
from fairdiv.solvers.equilibrium import TIME_LIMIT, EquilibriumSolver
from fairdiv.solvers.slots.feasibility import refuse_unfillable
from fairdiv.specs.details import Details
from fairdiv.values import Values

_METHODS = ("mmd", "matched")


def eqeei(
    market: Market,
    *,
    method: str = "mmd",
    seed: int = 0,
    weight: float | None = None,
    demand_weight: float | None = None,
    max_distance: float | None = None,
    solver: str = "auto",
    time_limit: float = TIME_LIMIT,
    scheduler: str | None = None,
) -> Outcome:
    """Remove disparate impact in allocations, by solving on debiased valuations.

    Args:
        market: A market with groups.
        method: ``mmd`` trains the paper's network, which makes a classifier fail but guarantees
            nothing. ``matched`` gives one bundle to each of many small blocks of people that
            mirror the group proportions; its ``details`` bound every possible classifier,
            unless constraints keep the members of a block from holding one bundle.
        seed: Seeds the network. Matching draws nothing.
        weight: For ``mmd``: the weight of group differences against distortion.
        demand_weight: For ``mmd``: the weight, among those, of differences in what is bought.
            0 is the paper's loss. By default 0 or 1 is chosen, whichever is measured to hide
            more; ``details["demand_weight"]`` says which. Under slots the default is the map
            that hides most of held-out people, which ``details["map"]`` names.
        max_distance: For ``matched``: the largest distribution distance to accept. By default
            the blocks are the smallest that hold every group.
        solver: As for `ceei`.
        time_limit: As for `ceei`.
        scheduler: As for `ceei`.

    >>> market = Market([[9, 1], [1, 9]] * 10 + [[8, 2], [2, 8]] * 10, ["a"] * 20 + ["b"] * 20)
    >>> eqeei(market, method="matched").details["distance"]
    0.0
    """
    if method not in _METHODS:
        raise DataError(f"EqEEI has no method {method!r}. {suggest(method, _METHODS)}")
    if (max_distance if method == "mmd" else weight) is not None:
        raise DataError("weight belongs to method 'mmd' and max_distance to 'matched'. Drop one.")
    if method == "matched" and demand_weight is not None:
        raise DataError("demand_weight belongs to method 'mmd'. Drop one.")
    given = {"weight": weight, "demand_weight": demand_weight}
    weights: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    for name, value in weights.items():
        if not 0 <= value < np.inf:
            raise DataError(f"The {name} is {value}. Give a number of at least 0.")
    require_groups(market, "EqEEI")
    if market.slots:  # Before any time goes into training.
        refuse_unfillable(SlotMarket.of(market), market.people)
    elif market.rules is not None:
        refuse_contradictions(market)
    solving: dict[str, Any] = {"solver": solver, "time_limit": time_limit, "scheduler": scheduler}
    if method == "matched":
        return _matched(market, max_distance, **solving)

    from fairdiv.mechanisms.loss_trial import select_loss  # Only what trains loads PyTorch.

    solve = cache(partial(solve_debiased, market, **solving))
    kept, trial = select_loss(market, solve, seed=seed, **weights)
    outcome = solve(kept)
    return replace(outcome, details={**trial, **outcome.details})


def solve_debiased(market: Market, debiased: Debiased, **solving: Any) -> Outcome:
    """Finish EqEEI once the map is fitted. Identical debiased valuations are pooled."""
    valuations = debiased.applied_to(market.values)
    outcome = _solve_on("eqeei", market, valuations, market.budgets, **solving)
    return replace(outcome, taste_map=debiased.map)


def _matched(market: Market, max_distance: float | None, **solving: Any) -> Outcome:
    plan = plan_blocks(market.group_codes, max_distance)
    rows = market.values.mean_one()
    block_of = match_people(market, rows, plan)
    means, budgets = block_market(rows, market.budgets, block_of)
    valuations = means.repeated(block_of).compact()
    distance = distance_of(plan)
    details: Details = {"blocks": len(plan), "largest_block": int(plan.sum(axis=1).max())}
    bounds: Details = {
        "distance": distance,
        # What no classifier can beat, between any two groups, given a person's bundle.
        "auc_bound": 0.5 + distance - distance**2 / 2,
        "balanced_accuracy_bound": 0.5 + distance / 2,
    }
    even_budgets = (budgets / np.bincount(block_of))[block_of]
    outcome = _solve_on("eqeei_matched", market, valuations, even_budgets, **solving)
    if market.rules is None or share_bundles(outcome, block_of):
        details |= bounds
    return replace(outcome, details=details | outcome.details)


def _solve_on(
    mechanism: str,
    market: Market,
    valuations: Matrix | Values,
    budgets: Floats,
    **solving: Any,
) -> Outcome:
    if market.slots:
        return priced(mechanism, market, valuations, budgets, **solving)
    if market.rules is not None:
        return lottery(mechanism, market, valuations, budgets, **solving)
    found = EquilibriumSolver(valuations, market.supplies, **solving).solve(budgets)
    return outcome_of(mechanism, market, found, budgets, solved_valuations=valuations)
