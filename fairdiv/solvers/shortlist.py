"""The native solver for very many people: solve on each person's few likely items, and check all.

A sample of the people gives rough prices, and a scan at those a shortlist for everyone. Smoothing
makes the prices nearly right. Most people then have one item that is clearly best, and buy as one
with all others who chose it, while the forest solver settles the few who are torn. Whatever this
missed is admitted, until a scan of all values finds nothing. The admitted edges only grow, so the
method ends, at the exact equilibrium. Where samples mislead, the forest solver takes over.
See docs/solver.md.
"""

import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, dense, membership, scale_rows
from fairdiv.errors import TimeLimitError
from fairdiv.machine.cores import Progress
from fairdiv.solvers.bands import Holder, LocalBands
from fairdiv.solvers.bang_per_buck import best_rates, gaps, inverse_prices_of, only, shortlists
from fairdiv.solvers.native import TOLERANCE, NativeSolver
from fairdiv.solvers.smoothing import smoothed_prices
from fairdiv.values import Values

_MOST_WRITTEN_OUT = 1 << 24
_FEWEST_PEOPLE, _FEWEST_PEOPLE_AN_ITEM = 4000, 6
_SAMPLE = 4
_LONGEST_LIST = 6
_MOST_SCANS = 12
# A list reaches so many standard errors of the sample's prices, and smoothing starts within it.
_MARGIN, _FIRST_TEMPERATURE = 15, 1 / 8
# Admitted at first: what is within so many temperatures, and each item's nearest few bidders.
_NEAR, _BIDDERS = 3, 4
_TIED, _SAME_BUDGETS = 1e-9, 1e-4
_WIDEST_MARGIN = 2.0
_MOST_TEMPTED = 2.0


def native_solver(
    values: Values, supplies: Floats, hold: Holder = LocalBands
) -> "NativeSolver | ShortlistSolver":
    """Choose how to solve, by the values' form and shape alone."""
    people, items = values.shape
    if values.is_table:
        return NativeSolver(values, supplies, hold)
    if people >= max(_FEWEST_PEOPLE, _FEWEST_PEOPLE_AN_ITEM * items):
        return ShortlistSolver(values, supplies, hold)
    return NativeSolver(
        values if values.size > _MOST_WRITTEN_OUT else values.table(), supplies, hold
    )


@dataclass(frozen=True, eq=False)
class _Answer:
    """An equilibrium, the edges that it was settled on, and everybody's best at its prices."""

    budgets: Floats
    allocation: sparse.csr_array
    admitted: sparse.csr_array
    lists: sparse.csr_array

    def serves(self, budgets: Floats) -> bool:
        """Tell whether to go on from here: budgets barely moved, or many people can switch."""
        torn = np.mean(np.diff(self.admitted.indptr) > 1)
        return bool(torn > 0.5 or np.ptp(np.log(budgets / self.budgets)) < _SAME_BUDGETS)


