"""Slots beside a plain top-k pass: the figures under "Slots" in docs/benchmarks.md."""

import os
import time
from collections.abc import Callable
from pathlib import Path

import click
import numpy as np
from scipy.stats import gmean

import fairdiv
from benchmarks.contenders import apart, median_seconds, peak_megabytes
from benchmarks.markets import factored_market, movielens_market
from fairdiv.arrays import Floats, dense, row_blocks
from fairdiv.values import Factored

SLOTS = 10


def top_k_pass(model: Factored) -> None:
    """What a platform pays now: everybody's best ten by NumPy, unranked, a block at a time."""
    lists = np.empty((model.shape[0], SLOTS), np.int64)
    for block in row_blocks(*model.shape, 1 << 18):
        scores = model.people[block] @ model.items.T
        lists[block] = np.argpartition(scores, -SLOTS, axis=1)[:, -SLOTS:]


def _with_slots(values: object, supplies: Floats | None = None) -> fairdiv.Market:
    return fairdiv.Market(values, supplies=supplies, constraints=fairdiv.Constraints(slots=SLOTS))


def _scale(family: str, people: int) -> str:
    fairdiv.ceei(_with_slots(factored_market(family, 600, 100).values))  # Loads the kernels.
    market = _with_slots(factored_market(family, people, 1000).values)
    model = market.values
    assert isinstance(model, Factored)
    unit, started = median_seconds(lambda: top_k_pass(model)), time.perf_counter()
    outcome = fairdiv.ceei(market)
    solve = time.perf_counter() - started
    fairdiv.draw(market, outcome)
    both = time.perf_counter() - started
    return (
        f"{family} {people:,} x 1,000: a pass {unit:.3g} s; the solve {solve:.3g} s, "
        f"{solve / unit:.1f} passes; with the draw {both:.3g} s, {both / unit:.1f} passes, "
        f"{peak_megabytes():,.0f} MB; worst regret {outcome.certificate:.3%}"
    )


def scaling() -> None:
    """Solve and draw for 100,000 and 1,000,000 people."""
    family = "resampled" if "FAIRDIV_DATA" in os.environ else "normal"
    for people in (100_000, 1_000_000):
        click.echo(apart(_scale, family, people))


def movielens() -> None:
    """Solve MovieLens as it is, and in the forms that are hard to clear."""
    if "FAIRDIV_DATA" not in os.environ:
        return
    whole = dense(movielens_market(Path(os.environ["FAIRDIV_DATA"])).valuations)
    values, zipf = whole[:, :1000], np.random.default_rng(0).permutation(1 / np.arange(1, 1001))
    cases: dict[str, Callable[[], fairdiv.Market]] = {
        "6,040 x 1,000": lambda: _with_slots(values),
        "6,040 x 3,706": lambda: _with_slots(whole),
        "rounded to whole stars": lambda: _with_slots(values.round()),
        "everybody the same": lambda: _with_slots(np.tile(values[0], (6040, 1))),
        "6,000 people and no room": lambda: _with_slots(values[:6000], np.full(1000, 60.0)),
        "supplies as 1 / rank": lambda: _with_slots(values, np.ceil(90_600 * zipf / zipf.sum())),
    }
    fairdiv.ceei(_with_slots(values[:600, :100]))
    for title, build in cases.items():
        market, started = build(), time.perf_counter()
        outcome = fairdiv.ceei(market)
        click.echo(
            f"MovieLens {title}: {time.perf_counter() - started:.3g} s, worst regret "
            f"{outcome.certificate:.3%}, geometric mean {gmean(outcome.utilities):.3f}"
        )


# A new process inherits the peak of its parent's memory, so those that measure it go first.
_PARTS = {"scaling": scaling, "movielens": movielens}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(_PARTS)))
def main(parts: tuple[str, ...]) -> None:
    """Run the parts that are named, or all."""
    for name in parts or _PARTS:
        _PARTS[name]()


if __name__ == "__main__":
    main()
