"""The Pareto gap: welfare over the best welfare that leaves nobody worse off."""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, scale_rows, values_at
from fairdiv.errors import SolverError
from fairdiv.market import Market
from fairdiv.metrics.pareto_bounds import gain_bounds
from fairdiv.outcome import Outcome
from fairdiv.solvers.certificate import certify
from fairdiv.solvers.equilibrium import EquilibriumSolver
from fairdiv.solvers.linear import run_serially
from fairdiv.values.limits import LARGE_TABLE

_EXACT = 1e-9
_ACCURACY = 1e-7
_MOST_ROUNDS = 500
_MOST_PEOPLE = 20_000


def pareto_gap(market: Market, outcome: Outcome) -> float:
    """Give the gap, or where `pareto_interval` can only bound it, the least that it can be."""
    return pareto_interval(market, outcome)[0]


def pareto_interval(market: Market, outcome: Outcome) -> tuple[float, float]:
    """Give the gap twice over or, if its program would be too large, proved bounds on it.

    An exact equilibrium of the true valuations needs no program: its gap is 1.
    """
    values, people = market.values, market.shape[0]
    proof = certify(values, outcome.budgets, market.supplies, outcome.allocation)
    if proof.gap <= _EXACT:
        return 1.0, 1.0
    if (welfare := float(outcome.utilities.sum())) == 0:
        return 0.0, 0.0
    is_sparse = values.size < people * market.shape[1]
    if is_sparse or (people <= _MOST_PEOPLE and (values.is_table or values.size <= LARGE_TABLE)):
        gap = _solved_gap(market, outcome)
        return gap, gap
    # Prices at which everybody's bundle costs about the same are near those of the optimum.
    share = values.times(market.supplies) / people
    prices = values.column_maxima(1 / np.maximum(outcome.utilities, share))
    if outcome.prices is not None and (outcome.prices[prices > 0] > 0).all():
        prices = outcome.prices
    least, most = gain_bounds(values, market.supplies, outcome.utilities, prices)
    return welfare / (welfare + most), welfare / (welfare + least)


def _solved_gap(market: Market, outcome: Outcome) -> float:
    """Solve the linear program by column generation, until its dual bound proves the answer."""
    floors, welfare = outcome.utilities, outcome.utilities.sum()
    program = _Program(market, floors)
    program.add(*outcome.allocation.nonzero())
    # The optimum is an equilibrium at some budgets, so CEEI's edges are a good guess at its own.
    efficient = EquilibriumSolver(market.values, market.supplies, "native")
    program.add(*efficient.solve(market.budgets).allocation.nonzero())
    for _ in range(_MOST_ROUNDS):
        best, weights, prices = program.solve()
        bids = market.values.column_maxima(weights)
        bound = bids @ market.supplies - (weights - 1) @ floors
        if bound <= best * (1 + _ACCURACY) or not program.add(*_bargains(market, weights, prices)):
            return min(1.0, float(welfare / best))
    raise SolverError(f"The Pareto program had not converged after {_MOST_ROUNDS} rounds.")


def _bargains(market: Market, weights: Floats, prices: Floats) -> tuple[Integers, Integers]:
    """Find each person's and each item's edge of greatest positive reduced cost."""
    people, items = market.shape
    favourite, keenest, top = np.zeros(people, np.int64), np.zeros(items, np.int64), np.zeros(items)
    cheapness = sparse.diags_array(1 / np.maximum(prices, 1e-12 * prices.max()))
    for block, rows in market.values.blocks(entries=1 << 20):
        rates = scale_rows(rows, weights[block]) @ cheapness
        favourite[block] = rates.argmax(axis=1)
        best = rates.argmax(axis=0)
        rate = values_at(rates, best, np.arange(items))
        keenest, top = np.where(rate > top, block.start + best, keenest), np.maximum(rate, top)
    buyers, goods = np.r_[np.arange(people), keenest], np.r_[favourite, np.arange(items)]
    better = weights[buyers] * market.values.at(buyers, goods) > prices[goods]
    return buyers[better], goods[better]


class _Program:
    """The program on a growing set of edges. A variable is a person's share of an item."""

    def __init__(self, market: Market, floors: Floats) -> None:
        import highspy

        self._market = market
        people, items = market.shape
        # Rows and objective are scaled to be near 1, where the solver's tolerances are meant.
        fair_share = market.values.times(market.supplies) / people
        self._row_scale, self._scale = np.maximum(floors, 1e-3 * fair_share), floors.mean()
        self._edges = np.empty(0, np.int64)
        self._highs = highspy.Highs()
        self._highs.silent()
        lower = np.r_[floors / self._row_scale * (1 - 1e-12), np.full(items, -np.inf)]
        upper = np.r_[np.full(people, np.inf), np.ones(items)]
        nothing = np.empty(0, np.int32)
        self._highs.addRows(people + items, lower, upper, 0, nothing, nothing, np.empty(0))

    def add(self, buyers: Integers, goods: Integers) -> int:
        """Add the edges that are new, and count them."""
        people, items = self._market.shape
        new = np.setdiff1d(buyers.astype(np.int64) * items + goods, self._edges)
        self._edges = np.r_[self._edges, new]
        buyers, goods = np.divmod(new, items)
        worth = self._market.values.at(buyers, goods) * self._market.supplies[goods]
        rows = np.column_stack([buyers, people + goods]).ravel().astype(np.int32)
        entries = np.column_stack([worth / self._row_scale[buyers], np.ones(new.size)]).ravel()
        starts = np.arange(0, rows.size, 2, dtype=np.int32)
        bounds = np.zeros(new.size), np.full(new.size, np.inf)
        self._highs.addCols(
            new.size, -worth / self._scale, *bounds, rows.size, starts, rows, entries
        )
        return int(new.size)

    def solve(self) -> tuple[float, Floats, Floats]:
        """Give the best welfare so far, and the duals: people's weights and items' prices."""
        run_serially(self._highs)
        status = self._highs.modelStatusToString(self._highs.getModelStatus())
        if status != "Optimal":
            raise SolverError(f"HiGHS ended the Pareto program as {status!r}.")
        duals = np.abs(self._highs.getSolution().row_dual) * self._scale
        people = self._market.shape[0]
        weights, prices = (
            1 + duals[:people] / self._row_scale,
            duals[people:] / self._market.supplies,
        )
        return -self._highs.getObjectiveValue() * self._scale, weights, prices
