"""One contract, for every solver that can run."""

import logging
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from fairdiv import DataError, Market, SolverError, ceei
from fairdiv.solvers import conic
from fairdiv.solvers.checks.equilibrium import certify
from tests.markets import draw_market
from tests.oracles import assert_equilibrium

# Valuations, budgets, prices and utilities. The markets are from fairpy's examples.
WORKED = [
    ([[3, 2], [1, 4]], [1, 1], "1 1", "3 4"),
    ([[3, 3], [1, 1]], [1, 1], "1 1", "3 1"),
    (
        [[12, 10, 8, 7, 4, 1], [14, 9, 15, 4, 9, 12], [19, 16, 8, 6, 5, 1]],
        [1, 1, 1],
        "3420/4589 2880/4589 2280/4589 1995/4589 1368/4589 1824/4589",
        "4589/285 4589/152 4589/180",
    ),
    (
        [[1, 2, 3, 4], [4, 5, 6, 5], [7, 8, 9, 6]],
        [1, 1, 1],
        "70/123 80/123 32/41 1",
        "4 123/16 123/10",
    ),
    (
        [[10, 18, 1, 1], [10, 18, 1, 1], [10, 10, 5, 5]],
        [1, 1, 1],
        "15/19 27/19 15/38 15/38",
        "38/3 38/3 38/3",
    ),
    ([[5, 5, 5], [10, 1, 1]], [90, 10], "100/3 100/3 100/3", "27/2 3"),
    ([[10, 0, 0], [0, 0, 10]], [50, 50], "50 0 50", "10 10"),
    ([[465, 0, 535], [0, 0, 1000]], [1, 1], "93/100 0 107/100", "500 100000/107"),
]
TOLERANCES = {"native": 1e-13, "auto": 1e-4, "scs": 1e-5, "clarabel": 1e-5, "mosek": 1e-4}
unlicensed = pytest.mark.skipif(conic.mosek_obstacle() is None, reason="MOSEK is licensed here")


def fractions(text):
    return [float(Fraction(part)) for part in text.split()]


@pytest.mark.parametrize("solver", TOLERANCES)
@pytest.mark.parametrize(("valuations", "budgets", "prices", "utilities"), WORKED)
def test_worked_equilibria(solver, valuations, budgets, prices, utilities):
    outcome = ceei(Market(valuations, budgets=budgets), solver=solver)
    np.testing.assert_allclose(outcome.prices, fractions(prices), rtol=TOLERANCES[solver])
    np.testing.assert_allclose(outcome.utilities, fractions(utilities), rtol=TOLERANCES[solver])


@pytest.mark.parametrize("solver", TOLERANCES)
@pytest.mark.parametrize("family", ["stars", "duplicates", "unwanted items", "scaled rows"])
def test_answers_are_feasible_equilibria(solver, family):
    market = draw_market(3, family, largest=12, spread=10, as_sparse=family == "stars")
    assert_equilibrium(market, ceei(market, solver=solver), tolerance=1e-3)


@unlicensed
def test_unlicensed_mosek_falls_back_to_scs_and_says_why(caplog):
    pytest.importorskip("mosek")
    with caplog.at_level(logging.WARNING):
        assert ceei(Market([[3, 2], [1, 4]]), solver="mosek").solver == "scs"
    assert "no licence" in caplog.text
    assert "Falling back to scs" in caplog.text


@unlicensed
def test_a_licence_lost_midway_is_a_fallback_too(monkeypatch):
    pytest.importorskip("mosek")
    monkeypatch.setattr(conic, "mosek_obstacle", lambda: None)
    assert ceei(Market([[3, 2], [1, 4]]), solver="mosek").solver == "scs"


@unlicensed
def test_auto_is_native_without_a_licence(monkeypatch, tmp_path):
    assert ceei(Market([[1]])).solver == "native"
    monkeypatch.setenv("MOSEKLM_LICENSE_FILE", str(tmp_path / "expired.lic"))
    assert ceei(Market([[1]])).solver == "native"


@pytest.mark.parametrize("solver", ["native", "scs", "clarabel", "auto"])
def test_running_out_of_time_is_never_an_answer(solver):
    with pytest.raises(SolverError, match="no equilibrium"):
        ceei(Market(np.random.default_rng(0).random((90, 90))), solver=solver, time_limit=0)


def test_conic_solvers_refuse_markets_past_their_limit():
    with pytest.raises(SolverError, match="limited to"):
        ceei(Market(np.random.default_rng(0).random((1500, 1500))), solver="scs")


def test_an_unknown_solver_names_the_nearest():
    with pytest.raises(DataError, match="Did you mean 'clarabel'"):
        ceei(Market([[1]]), solver="clarable")


def test_the_certificate_sees_a_wronged_person_whom_the_gap_overlooks():
    valuations, budgets = (
        np.array([[1.0, 0.0, 0.0], [0.0, 1.0, 1.0], [0.0, 1.0, 1.0]]),
        np.array([1e12, 1, 1]),
    )
    lopsided = sparse.csr_array([[1.0, 0, 0], [0, 1, 0.5], [0, 0, 0.5]])
    proof = certify(valuations, budgets, np.ones(3), lopsided)
    assert proof.gap < 1e-9
    assert proof.spending_error == pytest.approx(2)
