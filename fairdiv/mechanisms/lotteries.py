"""What the mechanisms share under constraints: solving, certifying, and saying what holds."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from fairdiv.arrays import Floats, Integers, Matrix, dense
from fairdiv.errors import DataError, SolverError, counted, name_some
from fairdiv.groups import group_means, group_sizes, item_share_distance
from fairdiv.market import UNLABELLED, Market
from fairdiv.outcome import Kind, Outcome, kind_of
from fairdiv.rules.table import SLACK
from fairdiv.solvers.checks.lottery import LARGEST_ENVY, certify_lottery
from fairdiv.solvers.constrained.capped import CappedSolver
from fairdiv.solvers.constrained.lottery import Lottery, LotterySolver
from fairdiv.solvers.constrained.shares import Shares
from fairdiv.solvers.equilibrium import Equilibrium
from fairdiv.solvers.sizes import likely_cause, limit_table
from fairdiv.specs.details import Details
from fairdiv.values import Values, as_values

# Of a person's own value: what a remedy leaves of a want, so that a free seat still reaches them.
_LEAST_KEPT = 1e-3


def lottery(
    mechanism: str,
    market: Market,
    valuations: Matrix | Values | None = None,
    budgets: Floats | None = None,
    **solving: Any,
) -> Outcome:
    """Solve a market with rules, if given at a remedy's valuations and budgets."""
    solved = None if valuations is None else _keeping_wants(market, valuations)
    solver = LotterySolver(market, solved, **solving)
    budgets = market.budgets if budgets is None else budgets
    found = solver.solve(budgets)
    return lottery_outcome(mechanism, market, solver, found, budgets, solved_valuations=solved)


def lottery_outcome(
    mechanism: str,
    market: Market,
    solver: LotterySolver,
    found: Equilibrium | Lottery,
    budgets: Floats,
    **extras: Any,
) -> Outcome:
    """Value and certify what a `LotterySolver` found."""
    outcome = Outcome(
        mechanism=mechanism,
        allocation=found.allocation,
        prices=found.prices if isinstance(found, Equilibrium) else None,
        budgets=budgets,
        utilities=market.values.utilities(found.allocation),
        certificate=found.certificate if isinstance(found, Equilibrium) else None,
        solver=found.solver,
        duals=None if isinstance(found, Equilibrium) else found.duals | solver.blind_duals(budgets),
        **extras,
    )
    return certified(market, outcome)


def certified(market: Market, outcome: Outcome) -> Outcome:
    """Add the certificate's findings to an outcome, or raise `SolverError` if it fails."""
    proof, binding = certify_lottery(market, outcome), outcome.duals is not None
    if binding and not proof.holds:
        promise = f"envy is {-proof.avoidable_envy:.1e}"
        if proof.least_shortfall is not None:
            promise = f"the shortfall is {proof.shortfall - proof.least_shortfall:.1e} too large"
        raise SolverError(
            f"The lottery failed its certificate: a rule is broken by {proof.worst_violation:.1e}, "
            f"{promise} and the duality gap {proof.gap:.1e}. {likely_cause(market)}"
        )
    details = outcome.details | {
        "binding": binding,
        "worst_violation": proof.worst_violation,
        "worst_envy": proof.worst_envy,
        "welfare_bound": proof.welfare_bound,
        "proved_best": proof.proved_best,
    }
    if (sized := limit_table(market).min_size > 0).any():
        cancelled = sized & (limit_table(market, outcome.allocation).supplies == 0)
        details["cancelled"] = list(map(str, market.items[cancelled]))
    reasons = [_why_envy(market, outcome, proof.envy)] if proof.worst_envy < -LARGEST_ENVY else []
    if proof.tied_down.size:
        reasons.append(
            f"The fixed places of {name_some(market.people[proof.tied_down])} count toward their "
            "limits, so they may prefer somebody else's odds. Nobody is given less on that account."
        )
    if proof.least_shortfall is not None:
        details |= {"shortfall": proof.shortfall, "least_shortfall": proof.least_shortfall}
    elif binding and reasons and kind_of(outcome) is not Kind.WITHIN_DISTANCE:
        details["unavoidable_envy"] = " ".join(reasons)
    return replace(
        outcome, details=details, certificate=proof.gap if binding else outcome.certificate
    )


