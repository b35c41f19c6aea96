"""Factored markets, on every path that their size would choose, against their expanded tables."""

import numpy as np
import pytest
from scipy import sparse

from fairdiv import Market, SolverError, ceei
from fairdiv.solvers import shortlist
from fairdiv.solvers.equilibrium import EquilibriumSolver
from fairdiv.values import interface
from tests.oracles import assert_equilibrium

PEOPLE, ITEMS = 1500, 24


def model(rng, rank=4):
    return rng.random((PEOPLE, rank)), rng.random((ITEMS, rank))


def stars(rng):
    given = sparse.random_array((PEOPLE, ITEMS), density=0.3, rng=rng)
    given.data = np.floor(given.data * 4)
    return given


def lone_buyer(rng):
    """One item that a single person wants, and one that nobody does."""
    people, items = model(rng)
    items[:2] = 0
    given = sparse.coo_array(([9.0], ([777], [0])), (PEOPLE, ITEMS))
    return Market.from_factors(people, items, floor=0, given=given)


MARKETS = {
    "plain": lambda rng: Market.from_factors(*model(rng)),
    "half at the floor": lambda rng: Market.from_factors(*(v - 0.5 for v in model(rng))),
    "tied stars": lambda rng: Market.from_factors(*model(rng), given=stars(rng)),
    "rank one": lambda rng: Market.from_factors(*model(rng, 1), floor=0),
    "twin items": lambda rng: Market.from_factors(
        model(rng)[0], np.tile(model(rng)[1][:4], (6, 1))
    ),
    "budgets": lambda rng: Market.from_factors(*model(rng), budgets=1e6 ** rng.random(PEOPLE)),
    "supplies": lambda rng: Market.from_factors(*model(rng), supplies=1e6 ** rng.random(ITEMS)),
    "lone buyer": lone_buyer,
    "one item": lambda rng: Market.from_factors(model(rng)[0], np.ones((1, 4))),
    "wide": lambda rng: Market.from_factors(*model(rng)[::-1]),
}


@pytest.fixture(autouse=True)
def _as_if_large(monkeypatch):
    monkeypatch.setattr(shortlist, "_FEWEST_PEOPLE", 200)
    monkeypatch.setattr(shortlist, "_MOST_WRITTEN_OUT", 3000)
    monkeypatch.setattr(interface, "_BAND", 10_000)


@pytest.mark.parametrize("kind", MARKETS)
@pytest.mark.filterwarnings("error")
def test_the_equilibrium_is_that_of_the_expanded_table(kind):
    market = MARKETS[kind](np.random.default_rng(0))
    outcome = ceei(market, solver="native")
    assert_equilibrium(market, outcome, tolerance=1e-8)
    expanded = Market(market.valuations, None, market.budgets, market.supplies)
    np.testing.assert_allclose(outcome.utilities, ceei(expanded).utilities, rtol=1e-9)


def test_a_plain_market_takes_few_scans_and_no_help_from_the_forest():
    market = MARKETS["plain"](np.random.default_rng(1))
    solver = shortlist.native_solver(market.values, market.supplies)
    assert solver.solve(market.budgets).nnz < PEOPLE + ITEMS
    assert solver.rounds <= 4
    assert "_forest" not in vars(solver)


@pytest.mark.parametrize("kind", ["plain", "tied stars"])
def test_the_answer_does_not_depend_on_the_number_of_cores(monkeypatch, kind):
    market, answers = MARKETS[kind](np.random.default_rng(2)), []
    for cores in (1, 3):
        monkeypatch.setattr("fairdiv.machine.cores.core_count", lambda cores=cores: cores)
        answers.append(ceei(market, solver="native").allocation.toarray())
    np.testing.assert_array_equal(*answers)


@pytest.mark.parametrize("kind", ["plain", "tied stars"])
def test_a_warm_start_reaches_the_cold_prices(kind):
    market = MARKETS[kind](np.random.default_rng(3))
    solver = EquilibriumSolver(market.values, market.supplies, "native")
    for factor in (1, 1.00001, 30):
        budgets = np.where(market.values.rows(slice(None)).argmax(axis=1) % 2, factor, 1.0)
        cold = EquilibriumSolver(market.values, market.supplies, "native").solve(budgets)
        np.testing.assert_allclose(solver.solve(budgets).prices, cold.prices, rtol=1e-9)


def test_the_time_limit_holds():
    with pytest.raises(SolverError, match="time_limit"):
        ceei(MARKETS["plain"](np.random.default_rng(0)), solver="native", time_limit=1e-9)
