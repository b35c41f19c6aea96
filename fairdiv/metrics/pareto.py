"""The Pareto gap: welfare over the best welfare that leaves nobody worse off."""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, membership, scale_rows, values_at
from fairdiv.errors import SolverError
from fairdiv.market import Market
from fairdiv.metrics.pareto_bounds import gain_bounds
from fairdiv.outcome import Outcome
from fairdiv.solvers.checks.equilibrium import certify
from fairdiv.solvers.equilibrium import EquilibriumSolver
from fairdiv.solvers.linear import LinearProgram
from fairdiv.solvers.program import Columns, Rows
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
    # HiGHS's own options are ten times as fast as those for lotteries where many values tie.
    floors, program = outcome.utilities, LinearProgram(options={})
    # The optimum is an equilibrium at some budgets, so CEEI's edges are a good guess at its own.
    efficient = EquilibriumSolver(market.values, market.supplies, "native").solve(market.budgets)
    edges = np.unique(
        np.ravel_multi_index((outcome.allocation + efficient.allocation).nonzero(), market.shape)
    )
    fair_shares = market.values.times(market.supplies) / market.shape[0]
    sizes = np.maximum(floors, 1e-3 * fair_shares)
    for _ in range(_MOST_ROUNDS):
        best, weights, prices = _best_on(edges, program, market, floors, sizes)
        bound = market.values.column_maxima(weights) @ market.supplies - (weights - 1) @ floors
        known = edges.size
        if bound > best * (1 + _ACCURACY):
            entering = np.ravel_multi_index(_entering_edges(market, weights, prices), market.shape)
            edges = np.union1d(edges, entering)
        if edges.size == known:
            return min(1.0, float(floors.sum() / best))
    raise SolverError(f"The Pareto program had not converged after {_MOST_ROUNDS} rounds.")


def _best_on(
    edges: Integers, program: LinearProgram, market: Market, floors: Floats, sizes: Floats
) -> tuple[float, Floats, Floats]:
    """Give the best welfare on these edges, and the duals: people's weights and items' prices.

    Each person's row is divided by their entry of ``sizes``.
    """
    (people, items), (buyers, goods) = market.shape, np.divmod(edges, market.shape[1])
    # A column is a share of an item, and all is scaled to be near 1, where tolerances are meant.
    worth, scale = market.values.at(buyers, goods) * market.supplies[goods], floors.mean()
    utilities = {"shares": membership(buyers, people, worth / sizes[buyers])}
    rows = {
        "floor": Rows(np.arange(people), floors / sizes * (1 - 1e-12), np.inf, utilities),
        "supply": Rows(np.arange(items), -np.inf, 1, {"shares": membership(goods, items)}),
    }
    found = program.solve({"shares": Columns(edges, worth / scale, 0, np.inf)}, rows, np.inf)
    for_floors, for_supplies = (np.abs(found.duals[name]) * scale for name in rows)
    best = float(worth @ found.values["shares"])
    return best, 1 + for_floors / sizes, for_supplies / market.supplies


def _entering_edges(market: Market, weights: Floats, prices: Floats) -> tuple[Integers, Integers]:
    """Find each person's and each item's edge of greatest positive reduced cost."""
    people, items = market.shape
    favourite, keenest, top = np.zeros(people, np.int64), np.zeros(items, np.int64), np.zeros(items)
    inverse_prices = sparse.diags_array(1 / np.maximum(prices, 1e-12 * prices.max()))
    for block, rows in market.values.blocks(entries=1 << 20):
        rates = scale_rows(rows, weights[block]) @ inverse_prices
        favourite[block] = rates.argmax(axis=1)
        best = rates.argmax(axis=0)
        rate = values_at(rates, best, np.arange(items))
        keenest, top = np.where(rate > top, block.start + best, keenest), np.maximum(rate, top)
    buyers, goods = np.r_[np.arange(people), keenest], np.r_[favourite, np.arange(items)]
    better = weights[buyers] * market.values.at(buyers, goods) > prices[goods]
    return buyers[better], goods[better]
