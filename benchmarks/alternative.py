"""The alternative and the frontier: the table of docs/benchmarks.md."""

import os
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import click
import numpy as np

from benchmarks.courses import umass_market
from benchmarks.markets import movielens_market
from benchmarks.seats import sign_up_form
from fairdiv import Constraints, Market, Outcome, alternative, ceei
from fairdiv.experiments.frontier import MOST_GROUPS, frontier
from fairdiv.experiments.sampling import sample_of
from fairdiv.solvers.equilibrium import TIME_LIMIT

_FORMS = ((300, 12, 2), (1_000, 20, 10), (1_000, 20, 30), (5_000, 100, 2))
_CORNERS = ((400, 200), (5_000, 20), (100, 1_000))
_FRONTIER_POINTS, _KEEP = 4, 0.99


def _markets() -> Iterator[tuple[str, Market]]:
    for people, items, groups in _FORMS:
        points, seats = sign_up_form(people, items)
        rules = Constraints(1, place_all=True)
        market = Market(points, np.arange(people) % groups, supplies=seats, constraints=rules)
        yield f"Synthetic form, {people:,} x {items}", market
    if "FAIRDIV_DATA" not in os.environ:
        click.echo("FAIRDIV_DATA is unset, so the real markets are skipped.", err=True)
        return
    folder = Path(os.environ["FAIRDIV_DATA"])
    yield "UMass courses, 700 x 96", umass_market(folder)
    for people, items in _CORNERS:
        market = movielens_market(folder, people, items)
        yield f"MovieLens, {people:,} x {items:,}, no constraints", market


def _seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def _estimate(market: Market, outcome: Outcome) -> str:
    """Set the estimates from three samples beside the exact answer, with no group worse off."""
    exact = alternative(market, outcome, 1).details["item_share_distance"]
    samples = [sample_of(market, outcome, seed) for seed in range(3)]
    distances = f"{samples[0].whole:.2f} to {exact:.2f}"
    if samples[0].market.shape[0] == market.shape[0]:
        return f"{distances} | Whole"
    found = (alternative(each.market, each.outcome, 1).details for each in samples)
    estimates = [s.estimate(f["item_share_distance"]) for s, f in zip(samples, found, strict=True)]
    return f"{distances} | {min(estimates):.2f} to {max(estimates):.2f}"


@click.command()
def main() -> None:
    """Time the alternative to CEEI and the frontier, and check the estimate of the former."""
    click.echo("| Market | Groups | Alternative | Frontier | Ratio | Distance | Estimates |")
    for name, market in _markets():
        outcome = ceei(market)
        seconds = _seconds(partial(alternative, market, outcome, _KEEP))
        cells = "Not computed | "
        if len(market.group_names) <= MOST_GROUPS:
            curve = _seconds(partial(frontier, market, outcome, _FRONTIER_POINTS, TIME_LIMIT))
            cells = f"{curve:.2g} s | {curve / seconds:.2g}"
        cells += f" | {_estimate(market, outcome)}"
        click.echo(f"| {name} | {len(market.group_names)} | {seconds:.2g} s | {cells} |")


if __name__ == "__main__":
    main()
