"""Markets that are never expanded: the figures under "Large markets" in docs/benchmarks.md.

Each part runs in a process of its own, so that its memory is its own. ``audit`` takes a quarter of
an hour at most, and runs only when it is named.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd
import psutil
from threadpoolctl import threadpool_limits

import fairdiv
from benchmarks.contenders import apart, median_seconds, peak_megabytes
from benchmarks.markets import factored_market, movielens_vectors, synthetic_ratings
from fairdiv.arrays import row_blocks
from fairdiv.solvers.bands import LocalBands
from fairdiv.solvers.shortlist import native_solver
from fairdiv.values import Factored


def _families() -> list[str]:
    return ["resampled", "normal"] if "FAIRDIV_DATA" in os.environ else ["normal"]


def _numpy_pass(model: Factored) -> None:
    """The unit of speed: what anybody would write, in blocks that fit the cache, on one core."""
    beta, maxima = np.ones(model.shape[0]), np.zeros(model.shape[1])
    for block in row_blocks(*model.shape):
        values = np.maximum(model.people[block] @ model.items.T, model.floor)
        np.maximum(maxima, (beta[block, None] * values).max(axis=0), out=maxima)


def _solve(family: str, people: int) -> tuple[float, float, float, float]:
    fairdiv.ceei(factored_market(family, 5000, 50), solver="native")
    market = factored_market(family, people, 1000)
    started = time.perf_counter()
    certificate = fairdiv.ceei(market, solver="native").certificate
    seconds, model = time.perf_counter() - started, market.values
    assert isinstance(model, Factored)
    assert certificate is not None
    with threadpool_limits(1):
        unit = median_seconds(lambda: _numpy_pass(model))
    return seconds, seconds / unit, peak_megabytes(), certificate


def scaling() -> None:
    """Solve 100,000 and 1,000,000 people."""
    for family in _families():
        runs = {people: apart(_solve, family, people) for people in (100_000, 1_000_000)}
        for people, (seconds, passes, megabytes, certificate) in runs.items():
            click.echo(
                f"{family} {people:,} x 1,000: {seconds:.3g} s, {passes:.1f} passes, "
                f"{megabytes:,.0f} MB, certificate {certificate:.0e}"
            )
        growth = np.divide(runs[1_000_000][:3], runs[100_000][:3])
        click.echo(f"  Time grew {growth[0]:.1f}-fold and memory {growth[2]:.1f}-fold.")


def _match(family: str) -> tuple[float, float]:
    fairdiv.eqeei(factored_market(family, 600, 10), method="matched", solver="native")
    market = factored_market(family, 200_000, 200)
    free, started = fairdiv.ceei(market, solver="native"), time.perf_counter()
    matched = fairdiv.eqeei(market, method="matched", solver="native")
    return time.perf_counter() - started, np.exp(np.log(matched.utilities / free.utilities).mean())


def matching() -> None:
    """Match 200,000 people."""
    for family in _families():
        seconds, gap = apart(_match, family)
        click.echo(
            f"{family} 200,000 x 200, matched blocks: {seconds:.3g} s, geometric mean gap {gap:.4f}"
        )


def movielens() -> None:
    """Solve MovieLens 1M in full, factored and expanded."""
    if "FAIRDIV_DATA" not in os.environ:
        return
    ours, theirs, _ = movielens_vectors(Path(os.environ["FAIRDIV_DATA"]))
    factored = fairdiv.ceei(fairdiv.Market.from_factors(ours, theirs), solver="native")
    expanded = fairdiv.ceei(fairdiv.Market(np.maximum(ours @ theirs.T, 0.01)), solver="native")
    gap = np.abs(factored.utilities / expanded.utilities - 1).max()
    click.echo(f"MovieLens 1M, factored and expanded: utilities {gap:.0e} apart")


def _rounds(family: str, people: int) -> str:
    scans: list[tuple[int, int, float]] = []

    class Metered(LocalBands):
        def map(self, scan: Callable[..., Any], shared: Any, *per_person: Any) -> list[Any]:
            started = time.perf_counter()
            found = super().map(scan, shared, *per_person)
            seconds = time.perf_counter() - started
            sent = len(found) * len(pickle.dumps(shared)) + len(pickle.dumps(per_person))
            scans.append((sent, len(pickle.dumps(found)), seconds))
            return found

    fairdiv.ceei(factored_market(family, 5000, 50), solver="native")
    market = factored_market(family, people, 1000)
    solver = native_solver(market.values, market.supplies, Metered)
    started = time.perf_counter()
    solver.solve(market.budgets)
    scanning = sum(seconds for _, _, seconds in scans)
    serial, (sent, received, seconds) = time.perf_counter() - started - scanning, scans[-1]
    return (
        f"{family} {people:,} x 1,000: {solver.rounds} full rounds. The last sent "
        f"{sent / people:.1f} bytes a person out and {received / people:.0f} back, and scanned for "
        f"{seconds:.2g} s. Outside scans, {serial:.2g} s in all, or {serial / solver.rounds:.2g} s "
        "a round, are serial."
    )


def rounds() -> None:
    """Measure what a round would send to a cluster, and what no cluster can share."""
    click.echo(apart(_rounds, _families()[0], 1_000_000))


def _write_ratings(folder: Path, people: int, items: int) -> int:
    model = factored_market(_families()[0], people, items)
    ratings = synthetic_ratings(model, each=items // 20)
    table = {"user": ratings.row, "item": ratings.col, "rating": ratings.data}
    pd.DataFrame(table).to_parquet(folder / "ratings.parquet")
    pd.DataFrame({"user": range(people), "sex": model.groups}).to_parquet(folder / "people.parquet")
    return int(ratings.nnz)


def _watched(folder: Path, *arguments: str) -> str:
    """Run a command, and follow the memory of all its processes, shared pages counted once."""
    started, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, "-m", "fairdiv", *arguments], cwd=folder)
    while process.poll() is None:
        try:
            family = [process, *process.children(recursive=True)]
            sizes = [each.memory_full_info() for each in family]
            peak = max(peak, sum(getattr(size, "pss", size.rss) for size in sizes))
        except psutil.Error:
            pass  # One ended while it was being read.
        time.sleep(0.5)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, arguments)
    return f"{time.perf_counter() - started:.0f} s and {peak / 1e6:,.0f} MB"


def audit(people: int, items: int) -> None:
    """Audit a file of ratings, and verify the result."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        count = apart(_write_ratings, folder, people, items)
        data = ("ratings.parquet", "--people", "people.parquet", "--group", "sex")
        audited = _watched(folder, "audit", *data, "--workspace", "audit")
        verified = _watched(folder, "verify", "--workspace", "audit")
    click.echo(
        f"An audit of {people:,} x {items:,}, from {count:,} ratings: {audited}. "
        f"It verified in {verified}."
    )


_PARTS = {part.__name__: part for part in (scaling, matching, movielens, rounds)}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice([*_PARTS, "audit"]))
@click.option("--people", default=200_000, show_default=True, help="Of the audit.")
@click.option("--items", default=2000, show_default=True, help="Of the audit.")
def main(parts: tuple[str, ...], people: int, items: int) -> None:
    """Measure factored markets: these parts, or all but the audit."""
    if "FAIRDIV_DATA" not in os.environ:
        click.echo("FAIRDIV_DATA is unset, so what needs MovieLens is skipped.", err=True)
    for part in parts or _PARTS:
        if part == "audit":
            audit(people, items)
        else:
            _PARTS[part]()


if __name__ == "__main__":
    main()
