"""The lottery and its draws beside fairpyx, and at scale: the tables of docs/benchmarks.md."""

import os
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

import click
import numpy as np
from scipy import sparse

from fairdiv import Constraints, Market
from fairdiv.arrays import Floats, dense
from fairdiv.mechanisms.ceei import ceei
from fairdiv.mechanisms.draw import draw
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.reader import read_dataset
from fairdiv.solvers.checks.violations import violations
from fairdiv.solvers.sizes import limit_table

_DRAWS = 20
_PEERS = {
    "iterated_maximum_matching": "iterated maximum matching",
    "round_robin": "round robin",
    "serial_dictatorship": "serial dictatorship",
}
Result = TypeVar("Result")


def umass_market(data: Path) -> Market:
    """Read 700 students' values for 96 sections, with their limits and the timetable."""
    tidy = data / "umass-courses" / "tidy"
    dataset = read_dataset(
        tidy / "values.csv",
        ReadOptions(group=("status",), max_items="max_courses"),
        people=tidy / "students.csv",
        supplies=tidy / "courses_scaled.csv",
        clashes=tidy / "clashes.csv",
    )
    return dataset.market(dataset.ratings, *map(np.arange, dataset.ratings.shape))


def synthetic_market(students: int, sections: int, seed: int = 0) -> Market:
    """Make a like market: majors, sections in fashion, 20 hours, and seats for 85% of wishes."""
    rng = np.random.default_rng(seed)
    departments = max(1, sections // 75)
    department, major = (rng.integers(departments, size=size) for size in (sections, students))
    fashion = rng.normal(size=sections)
    appeal = 1.2 * fashion + 2.5 * (major[:, None] == department)
    rank = np.argsort(np.argsort(-appeal - rng.gumbel(size=appeal.shape), axis=1), axis=1)
    listed = np.clip(rng.lognormal(2.9, 0.7, size=(students, 1)).round(), 1, 80)
    rating = 6.5 - 5 * np.sqrt(rank / listed) + 0.8 * rng.normal(size=rank.shape)
    limits = rng.choice(np.arange(1, 7), size=students, p=[0.05, 0.12, 0.25, 0.3, 0.18, 0.1])
    size = rng.lognormal(0.2 * fashion, 0.5)
    hour, course = (
        rng.integers(20, size=sections),
        department * 55 + rng.integers(55, size=sections),
    )
    clashes = [np.flatnonzero(kind == one) for kind in (hour, course) for one in np.unique(kind)]
    return Market(
        np.where(rank < listed, np.clip(rating.round(), 1, 7), 0),
        supplies=np.ceil(0.85 * limits.sum() * size / size.sum()),
        constraints=Constraints(limits, clashes=clashes),
    )


def _timed(work: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    start = time.perf_counter()
    return work(*arguments), time.perf_counter() - start


def _quality(market: Market, allocation: sparse.csr_array) -> Floats:
    """Give the geometric mean, rules broken, people with nothing, and the two shares who envy."""
    values, bundles = dense(market.valuations), allocation.toarray()
    own, envies = (values * bundles).sum(axis=1), np.zeros((len(values), 2), bool)
    for person, limit in enumerate(limit_table(market).max_items):
        order = np.argsort(-values[person])
        running = bundles[:, order].cumsum(axis=1)
        for spared in (0, 1):
            parts = np.diff(np.clip(running, spared, spared + limit), prepend=spared)
            envies[person, spared] = (parts @ values[person, order]).max() > own[person] * (
                1 + 1e-6
            )
    mean = np.exp(np.log(own).mean()) if own.all() else 0
    broken = len(violations(market, allocation))
    return np.array([mean, broken, (own == 0).sum(), *envies.mean(axis=0)])


def _row(name: str, quality: Floats, seconds: float) -> None:
    cells = "{:.3f} | {:.3g} | {:.3g} | {:.1%} | {:.2%}".format(*quality)
    click.echo(f"| {name} | {cells} | {seconds:.2f} s |")


def _peer(market: Market, algorithm: str) -> tuple[sparse.csr_array, float]:
    """Run one of fairpyx's algorithms, with unwanted seats forbidden."""
    fairpyx = import_module("fairpyx")
    values, members = dense(market.valuations), limit_table(market).cliques
    clashing = (members.T @ members).toarray() * (1 - np.eye(market.shape[1]))
    people, items = (
        [f"{side}{k}" for k in range(n)] for side, n in zip("pi", values.shape, strict=True)
    )

    def named(marks: Floats, keys: list[str]) -> dict[str, set[str]]:
        return {
            key: {items[j] for j in np.flatnonzero(row)}
            for key, row in zip(keys, marks, strict=True)
        }

    def numbers(row: Floats, keys: list[str]) -> dict[str, int]:
        return dict(zip(keys, map(int, row), strict=True))

    instance = fairpyx.Instance(
        valuations={
            person: numbers(row, items) for person, row in zip(people, values, strict=True)
        },
        agent_capacities=numbers(limit_table(market).max_items, people),
        item_capacities=numbers(market.supplies, items),
        agent_conflicts=named(values == 0, people),
        item_conflicts=named(clashing, items),
    )
    bundles, seconds = _timed(fairpyx.divide, getattr(fairpyx.algorithms, algorithm), instance)
    held = [[item in bundles[person] for item in items] for person in people]
    return sparse.csr_array(np.array(held, dtype=np.float64)), seconds


def _compare(market: Market) -> None:
    click.echo(
        "| UMass | Geometric mean | Rules broken | Left out | Envious | Beyond one item | Time |"
    )
    click.echo("|---" * 7 + "|")
    lottery, solving = _timed(ceei, market)
    _row("Lottery", _quality(market, lottery.allocation), solving)
    draws, times = zip(
        *(_timed(draw, market, lottery, seed) for seed in range(_DRAWS)), strict=True
    )
    ours = solving + float(np.median(times))
    qualities = [_quality(market, sparse.csr_array(whole)) for whole in draws]
    _row(f"Lottery and draw, mean of {_DRAWS} seeds", np.mean(qualities, axis=0), ours)
    try:
        peers = {algorithm: _peer(market, algorithm) for algorithm in _PEERS}
    except ImportError as error:
        click.echo(f"fairpyx is skipped: {error}.", err=True)
        return
    for algorithm, (allocation, seconds) in peers.items():
        _row(f"fairpyx, {_PEERS[algorithm]}", _quality(market, allocation), seconds)
    ratio = ours / peers["iterated_maximum_matching"][1]
    click.echo(f"\nLottery and draw take {ratio:.1f} times as long as iterated matching.")


def _at_scale(students: int, sections: int) -> str:
    market = synthetic_market(students, sections)
    lottery, solving = _timed(ceei, market)
    whole, drawing = _timed(draw, market, lottery, 0)
    broken = len(violations(market, whole))
    return (
        f"A synthetic {students:,} x {sections:,}: lottery {solving:.0f} s, draw {drawing:.0f} s, "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f} MB. "
        f"Worst envy {-lottery.details['worst_envy']:.0e}, "
        f"welfare bound {lottery.details['welfare_bound']:.2%}, {broken} rules broken."
    )


@click.command()
@click.option("--students", default=10_000, show_default=True, help="In the synthetic market.")
@click.option("--sections", default=300, show_default=True, help="Likewise.")
def main(students: int, sections: int) -> None:
    """Measure course allocation on real students beside fairpyx, and at a large size."""
    if "FAIRDIV_DATA" in os.environ:
        _compare(umass_market(Path(os.environ["FAIRDIV_DATA"])))
    else:
        click.echo("FAIRDIV_DATA is unset, so the UMass market is skipped.", err=True)
    # A process of its own has a peak memory of its own.
    with ProcessPoolExecutor(1, get_context("spawn")) as apart:
        click.echo(apart.submit(_at_scale, students, sections).result())


if __name__ == "__main__":
    main()
