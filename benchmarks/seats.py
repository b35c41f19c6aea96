"""`place_all` and the lottery without envy, each beside a minimum-cost flow."""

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

from fairdiv import Constraints, Market, SolverError
from fairdiv.arrays import Floats
from fairdiv.mechanisms.ceei import ceei
from fairdiv.mechanisms.draw import draw

_CHOICES = 5
_BESIDE_FLOWS = ((2_000, 60), (5_000, 100), (20_000, 300))
_LARGEST = (100_000, 250)
_WITHOUT_ENVY = ((600, 20), (2_000, 60))
_RATED, _EACH = (1_000, 1_000), 10
_TIME_LIMIT = 300

#: From points and seats to a roster, all people x items.
Method = Callable[[sparse.csr_array, Floats], sparse.csr_array]
#: From people and items to points and seats.
Maker = Callable[[int, int], tuple[sparse.csr_array, Floats]]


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


def ratings(people: int, items: int) -> tuple[sparse.csr_array, Floats]:
    """Make synthetic stars from 1 to 5 for every item, by merit and taste, and no spare seat."""
    rng = np.random.default_rng(0)
    tastes = rng.normal(0, 0.4, (people, 10)) @ rng.normal(0, 0.4, (10, items))
    stars = 3.5 + rng.normal(0, 0.4, (people, 1)) + rng.normal(0, 0.5, items) + tastes
    return sparse.csr_array(np.clip(stars.round(), 1, 5)), np.full(items, _EACH * people // items)


def _lottery(rules: Constraints, points: sparse.csr_array, seats: Floats) -> sparse.csr_array:
    market = Market(points, supplies=seats, constraints=rules)
    return draw(market, ceei(market, time_limit=_TIME_LIMIT))


def _flow(points: sparse.csr_array, seats: Floats, each: int = 1) -> sparse.csr_array:
    """Give the most seats, and then the most points."""
    pairs, count = points.tocoo(), points.shape[0]
    costs = (points.max() - pairs.data).astype(np.int64)
    flow = import_module("ortools.graph.python.min_cost_flow").SimpleMinCostFlow()
    arcs = flow.add_arcs_with_capacity_and_unit_cost(
        pairs.row, count + pairs.col, np.ones_like(costs), costs
    )
    flow.set_nodes_supplies(
        np.arange(count + seats.size), np.r_[np.full(count, each), -seats].astype(int)
    )
    flow.solve_max_flow_with_min_cost()
    return sparse.csr_array((flow.flows(arcs), pairs.coords), shape=points.shape)


def _measure(method: Method, size: tuple[int, int], maker: Maker) -> tuple[float, str]:
    method(*maker(50, 20))  # Loads the libraries, which is not timed.
    points, seats = maker(*size)
    start = time.process_time()
    roster = method(points, seats)
    seconds = time.process_time() - start
    got = roster.multiply(points).sum(axis=1)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return seconds, f"{(got == 0).sum():,} | {got.mean():.3f} | {megabytes:,.0f} MB"


def _table(methods: dict[str, Method], size: tuple[int, int], maker: Maker = sign_up_form) -> None:
    """Write a row for each method, with its time over that of the first."""
    first = None
    for name, method in methods.items():
        # A process of its own has a peak memory of its own, and its own copy of HiGHS.
        with ProcessPoolExecutor(1, get_context("spawn")) as apart:
            try:
                seconds, rest = apart.submit(_measure, method, size, maker).result()
            except (ImportError, SolverError) as error:
                click.echo(f"{name} is skipped: {error}", err=True)
                continue
        first = first or seconds
        times = f"{seconds:.3g} s | {seconds / first:,.1f}"
        click.echo(f"| {size[0]:,} x {size[1]:,} | {name} | {times} | {rest} |")


@click.command()
@click.option("--largest", is_flag=True, help="Also place 100,000 people.")
def main(largest: bool) -> None:
    """Time one roster from synthetic forms of five choices, in processor seconds."""
    click.echo("| Form | Method | Time | Ratio | Left out | Mean points | Memory |")
    click.echo("|---" * 7 + "|")
    flow: dict[str, Method] = {"Flow, OR-Tools": _flow}
    placing: dict[str, Method] = {"`place_all`": partial(_lottery, Constraints(1, place_all=True))}
    for size in _BESIDE_FLOWS + (_LARGEST,) * largest:
        _table(flow | placing, size)
    for size in _WITHOUT_ENVY:
        fair = {"No envy": Constraints(1), "No envy, `min_items=1`": Constraints(1, 1)}
        _table(flow | {name: partial(_lottery, rules) for name, rules in fair.items()}, size)
    ten_each = partial(_lottery, Constraints(_EACH, place_all=True))
    _table({"Flow, OR-Tools": partial(_flow, each=_EACH), "Ten each": ten_each}, _RATED, ratings)


if __name__ == "__main__":
    main()
