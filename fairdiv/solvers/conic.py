"""The Eisenberg-Gale program through cvxpy: MOSEK, SCS and Clarabel."""

import os
import time
import warnings
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Matrix, membership
from fairdiv.errors import SolverError

# SCS takes about 3 kB a value.
MOST_VALUES = 2_000_000
# Interior answers are positive everywhere. Shares below this are noise, unless they are all
# that a person has.
_DUST = 1e-9


def mosek_is_set_up() -> bool:
    """Tell whether MOSEK is installed and has been given a licence, which may be busy."""
    licence = os.path.expanduser("~/mosek/mosek.lic")  # noqa: PTH111  (There may be no home.)
    named = "MOSEKLM_LICENSE_FILE" in os.environ or os.access(licence, os.R_OK)
    return named and find_spec("mosek") is not None


@cache
def mosek_obstacle() -> str | None:
    """Say why MOSEK cannot run here, or give ``None`` if it can. Asking it queries DNS."""
    try:
        import mosek
    except ImportError:
        return "it is not installed"
    feature = mosek.feature.pts
    try:
        with mosek.Env() as environment:
            for feature in (mosek.feature.pts, mosek.feature.pton):  # The base, and conic programs.
                environment.checkoutlicense(feature)
    except mosek.Error as error:
        return f"it has no licence for {feature.__name__} ({_reason(error)})"
    return None


def _reason(error: Exception) -> str:
    return " ".join(str(error).split()).rstrip(".:")


def _settings(name: str, seconds: float) -> dict[str, Any]:
    seconds = min(max(seconds, 1e-3), 1e9)
    settings: dict[str, dict[str, Any]] = {
        # One thread, since an answer must not depend on the number of cores.
        "mosek": {
            "mosek_params": {"MSK_DPAR_OPTIMIZER_MAX_TIME": seconds, "MSK_IPAR_NUM_THREADS": 1}
        },
        "scs": {"eps_abs": 1e-9, "eps_rel": 1e-9, "time_limit_secs": seconds},
        "clarabel": {
            "tol_gap_abs": 1e-12,
            "tol_gap_rel": 1e-12,
            "tol_feas": 1e-12,
            "time_limit": seconds,
            "max_threads": 1,
        },
    }
    return settings[name]


def _solver_errors() -> tuple[type[Exception], ...]:
    import cvxpy

    with suppress(ImportError):
        import mosek

        return cvxpy.SolverError, mosek.Error
    return (cvxpy.SolverError,)


def solve_conic(
    name: str, valuations: Matrix, budgets: Floats, supplies: Floats, *, deadline: float = np.inf
) -> sparse.csr_array:
    """Maximize ``sum B_i log u_i`` and make the answer feasible. The caller certifies it."""
    if name == "mosek" and (obstacle := mosek_obstacle()):
        raise SolverError(obstacle)
    if valuations.size > MOST_VALUES:
        raise SolverError(f"it is limited to {MOST_VALUES:,} values; the native solver is not")
    import cvxpy
    from cvxpy.atoms.elementwise.log import log

    edges = sparse.coo_array(valuations)
    people, items = valuations.shape
    buyers, goods = edges.row.astype(np.int64), edges.col.astype(np.int64)
    worth = edges.data * supplies[goods]
    # Scaled so that every utility is near 1, which these solvers need and the optimum ignores.
    worth *= (budgets.sum() / budgets / np.bincount(buyers, worth))[buyers]
    shares = cvxpy.Variable(worth.size, nonneg=True)
    utilities = membership(buyers, people, worth) @ shares
    program = cvxpy.Problem(
        cvxpy.Maximize(budgets / budgets.mean() @ log(utilities)),
        [membership(goods, items) @ shares <= 1],
    )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Our certificate judges accuracy, not their status.
            program.solve(solver=name.upper(), **_settings(name, deadline - time.monotonic()))
    except _solver_errors() as error:
        raise SolverError(f"it stopped without an answer ({_reason(error)})") from error
    if shares.value is None:
        raise SolverError(f"it ended as {program.status}")

    amounts = np.maximum(shares.value, 0)
    amounts[(amounts < _DUST) & (amounts * worth < _DUST)] = 0
    sold = np.bincount(goods, amounts, items)[goods]
    amounts = np.divide(amounts * supplies[goods], sold, out=amounts, where=sold > 0)
    allocation = sparse.csr_array((amounts, (buyers, goods)), shape=valuations.shape)
    allocation.eliminate_zeros()
    return allocation
