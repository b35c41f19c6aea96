"""The way to a market's prices: from few people and much smoothing, to everybody and little."""

import time
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from fairdiv.arrays import Floats, Integers, membership, ranks
from fairdiv.errors import SolverError, TimeLimitError
from fairdiv.machine.cores import Progress
from fairdiv.solvers.bands import Bands, Holder, LocalBands
from fairdiv.solvers.checks.slots import LARGEST_REGRET, Proof, SlotMarket, prove
from fairdiv.solvers.equilibrium import TIME_LIMIT, Equilibrium
from fairdiv.solvers.slots.clearing import TrustRegion, clear
from fairdiv.solvers.slots.demand import Demand
from fairdiv.solvers.slots.shortlists import Shortlists, joined, list_lengths, scan

# Widths of the smoothing, as shares of a mean slot's worth: the first, the widest at which the
# sample grows, and the widest that an answer has.
_FIRST_WIDTH, _GROWING_WIDTH, _LAST_WIDTH = 2.0, 0.25, 2.0**-6
_FEWEST_SAMPLED, _SAMPLED_AN_ITEM, _GROWTH = 250, 2.5, 4
# Of all slots: the least room that a stage has, for each unit of its width.
_ROOM_A_WIDTH = 0.02
# Patience: in searches that did not clear, and in stages in a row of which none did.
_FAILURES_A_STAGE, _MOST_FAILURES, _MOST_STALLED = 9, 24, 4
_MOST_SCANS = 80
# Rough prices are aimed at less than the regret allowed, as exact ones then change it a little.
_ROUGH_REGRET = 0.8 * LARGEST_REGRET
_EXACT = 1e-8
# Of all budgets: what the supplies may cost after a search. In an equilibrium it is at most 1.
_RUNAWAY = 1.01
# So many equal people break their ties alike. More would crowd on the same items.
_LARGEST_POOL = 16
# Of the differences between prices, where only some items are left to choose from.
_SQUEEZE = 1e-6


class NotClearedError(SolverError):
    """No prices were found. ``short`` are those who could not afford to fill their slots."""

    def __init__(self, found: str, short: Integers) -> None:
        super().__init__(found, short)
        self.found, self.short = found, short


@dataclass(frozen=True, eq=False)
class SmoothedEquilibrium(Equilibrium):
    """An equilibrium of slots, and the width of the smoothing at which it clears."""

    width: float


class _Search(NamedTuple):
    """Where a search ended, and what it counts for if that is no answer."""

    prices: Floats
    allocation: sparse.csr_array
    cleared: bool
    weight: int


