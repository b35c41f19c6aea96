"""CEEI: competitive equilibrium from equal incomes."""

from typing import Any

from fairdiv.arrays import Floats
from fairdiv.market import Market
from fairdiv.mechanisms.lotteries import lottery
from fairdiv.mechanisms.slots import priced
from fairdiv.outcome import Outcome
from fairdiv.solvers.equilibrium import TIME_LIMIT, Equilibrium, EquilibriumSolver


def outcome_of(
    mechanism: str, market: Market, found: Equilibrium, budgets: Floats, **extras: Any
) -> Outcome:
    """Value an equilibrium, of whatever market, under this market's true valuations."""
    return Outcome(
        mechanism=mechanism,
        allocation=found.allocation,
        prices=found.prices,
        budgets=budgets,
        utilities=market.values.utilities(found.allocation),
        certificate=found.certificate,
        solver=found.solver,
        **extras,
    )


def ceei(
    market: Market,
    *,
    solver: str = "auto",
    time_limit: float = TIME_LIMIT,
    scheduler: str | None = None,
) -> Outcome:
    """Find the market equilibrium, which maximizes ``sum_i B_i log(v_i . x_i)``.

    If that breaks one of the market's constraints, find the lottery that maximizes the same within
    them, and in which nobody envies a person whose budget is no larger. It has no prices.
    Under ``place_all`` the lottery may be envied, and places as many people as any can.

    With ``slots``, find the prices at which everybody's best affordable slots fit the supplies.
    The certificate is then the worst regret, which is under 0.2%.

    Args:
        market: Its groups play no part.
        solver: ``auto``, ``native``, ``mosek``, ``scs`` or ``clarabel``.
        time_limit: Seconds for a solve, past which `SolverError` is raised.
        scheduler: The address of a Dask scheduler, on whose workers the native solver scans.

    >>> ceei(Market([[3, 2], [1, 4]])).utilities
    array([3., 4.])
    """
    if market.slots:
        return priced("ceei", market, solver=solver, time_limit=time_limit, scheduler=scheduler)
    if market.rules is not None:
        return lottery("ceei", market, solver=solver, time_limit=time_limit, scheduler=scheduler)
    found = EquilibriumSolver(market.values, market.supplies, solver, time_limit, scheduler)
    return outcome_of("ceei", market, found.solve(market.budgets), market.budgets)
