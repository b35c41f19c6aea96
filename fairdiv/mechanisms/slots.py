"""What the mechanisms share where there are slots: solving, and saying why not."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, Matrix, membership
from fairdiv.errors import DataError, DataWarning, SolverError, counted, name_some
from fairdiv.market import UNLABELLED, Market
from fairdiv.outcome import Outcome
from fairdiv.solvers.bands import Holder, LocalBands
from fairdiv.solvers.checks.slots import SlotMarket, certify_slots
from fairdiv.solvers.checks.violations import worst_violation
from fairdiv.solvers.cluster import Cluster
from fairdiv.solvers.equilibrium import TIME_LIMIT, solvers_to_try
from fairdiv.solvers.slots.feasibility import refuse_unfillable
from fairdiv.solvers.slots.solver import NotClearedError, SlotSolver, SmoothedEquilibrium
from fairdiv.specs.details import Details
from fairdiv.values import Values, as_values
from fairdiv.values.limits import LARGE_TABLE


class UnpricedError(SolverError):
    """No prices were found that clear the slots, although they can be filled."""


class Pricing:
    """Prices a market's slots for any budgets, if given at a remedy's valuations."""

    def __init__(
        self,
        market: Market,
        valuations: Matrix | Values | None = None,
        solver: str = "auto",
        time_limit: float = TIME_LIMIT,
        scheduler: str | None = None,
    ) -> None:
        if "native" not in solvers_to_try(solver):
            raise DataError(f"Only the native solver clears slots, not {solver}. Drop one.")
        self._people, self._time_limit = market.people, time_limit
        self._hold: Holder = Cluster(scheduler, time_limit).hold if scheduler else LocalBands
        self._whole = SlotMarket.of(market)
        if valuations is not None:
            self._whole = replace(self._whole, values=as_values(valuations))
        refuse_unfillable(self._whole, market.people)
        self._solver = SlotSolver(self._whole, time_limit, self._hold)

    def solve(self, budgets: Floats) -> SmoothedEquilibrium:
        """Find the equilibrium, or say why there may be none."""
        try:
            return self._solver.solve(budgets)
        except NotClearedError as error:
            refuse_unfillable(self._whole, self._people, LARGE_TABLE)
            raise UnpricedError(self._why_not(error)) from None

    def apart(
        self, people: Integers, supplies: Floats, budgets: Floats
    ) -> SmoothedEquilibrium | None:
        """Let some people trade among themselves, if they can. What they lack is not for sale."""
        stocked, count = np.flatnonzero(supplies > 0), supplies.size
        part = self._whole.of_people(people, supplies).of_items(stocked)
        try:
            refuse_unfillable(part, self._people[people])
            found = SlotSolver(part, self._time_limit, self._hold).solve(budgets[people])
        except (DataError, NotClearedError):
            return None
        prices = np.full(count, np.inf)
        prices[stocked] = found.prices
        bundles = sparse.csr_array(found.allocation @ membership(stocked, count).T)
        return replace(found, allocation=bundles, prices=prices)

    def _why_not(self, error: NotClearedError) -> str:
        cause = ""
        if error.short.size:
            cause = (
                f" At the last prices, {counted(error.short.size, 'person', 'people')} "
                f"({name_some(self._people[error.short])}) could not afford to fill their slots."
            )
        return (
            f"No prices were found that clear these slots ({error.found}).{cause} With little "
            "room, and unequal budgets or forbidden pairs, there may be none. Raise the supplies "
            f"or --exposure, or use --max-items {self._whole.slots}, which needs no prices."
        )


def priced(
    mechanism: str,
    market: Market,
    valuations: Matrix | Values | None = None,
    budgets: Floats | None = None,
    **solving: Any,
) -> Outcome:
    """Solve a market of slots, if given at a remedy's valuations and budgets."""
    budgets = market.budgets if budgets is None else budgets
    found = Pricing(market, valuations, **solving).solve(budgets)
    return slots_outcome(mechanism, market, found, budgets, solved_valuations=valuations)


def slots_outcome(
    mechanism: str,
    market: Market,
    found: SmoothedEquilibrium,
    budgets: Floats,
    details: Details | None = None,
    **extras: Any,
) -> Outcome:
    """Value what `Pricing` found. No rule keeps it from having prices, so none binds."""
    own: Details = {
        "slots": market.slots,
        "smoothing": found.width,
        "binding": False,
        "worst_violation": worst_violation(market, found.allocation),
    }
    return Outcome(
        mechanism=mechanism,
        allocation=found.allocation,
        prices=found.prices,
        budgets=budgets,
        utilities=market.values.utilities(found.allocation),
        certificate=found.certificate,
        solver=found.solver,
        details=(details or {}) | own,
        **extras,
    )


def parity_of_slots(market: Market, **solving: Any) -> Outcome:
    """Share out among the groups, by their sizes, what CEEI shows them of each item.

    A group that cannot trade its share keeps its CEEI bundles, as people without a label do.
    """
    pricing, codes = Pricing(market, **solving), market.group_codes
    free, groups = pricing.solve(market.budgets), len(market.group_names)
    segments = np.where(codes == UNLABELLED, groups, codes)
    traded = _trade_shares(pricing, free, segments, groups, market.budgets)
    prices = np.array([traded.get(segment, free).prices for segment in range(segments.max() + 1)])
    kept = np.flatnonzero(~np.isin(segments, list(traded)))
    people = np.concatenate([kept, *(np.flatnonzero(segments == group) for group in traded)])
    bundles = [free.allocation[kept], *(each.allocation for each in traded.values())]
    allocation = sparse.vstack(bundles, format="csr")[np.argsort(people)]
    allocation.sort_indices()
    held = (membership(segments, len(prices)) @ allocation).toarray()
    paid = (np.where(held > 0, prices, 0) * held).sum(axis=0)
    found = replace(free, allocation=allocation, prices=paid / market.supplies)
    outcome = slots_outcome(
        "parity", market, found, market.budgets, segments=segments, segment_prices=prices
    )
    if not (proof := certify_slots(market, outcome)).holds:
        raise SolverError(f"Parity failed its certificate: {proof}.")
    if unmatched := [name for code, name in enumerate(market.group_names) if code not in traded]:
        outcome.details["unmatched_groups"] = unmatched
        warnings.warn(describe_unmatched(unmatched), DataWarning, stacklevel=3)
    return replace(outcome, certificate=proof.regret)


def describe_unmatched(groups: list[str]) -> str:
    """Say which groups parity left as they were."""
    return (
        f"Parity leaves {name_some(groups)} as under CEEI: no prices were found at which they hold "
        "just their share of every item. That happens where much is forbidden to a small group, or "
        "almost everybody is shown the same items."
    )


def _trade_shares(
    pricing: Pricing, free: SmoothedEquilibrium, segments: Integers, groups: int, budgets: Floats
) -> dict[int, SmoothedEquilibrium]:
    """Try the smallest group first. Whenever one fails, the others share anew without it."""
    sharing = np.argsort(np.bincount(segments)[:groups], kind="stable").tolist()
    while len(sharing) > 1:
        members, traded = np.isin(segments, sharing), {}
        each = free.allocation[members].sum(axis=0) / members.sum()
        for group in sharing:
            people = np.flatnonzero(segments == group)
            if not (found := pricing.apart(people, each * people.size, budgets)):
                sharing.remove(group)
                break
            traded[group] = found
        else:
            return traded
    return {}