class SlotSolver:
    """Solves one market for any number of budget vectors; later solves start warm."""

    def __init__(
        self, market: SlotMarket, time_limit: float = TIME_LIMIT, hold: Holder = LocalBands
    ) -> None:
        self._market, self._time_limit, self._hold = market, time_limit, hold
        self._progress = Progress()
        self._last: tuple[Floats, float] | None = None

    @cached_property
    def _bands(self) -> Bands:
        return self._hold(self._market.values)

    @cached_property
    def _keys(self) -> Integers:
        kinds = self._market.values.identical_rows()[1]
        return kinds + kinds.size * (ranks(kinds) // _LARGEST_POOL)

    def solve(self, budgets: Floats) -> SmoothedEquilibrium:
        """Find the equilibrium, with its worst regret as certificate, or `NotClearedError`."""
        self._deadline, unit = time.monotonic() + self._time_limit, budgets.mean()
        self._region = TrustRegion(self._market.supplies.size)
        with threadpool_limits(1):  # Sums then come out alike on any number of cores.
            try:
                found = self._from_the_last(budgets / unit) or self._afresh(budgets / unit)
            except NotClearedError:
                if not (instead := self._around_compulsory_items(budgets / unit)):
                    raise
                found = instead
        return replace(found, prices=found.prices * unit)

    def _from_the_last(self, budgets: Floats) -> SmoothedEquilibrium | None:
        try:
            return self._finish(budgets, *self._last, failures=6) if self._last else None
        except NotClearedError:
            return None

    def _afresh(self, budgets: Floats) -> SmoothedEquilibrium:
        """Halve the smoothing at each stage, and at the later ones take more of the people."""
        market, (people, items) = self._market, self._market.values.shape
        order, prices = np.random.default_rng(0).permutation(people), np.zeros(items)
        size = max(_FEWEST_SAMPLED, int(_SAMPLED_AN_ITEM * items / market.slots))
        width, stalled = _FIRST_WIDTH, 0
        showable = np.minimum(market.supplies, market.takers).sum()
        while 2 * size <= people or width > _LAST_WIDTH:
            some = np.sort(order[: people if 2 * size > people else size])
            # Without room no item need be free, and prices drift to where all are nearly equal.
            eased = max(1, (1 + _ROOM_A_WIDTH * width) * people * market.slots / showable)
            part = market.of_people(some, market.supplies * eased * some.size / people)
            prices, cleared = self._roughly(part, self._keys[some], budgets[some], prices, width)
            if (stalled := 0 if cleared else stalled + 1) == _MOST_STALLED:
                return self._finish(budgets, prices, width, failures=1)
            size *= _GROWTH if width <= _GROWING_WIDTH else 1
            width = max(width / 2, _LAST_WIDTH)
        return self._finish(budgets, prices, _LAST_WIDTH, _MOST_FAILURES)

    def _roughly(
        self, part: SlotMarket, keys: Integers, budgets: Floats, start: Floats, width: float
    ) -> tuple[Floats, bool]:
        """Price a sample, and tell whether it cleared to within about its own noise."""
        bands, prices = LocalBands(part.values), start
        tolerance = part.supplies / 50 + np.sqrt(part.supplies) / 5
        tick = partial(self._tick, f"pricing on {budgets.size:,} people")
        failed = 0
        while failed < _FAILURES_A_STAGE:
            lists = self._scan(part, bands, keys, budgets, prices, width, 1 + failed // 3)
            demand = Demand(lists, budgets, part.slots, width)
            prices, cleared = clear(
                demand, part.supplies, prices, tolerance, 12, self._region, tick
            )
            if cleared:
                return prices, True
            failed += _weight_of_failure(demand)
            prices = _payable(prices, part.supplies, budgets)
        return prices, False

    def _finish(
        self, budgets: Floats, prices: Floats, width: float, failures: int
    ) -> SmoothedEquilibrium:
        """Clear for everybody, roughly and then exactly, narrowing until regret is small."""
        market, exactly, failed = self._market, False, 0
        for _ in range(_MOST_SCANS):
            found = self._search(budgets, prices, width, 1 + failed // 3, exactly)
            if found is None:
                width, exactly = width / 2, False
                continue
            prices, failed = found.prices, failed + found.weight * (exactly or not found.cleared)
            if exactly or failed >= failures:
                best = market.best(prices, budgets, self._bands).worth
                if (proof := prove(market, budgets, prices, found.allocation, best)).holds:
                    self._last = prices, width
                    return SmoothedEquilibrium(
                        found.allocation, prices, proof.regret, "native", width
                    )
                if failed >= failures:
                    raise _not_cleared(proof, market, found.allocation)
            prices, exactly = _payable(prices, market.supplies, budgets), found.cleared
            del found  # The next scan needs the memory.
        raise NotClearedError(f"still moving after {_MOST_SCANS} passes", np.arange(0))

    def _search(
        self, budgets: Floats, start: Floats, width: float, stretch: int, exactly: bool
    ) -> _Search | None:
        """Search on fresh lists. No exact search is made if the smoothing is too wide for one."""
        market, supplies = self._market, self._market.supplies
        lists = self._scan(market, self._bands, self._keys, budgets, start, width, stretch)
        demand = Demand(lists, budgets, market.slots, width)
        tolerance = supplies / 200 + np.sqrt(supplies) / 20
        if exactly:
            demand.at(start)
            if _is_too_smooth(prove(market, budgets, start, demand.allocation(), lists.best)):
                return None
            tolerance = _EXACT + 1e-13 * supplies
        tick = partial(self._tick, f"clearing for all {budgets.size:,} people")
        prices, cleared = clear(demand, supplies, start, tolerance, 30, self._region, tick)
        return _Search(prices, demand.allocation(), cleared, _weight_of_failure(demand))

    def _around_compulsory_items(self, budgets: Floats) -> SmoothedEquilibrium | None:
        """With no room, an item that has a unit for everybody must go to all, wanted or not.

        Then there may be no exact equilibrium. There is one within the regret allowed, in which
        those items are free, and any choice of the others costs almost the whole budget.
        """
        market, (people, items) = self._market, self._market.values.shape
        compulsory = market.supplies >= people - _EXACT
        others, left = np.flatnonzero(~compulsory), market.slots - int(compulsory.sum())
        no_room = np.isclose(market.supplies[others].sum(), people * left, rtol=1e-10)
        if market.forbidden.nnz or np.ptp(budgets) or not (compulsory.any() and left and no_room):
            return None
        rest = replace(market.of_items(others), slots=left)
        found = SlotSolver(rest, self._deadline - time.monotonic(), self._hold).solve(budgets)
        prices = np.zeros(items)
        prices[others] = (1 - _SQUEEZE) / left + _SQUEEZE * found.prices
        everyone = sparse.csr_array(np.ones((people, 1))) @ sparse.csr_array(compulsory[None])
        allocation = sparse.csr_array(everyone + found.allocation @ membership(others, items).T)
        allocation.sort_indices()
        proof = prove(market, budgets, prices, allocation)
        whole = replace(found, allocation=allocation, prices=prices, certificate=proof.regret)
        return whole if proof.holds else None

    def _scan(
        self,
        market: SlotMarket,
        bands: Bands,
        keys: Integers,
        budgets: Floats,
        prices: Floats,
        width: float,
        stretch: int,
    ) -> Shortlists:
        self._tick(f"reading the values of {budgets.size:,} people")
        lengths = list_lengths(market.values.shape, market.slots, stretch)
        shared = prices, market.slots, width, lengths
        return joined(bands.map(scan, shared, market.forbidden, budgets, keys))

    def _tick(self, doing: str) -> None:
        if time.monotonic() > self._deadline:
            raise TimeLimitError("The slots had not cleared when the time ran out.")
        self._progress(f"slots: {doing}")


def _is_too_smooth(proof: Proof) -> bool:
    """On fresh lists all regret is the smoothing's, unless somebody cannot fill their slots."""
    return proof.regret > _ROUGH_REGRET and proof.misfilled <= _EXACT


def _payable(prices: Floats, supplies: Floats, budgets: Floats) -> Floats:
    """Bring back prices that ran away, to where an item is free and the budgets buy the rest.

    Demand hardly answers to prices that nobody can pay, so no search returns from them by itself.
    """
    if prices @ supplies <= _RUNAWAY * budgets.sum():
        return prices
    lowered = prices - prices.min()
    return np.asarray(lowered * budgets.sum() / max(lowered @ supplies, budgets.sum()))


def _weight_of_failure(demand: Demand) -> int:
    """On short lists a search is expected to end early, and new ones will take it further."""
    return 1 if demand.has_short_lists else 3


def _not_cleared(proof: Proof, market: SlotMarket, allocation: sparse.csr_array) -> NotClearedError:
    lacking = market.slots - allocation.sum(axis=1)
    short = np.flatnonzero(lacking > _EXACT)
    return NotClearedError(str(proof), short[np.argsort(-lacking[short], kind="stable")])
