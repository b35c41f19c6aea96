"""What can be checked of MOSEK without a licence."""

import cvxpy
import pytest

from fairdiv import Market, SolverError, ceei
from fairdiv.pipeline.workspace.environment import describe_environment
from fairdiv.solvers import conic, equilibrium
from fairdiv.solvers.native import NativeSolver
from tests.released.test_draws import DRAWN, checksum

mosek = pytest.importorskip("mosek")
pytestmark = pytest.mark.skipif(conic.mosek_obstacle() is None, reason="MOSEK is licensed here")


def test_a_licence_for_linear_programs_alone_is_not_enough(monkeypatch):
    check_out = mosek.Env.checkoutlicense

    def only_the_base(environment, feature):
        return None if feature == mosek.feature.pts else check_out(environment, feature)

    monkeypatch.setattr(mosek.Env, "checkoutlicense", only_the_base)
    assert "no licence for pton" in conic.mosek_obstacle.__wrapped__()


def test_its_reason_for_failing_is_told_and_it_gets_one_thread(monkeypatch, caplog):
    optimize, threads = mosek.Task.optimize, []

    def watched(task):
        threads.append(task.getintparam(mosek.iparam.num_threads))
        return optimize(task)

    assert "MOSEK" in cvxpy.installed_solvers()
    monkeypatch.setattr(mosek.Task, "optimize", watched)
    monkeypatch.setattr(conic, "mosek_obstacle", lambda: None)
    ceei(Market([[3, 2], [1, 4]]), solver="mosek")
    assert "License cannot be located" in caplog.text
    assert threads == [1]


def test_a_licence_that_is_not_free_just_now_leaves_the_environment_as_it_was(
    monkeypatch, tmp_path
):
    monkeypatch.setenv("MOSEKLM_LICENSE_FILE", str(tmp_path / "busy.lic"))
    busy = describe_environment()
    monkeypatch.setattr(conic, "mosek_obstacle", lambda: None)
    assert describe_environment() == busy


@pytest.fixture
def licensed(monkeypatch, tmp_path):
    """Have Clarabel, which is an interior-point method too, answer in MOSEK's name."""

    def solve(name, *market, **limits):
        return conic.solve_conic(name.replace("mosek", "clarabel"), *market, **limits)

    monkeypatch.setenv("MOSEKLM_LICENSE_FILE", str(tmp_path / "mosek.lic"))
    monkeypatch.setattr(conic, "mosek_obstacle", lambda: None)
    monkeypatch.setattr(equilibrium, "solve_conic", solve)


@pytest.mark.parametrize("mechanism", DRAWN)
def test_a_licence_leaves_the_draw_of_a_seed_as_it_was(licensed, mechanism):
    assert checksum(mechanism) == DRAWN[mechanism]


def test_it_answers_when_it_is_named_and_when_the_native_solver_fails(licensed, monkeypatch):
    def fail(*_, **__):
        raise SolverError("it did not settle")

    assert ceei(market := Market([[3, 2], [1, 4]]), solver="mosek").solver == "mosek"
    monkeypatch.setattr(NativeSolver, "solve", fail)
    assert ceei(market).solver == "mosek"
