"""The native solver: an exact active-set method on the spending forest.

Each round finds every person's and every item's edge of maximum bang per buck (MBB), admits those
edges to the forest, and settles the forest into its own equilibrium. Shmyrev's objective falls in
every round and forests are finite, so the method ends, at the equilibrium. See docs/solver.md.
"""

import time
from functools import reduce

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, Matrix
from fairdiv.errors import SolverError, TimeLimitError
from fairdiv.machine.cores import Progress
from fairdiv.solvers.bands import Band, Holder, LocalBands
from fairdiv.solvers.kernels import Kernels, compiled, kernels_for
from fairdiv.solvers.scans import INDEX_BITS, RANK_BITS
from fairdiv.values import Values, as_values

# An edge enters if it beats the person's present rate by this fraction.
TOLERANCE = 1e-11
# Bargains this slight may be rounding error, so they get only a few rounds.
_SLIGHT, _SLIGHT_ROUNDS = 2e-10, 25
_DUST = 2e-10
_GREEDY_SWEEPS = 3


def _scan(
    band: Band,
    interpret: bool,
    inverse_prices: Floats,
    column_salt: Integers,
    utility_price: Floats,
    row_salt: Integers,
) -> tuple[Integers, Integers]:
    """Key the MBB edge of each of a band's people, and the band's best for each item."""
    find_mbb_edges = (Kernels() if interpret else compiled()).find_mbb_edges
    row_key, column_key = np.empty(row_salt.size, np.int64), np.zeros(inverse_prices.size, np.int64)
    for people, rows in band.flat_blocks():
        find_mbb_edges(
            *(*rows, band.first + people.start),
            *(utility_price[people], inverse_prices, 1 + TOLERANCE),
            *(row_salt[people], column_salt, row_key[people], column_key),
        )
    return row_key, column_key


