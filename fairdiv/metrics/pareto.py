"""The Pareto gap: welfare over the best welfare that leaves nobody worse off."""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, column_maxima, row_blocks, scale_rows, values_at
from fairdiv.errors import SolverError
from fairdiv.market import Market
from fairdiv.outcome import Outcome
from fairdiv.solvers.certificate import certify
from fairdiv.solvers.equilibrium import EquilibriumSolver

_EXACT = 1e-9
_ACCURACY = 1e-7
_MOST_ROUNDS = 500


def pareto_gap(market: Market, outcome: Outcome) -> float:
    """Solve the linear program by column generation, until its dual bound proves the answer.

    An exact equilibrium of the true valuations needs no program: its gap is 1.
    """
    proof = certify(market.valuations, outcome.budgets, market.supplies, outcome.allocation)
    if proof.gap <= _EXACT:
        return 1.0
    floors, welfare = outcome.utilities, outcome.utilities.sum()
    if welfare == 0:
        return 0.0
    program = _Program(market, floors)
    program.add(*outcome.allocation.nonzero())
    # The optimum is an equilibrium at some budgets, so CEEI's edges are a good guess at its own.
    efficient = EquilibriumSolver(market.valuations, market.supplies, "native")
    program.add(*efficient.solve(market.budgets).allocation.nonzero())
    for _ in range(_MOST_ROUNDS):
        best, weights, prices = program.solve()
        bids = column_maxima(market.valuations, weights)
        bound = bids @ market.supplies - (weights - 1) @ floors
        if bound <= best * (1 + _ACCURACY) or not program.add(*_bargains(market, weights, prices)):
            return min(1.0, float(welfare / best))
    raise SolverError(f"The Pareto program had not converged after {_MOST_ROUNDS} rounds.")


def _bargains(market: Market, weights: Floats, prices: Floats) -> tuple[Integers, Integers]:
    """Find each person's and each item's edge of greatest positive reduced cost."""
    people, items = market.shape
    favourite, keenest, top = np.zeros(people, np.int64), np.zeros(items, np.int64), np.zeros(items)
    cheapness = sparse.diags_array(1 / np.maximum(prices, 1e-12 * prices.max()))
    for block in row_blocks(people, market.valuations.size // people, 1 << 20):
        rates = scale_rows(market.valuations[block], weights[block]) @ cheapness
        favourite[block] = rates.argmax(axis=1)
        best = rates.argmax(axis=0)
        rate = values_at(rates, best, np.arange(items))
        keenest, top = np.where(rate > top, block.start + best, keenest), np.maximum(rate, top)
    buyers, goods = np.r_[np.arange(people), keenest], np.r_[favourite, np.arange(items)]
    better = weights[buyers] * values_at(market.valuations, buyers, goods) > prices[goods]
    return buyers[better], goods[better]


class _Program:
    """The program on a growing set of edges. A variable is a person's share of an item."""

    def __init__(self, market: Market, floors: Floats) -> None:
        import highspy

        self._market = market
        people, items = market.shape
        # Rows and objective are scaled to be near 1, where the solver's tolerances are meant.
        fair_share = market.valuations @ market.supplies / people
        self._row_scale, self._scale = np.maximum(floors, 1e-3 * fair_share), floors.mean()
        self._edges = np.empty(0, np.int64)
        self._highs = highspy.Highs()
        self._highs.silent()
        self._highs.setOptionValue("threads", 1)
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
        worth = values_at(self._market.valuations, buyers, goods) * self._market.supplies[goods]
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
        self._highs.run()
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
