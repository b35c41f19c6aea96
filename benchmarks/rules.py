"""Periods, least sizes, quotas and priority, each beside the same job without them."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np

from benchmarks.seats import sign_up_form
from fairdiv import Constraints, Limit, Market, ceei, draw

_EXAMPLES = Path(__file__).parents[1] / "examples"
_CAMP = _EXAMPLES / "camp"
_PERIODS = [f"--period={name}={name} 1:{name} 3" for name in ("Morning", "Midday", "Evening")]
_PEOPLE, _ITEMS = 1_000, 80
_REPEATS = 3


def _command(form: Path, *flags: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "fairdiv", "allocate", str(form), *flags]
        command += ["--place-all", "--whole", f"--out={folder}/rosters.xlsx"]
        subprocess.run(command, check=True, capture_output=True)


def _roster(**rules: Any) -> None:
    points, seats = sign_up_form(_PEOPLE, _ITEMS)
    seats = seats * (2 if "min_size" in rules else 1)
    market = Market(points, supplies=seats, constraints=Constraints(1, **rules))
    draw(market, ceei(market))


def _seconds(job: Callable[[], None]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def _table(jobs: dict[str, Callable[[], None]]) -> None:
    """Write each job's median time, and its ratio to the first's."""
    first = None
    for name, job in jobs.items():
        seconds = float(np.median([_seconds(job) for _ in range(_REPEATS)]))
        first = first or seconds
        click.echo(f"| {name} | {seconds:.2g} s | {seconds / first:.2g} |")


@click.command()
def main() -> None:
    """Time the example camp's whole command, and one roster of a synthetic form under each rule."""
    click.echo("| Job | Time | Ratio |\n|---|---|---|")
    camp = partial(_command, _CAMP / "form.csv", f"--supplies={_CAMP}/activities.csv", *_PERIODS)
    further = "--min-size=Fewest", f"--limits={_CAMP}/limits.csv"
    _table({"Camp: periods": camp, "Camp: periods, least sizes, quotas": partial(camp, *further)})

    turns = np.random.default_rng(0).permutation(_PEOPLE)
    half = range(_PEOPLE // 2)
    quotas = [Limit(half, [item], at_most=8) for item in range(_ITEMS)]
    forms: dict[str, dict[str, Any]] = {
        "`place_all`": {"place_all": True},
        "`place_all`, a quota in every item": {"place_all": True, "limits": quotas},
        "`place_all`, least sizes of 14, twice the seats": {"place_all": True, "min_size": 14},
        "`place_all`, four classes of priority": {"place_all": True, "priority": turns % 4},
        "`place_all`, a turn for each person": {"place_all": True, "priority": turns},
        "A turn for each person": {"priority": turns},
    }
    _table({f"Form: {name}": partial(_roster, **rules) for name, rules in forms.items()})


if __name__ == "__main__":
    main()
