"""One solver on one market, measured in a process of its own so that its memory is its own.

``python -m benchmarks.contenders MARKET SOLVER SECONDS`` prints one JSON object.
"""

import json
import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from scipy import sparse

import fairdiv
from benchmarks.markets import CASES, random_market, sparse_market
from fairdiv.arrays import Floats, Matrix
from fairdiv.solvers.checks.equilibrium import certify
from fairdiv.solvers.conic import solve_conic

_REPEAT_FOR_SECONDS = 3.0


def median_seconds(work: Callable[[], object], most: int = 15) -> float:
    """Time some work, repeating it while that is cheap."""
    times: list[float] = []
    while len(times) < most and sum(times) < _REPEAT_FOR_SECONDS:
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def pass_seconds(valuations: Matrix) -> float | None:
    """Time the unit of speed, which is defined for dense markets only."""
    if not isinstance(valuations, np.ndarray):
        return None
    beta = np.ones(len(valuations))
    return median_seconds(lambda: (beta[:, None] * valuations).max(0))


def proportional_response(valuations: Matrix, deadline: float) -> sparse.csr_array:
    """Bid in proportion to the utility that each item last gave, with unit budgets and supplies."""
    if isinstance(valuations, np.ndarray):
        shares = np.full(valuations.shape, 1 / len(valuations))
        while time.monotonic() < deadline:
            for _ in range(10):
                shares *= valuations
                shares *= 1 / shares.sum(axis=1, keepdims=True)
                shares *= 1 / shares.sum(axis=0)
            np.maximum(shares, 1e-100, out=shares)  # Subnormal numbers would slow it many times.
        return sparse.csr_array(shares * (shares > 1e-30))
    edges = sparse.coo_array(valuations)
    amounts: Floats = np.ones(edges.nnz)
    while time.monotonic() < deadline:
        amounts *= edges.data
        amounts /= np.bincount(edges.row, amounts)[edges.row]
        amounts /= np.bincount(edges.col, amounts)[edges.col]
        np.maximum(amounts, 1e-100, out=amounts)
    return sparse.csr_array((amounts, edges.coords), edges.shape)


def _native(market: fairdiv.Market) -> dict[str, Any]:
    for small in (random_market("uniform", 99, 99), sparse_market(500, 200, 20)):
        fairdiv.ceei(small, solver="native")
    outcome = fairdiv.ceei(market, solver="native")
    measured = {
        "seconds": median_seconds(lambda: fairdiv.ceei(market, solver="native")),
        "certificate": outcome.certificate,
        "megabytes": peak_megabytes(),
    }
    return measured | {"pass_seconds": pass_seconds(market.valuations)}


def _search(market: fairdiv.Market) -> dict[str, Any]:
    handicapped = market.handicapped({"F": 0.75})
    cold = _native(handicapped)["seconds"]
    outcome = fairdiv.ceeqi(handicapped, solver="native")
    seconds = median_seconds(lambda: fairdiv.ceeqi(handicapped, solver="native"))
    return {"seconds": seconds, "cold_solves": seconds / cold, "solves": outcome.details["solves"]}


def _peer(market: fairdiv.Market, solver: str, cap: float) -> dict[str, Any]:
    problem = (market.valuations, market.budgets, market.supplies)
    started = time.monotonic()
    if solver == "response":
        allocation = proportional_response(market.valuations, started + cap)
    else:
        allocation = solve_conic(solver, *problem, deadline=started + cap)
    seconds = time.monotonic() - started
    return {
        "seconds": seconds,
        "certificate": certify(*problem, allocation).gap,
        "megabytes": peak_megabytes(),
    }


def apart(work: Callable[..., Any], *arguments: Any) -> Any:
    """Do the work in a new process, so that its memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


def peak_megabytes() -> float:
    """Give the most memory that this process has held."""
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit / 1e6


def measure(case: str, solver: str, cap: float) -> dict[str, Any]:
    """Measure the native solver, its CEEqI ``search``, or a peer under a cap in seconds."""
    market = CASES[case].build()
    try:
        if solver in ("native", "search"):
            return _native(market) if solver == "native" else _search(market)
        return _peer(market, solver, cap)
    except fairdiv.SolverError as error:
        return {"failure": "too large" if "limited to" in str(error) else "no answer"}


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1], sys.argv[2], float(sys.argv[3]))))
