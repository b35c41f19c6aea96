"""One seat each: `place_all` beside a minimum-cost flow, and the lottery without envy."""

import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import import_module
from multiprocessing import get_context

import click
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from fairdiv import Constraints, Market, SolverError
from fairdiv.arrays import Floats, Integers, membership
from fairdiv.mechanisms.ceei import ceei
from fairdiv.mechanisms.draw import draw

_CHOICES = 5
_BESIDE_FLOWS = ((2_000, 60), (5_000, 100), (20_000, 300))
_LARGEST = (100_000, 250)
_WITHOUT_ENVY = ((600, 20), (2_000, 60))
_TIME_LIMIT = 300

#: From points and seats to a roster, all people x items.
Method = Callable[[sparse.csr_array, Floats], sparse.csr_array]


def sign_up_form(
    people: int, items: int, choices: int = _CHOICES, seed: int = 0
) -> tuple[sparse.csr_array, Floats]:
    """Make synthetic points and seats: ranked choices, items in fashion, a tenth more seats."""
    rng = np.random.default_rng(seed)
    fashion = rng.normal(0, 0.8, items)
    listed = np.array(
        [np.argsort(fashion + rng.gumbel(size=items))[-choices:] for _ in range(people)]
    )
    points = np.tile(np.arange(1.0, choices + 1), people)
    places = np.repeat(np.arange(people), choices), listed.ravel()
    seats = np.full(items, np.ceil(1.1 * people / items))
    return sparse.csr_array((points, places), shape=(people, items)), seats


def _lottery(rules: Constraints, points: sparse.csr_array, seats: Floats) -> sparse.csr_array:
    market = Market(points, supplies=seats, constraints=rules)
    return draw(market, ceei(market, time_limit=_TIME_LIMIT))


def _arcs(points: sparse.csr_array) -> tuple[Integers, Integers, Integers]:
    """Give each listed pair and its gain, in which one more person outweighs all the points."""
    pairs = points.tocoo()
    return pairs.row, pairs.col, (pairs.data + _CHOICES * points.shape[0]).astype(np.int64)


def _linear_program(points: sparse.csr_array, seats: Floats) -> sparse.csr_array:
    people, items, gains = _arcs(points)
    sums = sparse.vstack([membership(people, points.shape[0]), membership(items, seats.size)])
    found = linprog(-gains, sums, np.r_[np.ones(points.shape[0]), seats], method="highs")
    return sparse.csr_array((found.x.round(), (people, items)), shape=points.shape)


def _flow(points: sparse.csr_array, seats: Floats) -> sparse.csr_array:
    (people, items, gains), count = _arcs(points), points.shape[0]
    flow = import_module("ortools.graph.python.min_cost_flow").SimpleMinCostFlow()
    arcs = flow.add_arcs_with_capacity_and_unit_cost(
        people, count + items, np.ones_like(gains), gains.max() - gains
    )
    flow.set_nodes_supplies(
        np.arange(count + seats.size), np.r_[np.ones(count), -seats].astype(int)
    )
    flow.solve_max_flow_with_min_cost()
    return sparse.csr_array((flow.flows(arcs), (people, items)), shape=points.shape)


def _measure(method: Method, size: tuple[int, int]) -> tuple[float, str]:
    method(*sign_up_form(50, 10))  # Loads the libraries, which is not timed.
    points, seats = sign_up_form(*size)
    start = time.process_time()
    roster = method(points, seats)
    seconds = time.process_time() - start
    got = roster.multiply(points).sum(axis=1)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return seconds, f"{(got == 0).sum():,} | {got.mean():.3f} | {megabytes:,.0f} MB"


def _table(methods: dict[str, Method], size: tuple[int, int]) -> None:
    """Write a row for each method, with its time over that of the first."""
    first = None
    for name, method in methods.items():
        # A process of its own has a peak memory of its own, and its own copy of HiGHS.
        with ProcessPoolExecutor(1, get_context("spawn")) as apart:
            try:
                seconds, rest = apart.submit(_measure, method, size).result()
            except (ImportError, SolverError) as error:
                click.echo(f"{name} is skipped: {error}", err=True)
                continue
        first = first or seconds
        times = f"{seconds:.3g} s | {seconds / first:.2g}"
        click.echo(f"| {size[0]:,} x {size[1]} | {name} | {times} | {rest} |")


@click.command()
@click.option("--largest", is_flag=True, help="Also place 100,000 people, which takes minutes.")
def main(largest: bool) -> None:
    """Time one roster from synthetic forms of five choices, in processor seconds."""
    click.echo("| Form | Method | Time | Ratio | Left out | Mean points | Memory |")
    click.echo("|---" * 7 + "|")
    placing: dict[str, Method] = {"`place_all`": partial(_lottery, Constraints(1, place_all=True))}
    for size in _BESIDE_FLOWS:
        _table({"Flow, HiGHS": _linear_program, "Flow, OR-Tools": _flow} | placing, size)
    if largest:
        _table(placing, _LARGEST)
    for size in _WITHOUT_ENVY:
        fair = {"No envy": Constraints(1), "No envy, `min_items=1`": Constraints(1, 1)}
        _table({name: partial(_lottery, rules) for name, rules in fair.items()}, size)


if __name__ == "__main__":
    main()
