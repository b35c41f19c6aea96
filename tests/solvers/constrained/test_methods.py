"""Which method solves a lottery changes its welfare by no more than the stated accuracy."""

import os
import subprocess
import sys

import numpy as np
import pytest

from benchmarks.seats import sign_up_form
from fairdiv import Constraints, Market, SolverError, ceei
from fairdiv.solvers.constrained import master, nash, polytope, start
from tests.schools import school


def form(share=1.0, **rules):
    points, seats = sign_up_form(120, 12, choices=3)
    rules = Constraints(**{"max_items": 1, "place_all": True} | rules)
    return Market(points, supplies=np.floor(seats * share), constraints=rules)


def ratings():
    rng = np.random.default_rng(0)
    values = np.clip(np.round(rng.normal(3, 0.7, 60) + rng.normal(0, 0.7, (50, 60))), 1, 5)
    return Market(values, supplies=np.full(60, 3), constraints=Constraints(4, place_all=True))


def fail(*_, **__):
    raise SolverError


@pytest.mark.parametrize(
    "market",
    [form(), form(0.7), form(min_items=1), form(priority=np.arange(120) % 3), ratings()],
    ids=["seats for all", "too few", "a minimum", "classes", "four each"],
)
def test_the_simplex_method_a_shortlist_and_a_weak_bonus_reach_the_same(market, monkeypatch):
    monkeypatch.setattr(polytope, "FEW_PAIRS", 0)
    expected = ceei(market)
    assert expected.solver == "interior"
    for solver, changes in (
        ("highs", [(master, "solve_interior", fail)]),
        (
            "interior",
            [
                (start, "_ALL_PAIRS_UP_TO", 0),
                (start, "_SHORTLIST", 1),
                (start, "_FOR_EACH_UNIT", 1),
            ],
        ),
        ("interior", [(nash, "_BONUS", 1e-3)]),
    ):
        with monkeypatch.context() as patch:
            for change in changes:
                patch.setattr(*change)
            found = ceei(market)
        assert found.solver == solver
        assert found.details["shortfall"] == pytest.approx(expected.details["shortfall"], abs=1e-6)
        np.testing.assert_allclose(found.utilities, expected.utilities, rtol=3e-3, atol=1e-6)


def test_utilities_are_within_the_stated_accuracy_where_a_limit_is_only_just_reached(monkeypatch):
    found = ceei(school(14))
    monkeypatch.setattr(master, "solve_interior", fail)
    assert found.solver == "interior"
    np.testing.assert_allclose(found.utilities, ceei(school(14)).utilities, rtol=5e-5)


def test_envy_is_ended_alike_by_both_methods(monkeypatch):
    market = form(place_all=False, fixed=[(0, 0)])
    expected = ceei(market)
    monkeypatch.setattr(polytope, "FEW_PAIRS", 0)
    found = ceei(market)
    assert (expected.solver, found.solver) == ("highs", "interior")
    np.testing.assert_allclose(found.utilities, expected.utilities, rtol=1e-3)


def test_people_who_mirror_each_other_get_mirrored_odds():
    market = Market([[2, 1, 0], [2, 0, 1], [0, 1, 1]], constraints=Constraints(2, place_all=True))
    odds = ceei(market).allocation.toarray()
    np.testing.assert_allclose(odds, odds[[1, 0, 2]][:, [0, 2, 1]], atol=1e-9)


def test_a_schools_odds_are_the_same_bits_with_other_processor_instructions():
    program = (
        "from tests.solvers.constrained.test_methods import *; "
        "print(ceei(form(0.7)).allocation.data.tobytes().hex())"
    )
    plain = {"OPENBLAS_CORETYPE": "Nehalem", "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4"}
    ran = subprocess.run(
        [sys.executable, "-c", program], env=os.environ | plain, capture_output=True, check=True
    )
    assert ran.stdout.decode().strip() == ceei(form(0.7)).allocation.data.tobytes().hex()
