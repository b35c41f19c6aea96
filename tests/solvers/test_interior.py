"""The interior-point method on programs of its own shape, against dense algebra and cvxpy."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from fairdiv import SolverError
from fairdiv.errors import TimeLimitError
from fairdiv.solvers.interior import normal_equations
from fairdiv.solvers.interior.method import solve_interior
from fairdiv.solvers.program import Columns, Rows
from tests.markets import seeds


def nearly_separable(rng):
    """Rows x variables, where each row is within one owner's variables or links them all."""
    people, linking = rng.integers(1, 7), rng.integers(4)
    holders = rng.integers(people, size=70)
    owners = rng.permutation(
        np.r_[np.arange(people).repeat(rng.integers(7, size=people)), [-1] * linking]
    )
    within = (owners[:, None] == holders) | (owners[:, None] < 0)
    entries = rng.integers(-1, 4, within.shape) * within * (rng.random(within.shape) < 0.6)
    return entries.astype(float), owners.astype(int)


@given(seeds, st.sampled_from([(np.inf, 0), (0, 0), (0, 10**9)]))
def test_elimination_solves_the_normal_equations(seed, way):
    rng = np.random.default_rng(seed)
    matrix, owners = nearly_separable(rng)
    matrix = np.c_[matrix, np.eye(owners.size)]
    diagonal, right = rng.lognormal(size=matrix.shape[1]), rng.normal(size=owners.size)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(normal_equations, "_MOST_ENTRIES_BY_HAND", way[0])
        patch.setattr(normal_equations, "_PRODUCTS_FOR_A_SCATTER", way[1])
        solve = normal_equations.NormalEquations(sparse.csr_array(matrix), owners).factored(
            diagonal
        )
    np.testing.assert_allclose(matrix * diagonal @ matrix.T @ solve(right), right, atol=1e-8)


@settings(max_examples=25)
@given(seeds, st.booleans())
def test_the_optimum_is_that_of_cvxpy(seed, logarithms):
    rng = np.random.default_rng(seed)
    matrix, owners = nearly_separable(rng)
    matrix, owners = np.r_[matrix, np.ones((2, 70))], np.r_[owners, -1, -1]  # One is redundant.
    loads = matrix @ rng.uniform(0.1, 0.9, 70)
    low, high = loads + rng.choice([0, 1, np.inf], (2, loads.size)) * [[-1], [1]]
    gain, weights = rng.integers(-2, 3, 70), rng.integers(3, size=70) * logarithms
    columns = {"x": Columns(np.arange(70), gain, 0, 1, log_gain=weights)}
    rows = {"sums": Rows(np.arange(low.size), low, high, {"x": sparse.csr_array(matrix)}, owners)}
    found = solve_interior(columns, rows, np.inf).values["x"]
    assert np.r_[low - matrix @ found, matrix @ found - high].max() < 1e-9

    x = cp.Variable(70, bounds=[0, 1])
    aim = gain @ x + (weights[weights > 0] @ cp.log(x[weights > 0]) if logarithms else 0)
    within = [matrix @ x >= np.maximum(low, -1e3), matrix @ x <= np.minimum(high, 1e3)]
    best = cp.Problem(cp.Maximize(aim), within).solve(solver="CLARABEL" if logarithms else "HIGHS")
    x.value = found
    assert aim.value == pytest.approx(best, abs=1e-4)


def one_row(gain, low, high):
    keys = np.arange(len(gain))
    row = Rows(keys[:1], low, high, {"x": sparse.csr_array(np.ones((1, keys.size)))})
    return {"x": Columns(keys, np.array(gain), 0, 1)}, {"sum": row}


def test_ties_end_at_their_centre_and_the_rest_exactly_at_a_bound():
    found = solve_interior(*one_row([3, 2, 2, 2, 1], 0, 2), np.inf)
    np.testing.assert_allclose(found.values["x"], [1, 1 / 3, 1 / 3, 1 / 3, 0], rtol=1e-12)
    assert found.duals["sum"] == pytest.approx(2)


def test_no_answer_is_made_up():
    columns, rows = one_row([1, 1], 1.5, 2)
    with pytest.raises(SolverError, match="did not converge"):
        solve_interior(columns, rows | {"less": rows["sum"]._replace(lower=0, upper=1)}, np.inf)
    with pytest.raises(TimeLimitError):
        solve_interior(columns, rows, 0)