class ShortlistSolver:
    """Solves one market of computed values, for any budgets."""

    def __init__(self, values: Values, supplies: Floats, hold: Holder = LocalBands) -> None:
        self._values, self._supplies, self._bands = values, supplies, hold(values)
        self._last: _Answer | None = None
        self._misled = False
        people = values.shape[0]
        shuffled = np.random.default_rng(0).permutation(people)
        self._sample, self._others = np.sort(shuffled[: people // _SAMPLE]), shuffled[-500:].copy()
        sample = values.of_people(self._sample)
        near = hold if sample.size > _MOST_WRITTEN_OUT else LocalBands  # Not worth sending away.
        self._smaller = native_solver(sample, supplies, near)
        self.rounds = 0

    def solve(self, budgets: Floats, *, deadline: float = np.inf) -> sparse.csr_array:
        """Find the equilibrium allocation, or raise `SolverError` at the deadline."""
        if not self._misled:
            last = self._last
            found = None
            if last and last.serves(budgets):
                found = self._finish(
                    last.lists, last.admitted, last.allocation.nonzero(), budgets, deadline
                )
            if not found and (estimate := self._estimate(budgets, deadline)):
                lists, prices, temperature = estimate
                gap = gaps(lists, prices)
                near = (gap < _NEAR * temperature) | _least_of_each_item(lists, gap, _BIDDERS)
                found = self._finish(lists, only(lists, near), None, budgets, deadline)
            if found:
                self._last = found
                return found.allocation
            self._misled = True
        return self._forest.solve(budgets, deadline=deadline)

    @cached_property
    def _forest(self) -> NativeSolver:
        return NativeSolver(self._values, self._supplies, lambda _: self._bands)

    def _estimate(
        self, budgets: Floats, deadline: float
    ) -> tuple[sparse.csr_array, Floats, float] | None:
        """Give shortlists, nearly right prices, and about how far those are off, in logs."""
        theirs = budgets[self._sample] * (budgets.sum() / budgets[self._sample].sum())
        if isinstance(self._smaller, NativeSolver):
            self._smaller.solve(theirs, deadline=deadline)
            rough = self._smaller.prices
        elif smaller := self._smaller._estimate(theirs, deadline):
            rough = smaller[1]
        else:
            return None
        margin = self._margin(rough)
        lists = self._scan(rough, margin)
        found = smoothed_prices(lists, budgets, self._supplies, rough, margin * _FIRST_TEMPERATURE)
        return found and (lists, *found)

    def _finish(
        self,
        lists: sparse.csr_array,
        admitted: sparse.csr_array,
        held: tuple[Integers, Integers] | None,
        budgets: Floats,
        deadline: float,
    ) -> _Answer | None:
        """Go from some of the listed edges to the exact answer, unless the lists prove bad."""
        scans, progress = 0, Progress()
        while scans < _MOST_SCANS:
            allocation, prices = _solve_on(admitted, budgets, self._supplies, held, deadline)
            rates = best_rates(admitted, prices)
            tempting = gaps(lists, prices, rates) < -TOLERANCE
            if not tempting.any():
                latest = self._scan(prices, self._margin(prices))
                lists, scans = lists.maximum(latest), scans + 1
                tempting = gaps(lists, prices, rates) < -TOLERANCE
                if not tempting.any():
                    return _Answer(budgets, allocation, admitted, latest.maximum(admitted))
                if tempting.sum() > budgets.size * _MOST_TEMPTED / scans:
                    return None
            if time.monotonic() > deadline:
                raise TimeLimitError("it ran out of time; raise time_limit")
            progress(f"{budgets.size:,} people: {tempting.sum():,} bargains left")
            admitted, held = admitted.maximum(only(lists, tempting)), allocation.nonzero()
            if tempting.sum() > budgets.size / 4:  # Too far off to be worth going on from.
                admitted, held = lists, None
        return None

    def _scan(self, prices: Floats, margin: float) -> sparse.csr_array:
        self.rounds += 1
        return shortlists(self._values, self._bands, prices, margin, _LONGEST_LIST)

    def _margin(self, prices: Floats) -> float:
        """Bound how far the sample's prices are likely off, from how near others' choices are."""
        rates = dense(self._values.rows(self._others)) * inverse_prices_of(prices)
        nearness = rates / rates.max(axis=1, keepdims=True)
        second = nearness.max(axis=1, initial=1e-3, where=nearness < 1 - _TIED)
        error = np.mean(-np.log(second)) * np.sqrt(prices.size / self._sample.size)
        return min(float(_MARGIN * error), _WIDEST_MARGIN)


def _least_of_each_item(lists: sparse.csr_array, gap: Floats, count: int) -> NDArray[np.bool_]:
    """Mark, for each item, so many of its entries with the least gaps above or below 0."""
    order = np.flatnonzero(gap)
    order = order[np.lexsort((gap[order], lists.indices[order]))]
    items = lists.indices[order]
    marked = np.zeros(gap.size, dtype=bool)
    marked[order[np.arange(order.size) - np.searchsorted(items, items) < count]] = True
    return marked


def _solve_on(
    lists: sparse.csr_array,
    budgets: Floats,
    supplies: Floats,
    held: tuple[Integers, Integers] | None,
    deadline: float,
) -> tuple[sparse.csr_array, Floats]:
    """Solve the market that has only the listed values, starting from who holds what."""
    torn = np.diff(lists.indptr) > 1
    goods, pools = np.unique(lists.indices[lists.indptr[:-1][~torn]], return_inverse=True)
    buyer_of = goods.size - 1 + torn.cumsum()
    buyer_of[~torn] = pools
    pooled = np.bincount(buyer_of, budgets).astype(np.float64)
    decided = membership(goods, supplies.size).T
    solver = NativeSolver(sparse.vstack([decided, lists[torn]], format="csr"), supplies)
    if held is not None:
        buyers, bought = (each[torn[held[0]]] for each in held)
        solver.start_from(np.r_[np.arange(goods.size), buyer_of[buyers]], np.r_[goods, bought])
    bundles = solver.solve(pooled, deadline=deadline)
    allocation = scale_rows(bundles[buyer_of], budgets / pooled[buyer_of])
    return sparse.csr_array(allocation), solver.prices