def _why_envy(market: Market, outcome: Outcome, envy: Floats) -> str:
    table, envious = limit_table(market, outcome.allocation), np.flatnonzero(envy < -LARGEST_ENVY)
    envious = envious[np.argsort(envy[envious], kind="stable")]
    causes = []
    if table.fixed.nnz:
        causes.append(
            f"the fixed places of {name_some(market.people[np.unique(table.fixed.nonzero()[0])])}"
        )
    if table.min_items.any():
        causes.append("the fewest items that people must get")
    if table.min_fill.any():
        causes.append(
            f"the seats that must be filled in {name_some(market.items[table.min_fill > 0])}"
        )
    if table.personal.low.any() or table.shared.low.any():
        causes.append("the limits that ask for at least so many")
    return (
        f"{counted(envious.size, 'person', 'people')} ({name_some(market.people[envious])}) would "
        f"rather have somebody else's odds, and the worst off falls {-envy.min():.1%} short of "
        f"them. This is the least envy found, given {'; and '.join(causes)}."
    )


def _keeping_wants(market: Market, valuations: Matrix | Values) -> Floats:
    """Make a remedy's valuations positive exactly where the true ones are."""
    true, solved = dense(market.values.mean_one().table()), dense(as_values(valuations).table())
    return np.where((solved > 0) & (true > 0), solved, _LEAST_KEPT * true)


def share_bundles(outcome: Outcome, block_of: Integers) -> bool:
    """Tell whether all members of each block hold one bundle."""
    firsts = np.unique(block_of, return_index=True)[1]
    return not (outcome.allocation != outcome.allocation[firsts[block_of]]).nnz


def parity_lottery(market: Market, trade: Callable[[], Outcome], **solving: Any) -> Outcome:
    """Give every group that can take an item its share of whatever is handed out of it.

    ``trade`` gives parity as it is without constraints, which stands if it keeps them.
    """
    solver = LotterySolver(market, **solving)
    if not solver.must_bind():
        outcome = trade()
        wanted = market.values.at(*outcome.allocation.nonzero()).all()
        if wanted and solver.allows(outcome.allocation):
            return certified(market, outcome)
    table, codes, sizes = solver.table, market.group_codes, group_sizes(market.group_codes)
    settled, seats = None, table.supplies
    if (unlabelled := codes == UNLABELLED).any():
        settled = LotterySolver(market, **solving).solve(market.budgets).allocation
        seats = seats - settled[unlabelled].sum(axis=0)
    most = table.usable(dense(market.valuations))
    takers = np.array([most[codes == group].any(axis=0) for group in range(sizes.size)])
    claims = takers * (sizes * _amounts_each(market, seats[takers.any(axis=0)].sum()))[:, None]
    shares = claims / np.where(claims.any(axis=0), claims.sum(axis=0), 1)
    segments = np.where(unlabelled, sizes.size, codes)
    found = solver.lottery(market.budgets, Shares(segments, shares, settled))
    return lottery_outcome("parity", market, solver, found, market.budgets, segments=segments)


def capped_lottery(market: Market, max_distance: float, time_limit: float) -> Outcome:
    """Find the best Nash welfare within an item share distance, or refuse it as out of reach."""
    if not 0 <= max_distance <= 1:
        raise DataError(f"max_distance is {max_distance}. Give a number from 0 to 1.")
    solver = CappedSolver(market, time_limit)
    reached = item_share_distance(solver.within(max_distance), market.group_codes)
    if reached > max_distance + SLACK:
        lowest = math.ceil(round(1000 * reached, 4)) / 1000
        raise DataError(
            f"The rules allow no item share distance of {max_distance:g} at which everybody keeps "
            f"a chance of what they asked for. The lowest that was found is {lowest:g}. Ask for "
            "that or more, or relax the rules."
        )
    found = solver.lottery()
    details: Details = {
        "max_distance": float(max_distance),
        "item_share_distance": item_share_distance(found.allocation, market.group_codes),
    }
    outcome = Outcome(
        mechanism="parity",
        allocation=found.allocation,
        prices=None,
        budgets=market.budgets,
        utilities=market.values.utilities(found.allocation),
        certificate=None,
        solver=found.solver,
        details=details,
        duals=found.duals,
    )
    return certified(market, outcome)


def _amounts_each(market: Market, seats: float) -> Floats:
    """Spread the seats over the groups as evenly per person as their limits allow."""
    table, codes, sizes = limit_table(market), market.group_codes, group_sizes(market.group_codes)
    fewest = group_means(codes, table.min_items)
    most = np.clip(group_means(codes, table.max_items), fewest, np.maximum(seats, fewest))
    levels = np.unique([0, *fewest, *most])
    totals = np.clip(levels[:, None], fewest, most) @ sizes
    return np.asarray(np.clip(np.interp(seats, totals, levels), fewest, most))