class NativeSolver:
    """Solves one market for any budgets, each time starting from the last answer."""

    def __init__(
        self, valuations: Matrix | Values, supplies: Floats, hold: Holder = LocalBands
    ) -> None:
        self._values, self._supplies = as_values(valuations), np.array(supplies)
        self._people, self._items = self._values.shape
        self._bands = hold(self._values)
        self._kernels = kernels_for(self._values.size)
        nodes = self._people + self._items
        self._parent = np.full(nodes, -1, np.int32)
        self._flow, self._gain, self._price = np.zeros(nodes), np.zeros(nodes), np.zeros(nodes)
        self.rounds = 0

    def solve(
        self, budgets: Floats, *, deadline: float = np.inf, most_rounds: int = 100_000
    ) -> sparse.csr_array:
        """Find the equilibrium allocation, or raise `SolverError` at a limit."""
        budgets = np.array(budgets)
        forest = (self._parent, self._flow, self._gain)
        salts = np.random.default_rng(0).integers(INDEX_BITS, size=2 * self._parent.size)
        slight_rounds, progress = 0, Progress()
        with np.errstate(all="ignore"):
            if (self._parent < 0).all():
                self._plant(budgets)
            for _ in range(most_rounds):
                self._kernels.settle(*forest, budgets, self._price)
                self.rounds += 1
                salt = salts[self.rounds % self._parent.size :]
                buyers, goods, best = self._mbb_edges(salt)
                slight_rounds += best < _SLIGHT
                if not buyers.size or slight_rounds > _SLIGHT_ROUNDS:
                    return self._allocation(budgets)
                if time.monotonic() > deadline:
                    raise TimeLimitError("it ran out of time; raise time_limit")
                progress(f"round {self.rounds:,}: {buyers.size:,} bargains left")
                gains = self._gains(buyers, goods)
                self._kernels.admit(*forest, buyers, goods + self._people, gains, TOLERANCE / 2)
        raise SolverError(f"it had not converged after {most_rounds:,} rounds")

    @property
    def prices(self) -> Floats:
        """The price of a unit of each item, at the last answer."""
        return self._price[self._people :] / self._supplies

    def start_from(self, buyers: Integers, goods: Integers) -> None:
        """Begin with these edges, which must be of some value and give everybody something."""
        forest, gains = (self._parent, self._flow, self._gain), self._gains(buyers, goods)
        self._kernels.admit(*forest, buyers, goods + self._people, gains, np.inf)

    def _gains(self, buyers: Integers, goods: Integers) -> Floats:
        return np.log(self._values.at(buyers, goods)) + np.log(self._supplies[goods])

    def _plant(self, budgets: Floats) -> None:
        """Start from stars: the longer side picks from the shorter, and everybody buys."""
        favourite = np.full(self._people, -1)
        if self._people >= self._items or not self._values.is_table:
            favourite = self._choices(self._values, budgets, self._supplies, load_is_value=False)
            served = favourite >= 0
        else:
            by_item = as_values(self._values.table().T)
            owner = self._choices(by_item, self._supplies, budgets, load_is_value=True)
            goods = np.flatnonzero(owner >= 0)
            self._parent[self._people + goods] = owner[goods]
            self._gain[self._people + goods] = self._gains(owner[goods], goods)
            served = np.isin(np.arange(self._people), owner)
        if not served.all():
            favourite[~served] = self._values.rows(np.flatnonzero(~served)).argmax(axis=1)
        buyers = np.flatnonzero(favourite >= 0)
        self._parent[buyers] = self._people + favourite[buyers]
        self._gain[buyers] = self._gains(buyers, favourite[buyers])

    def _choices(
        self, rows: Values, row_size: Floats, column_size: Floats, *, load_is_value: bool
    ) -> Integers:
        choice, added = np.full(row_size.size, -1), np.zeros(row_size.size)
        load, band = np.zeros(column_size.size), Band(rows, slice(0, row_size.size))
        for _ in range(_GREEDY_SWEEPS):
            for some, flat in band.flat_blocks():
                sizes = row_size[some], column_size, load_is_value
                self._kernels.choose_greedily(*flat, *sizes, choice[some], added[some], load)
        return choice

    def _mbb_edges(self, salt: Integers) -> tuple[Integers, Integers, float]:
        """List each person's and each item's MBB edge, and say how good the best of all is."""
        row_salt, column_salt = salt[: self._people], salt[self._people :][: self._items]
        inverse_prices = np.minimum(self._supplies / self._price[self._people :], 1e300)
        shared = (self._kernels == Kernels(), inverse_prices, column_salt)
        row_keys, column_keys = zip(
            *self._bands.map(_scan, shared, self._price, row_salt), strict=True
        )
        row_key, column_key = np.concatenate(row_keys), reduce(np.maximum, column_keys)
        people, items = (
            np.flatnonzero(row_key > INDEX_BITS),
            np.flatnonzero(column_key > INDEX_BITS),
        )
        buyers = np.concatenate([people, (column_key[items] & INDEX_BITS) ^ column_salt[items]])
        goods = np.concatenate([(row_key[people] & INDEX_BITS) ^ row_salt[people], items])
        return buyers, goods, float((row_key.max() & RANK_BITS).view(np.float64))

    def _edges(self, budgets: Floats) -> tuple[Integers, Integers, Integers]:
        """Give each edge's child node, buyer and good, with its flow as exact as it can be."""
        self._kernels.reroute(self._parent, self._flow, self._gain, budgets, self._price)
        children = np.flatnonzero(self._parent >= 0)
        buyers, item_nodes = np.sort([children, self._parent[children]], axis=0)
        return children, buyers, item_nodes - self._people

    def _allocation(self, budgets: Floats) -> sparse.csr_array:
        # Ties leave edges whose flow is only rounding error. Cut those that both ends can spare.
        children, buyers, goods = self._edges(budgets)
        smaller_end = np.minimum(budgets[buyers], self._price[self._people + goods])
        dusty = np.abs(self._flow[children]) < _DUST * smaller_end
        if dusty.any():
            self._parent[children[dusty]] = -1
            self._kernels.settle(self._parent, self._flow, self._gain, budgets, self._price)
            children, buyers, goods = self._edges(budgets)
        money = np.maximum(self._flow[children], 0)
        # An item too cheap to register against its buyers' budgets is shared among them.
        money[np.bincount(goods, money, self._items)[goods] == 0] = 1
        amounts = money / np.bincount(goods, money, self._items)[goods] * self._supplies[goods]
        allocation = sparse.csr_array((amounts, (buyers, goods)), shape=self._values.shape)
        allocation.eliminate_zeros()
        return allocation
