"""What people would buy from their shortlists, smoothed, and how that answers to prices."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats
from fairdiv.machine.cores import in_parallel, jit
from fairdiv.solvers.slots import kernels
from fairdiv.solvers.slots.shortlists import Shortlists

# What an empty slot costs somebody, in their whole bundles. Where prices are too high for them to
# fill their slots, demand then falls and so do the prices.
_EMPTY_SLOT = 100
# The tasks depend on the lists alone, so that no sum depends on the number of cores.
_ENTRIES_A_TASK, _MOST_TASKS = 30_000, 16


class Demand:
    """Everybody's odds on their shortlist, at the prices last asked about.

    Attributes:
        slot_price: The mean budget for one slot.
        prices: Those prices.
        sold: Each item's demand.
        slopes: How fast that falls with its own price.
    """

    def __init__(self, lists: Shortlists, budgets: Floats, slots: int, width: float) -> None:
        self._lists, self._budgets, self._slots = lists, budgets.copy(), slots
        self._starts, self._floor = np.r_[0, lists.lengths.cumsum()], -_EMPTY_SLOT * slots / width
        self._odds, self._slopes = np.empty((2, lists.items.size))
        tasks = min(lists.items.size // _ENTRIES_A_TASK + 1, _MOST_TASKS, budgets.size)
        self._tasks = [
            slice(*cut) for cut in pairwise(np.arange(tasks + 1) * budgets.size // tasks)
        ]
        self._moments = np.empty((budgets.size, 3))
        self.slot_price, self.prices = float(budgets.mean() / slots), np.empty(0)

    def at(self, prices: Floats) -> None:
        """Work out everybody's odds."""
        lists = self._lists

        def respond(people: slice) -> Floats:
            totals = np.zeros((4, prices.size))
            jit(kernels.respond, kernels.HELPERS)(
                *(self._starts[people.start : people.stop + 1], lists.items, lists.values),
                *(prices, self._budgets[people], self._slots, self._floor),
                *(lists.thrifts[people], lists.rates[people], lists.levels[people]),
                *(self._odds, self._slopes, self._moments[people], totals),
            )
            return totals

        if prices is not self.prices:
            totals = np.sum(in_parallel(respond, self._tasks), axis=0)
            self.prices, (self.sold, self.slopes, self._torn, self._keen) = prices, totals

    @property
    def has_short_lists(self) -> bool:
        """Whether the lists leave out most items."""
        return bool(self._lists.lengths.mean() <= self.prices.size / 2)

    def reach(self) -> Floats:
        """Give how far each price may move before the lists may lack what people then want."""
        if not (self.has_short_lists and self._torn.any()):
            return np.full(self.prices.size, np.inf)
        usual = self._keen.sum() / self._torn.sum()
        return np.asarray((self._torn + 1) / (self._keen + usual))

    def fall_for(self, change: Floats) -> Floats:
        """Give by how much demand falls for this change in prices, to first order."""

        def over(people: slice) -> Floats:
            falls = np.zeros(change.size)
            jit(kernels.add_falls)(*self._state_of(people), change, falls)
            return falls

        return np.asarray(np.sum(in_parallel(over, self._tasks), axis=0))

    def jacobian(self) -> Floats:
        """Give `fall_for` as a matrix."""
        matrix = np.zeros((self.prices.size, self.prices.size))
        jit(kernels.add_jacobian)(*self._state_of(slice(0, self._budgets.size)), matrix)
        return matrix

    @property
    def jacobian_terms(self) -> float:
        """About how many terms the `jacobian` sums."""
        return float(np.count_nonzero(self._slopes) * self._slopes.size / self._budgets.size)

    def _state_of(self, people: slice) -> tuple[NDArray[Any], ...]:
        starts, lists = self._starts[people.start : people.stop + 1], self._lists
        own = lists.rates[people], self._moments[people]
        return starts, lists.items, self.prices, *own, self._odds, self._slopes

    def allocation(self) -> sparse.csr_array:
        """Give the odds as people x items."""
        held, shape = np.flatnonzero(self._odds), (self._budgets.size, self.prices.size)
        starts = np.searchsorted(held, self._starts).astype(np.int32)
        return sparse.csr_array((self._odds[held], self._lists.items[held], starts), shape)
