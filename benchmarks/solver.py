"""The native solver beside its peers: the table of docs/benchmarks.md."""

import json
import os
import subprocess
import sys
from typing import Any

import click

from benchmarks.markets import CASES

_PEERS = {"scs": "SCS", "clarabel": "Clarabel", "response": "Proportional response"}
# A solver's own clock leaves out building the program, and is read only between its iterations.
_OVERRUN_SECONDS = 20


def _measure(case: str, solver: str, cap: float) -> dict[str, Any]:
    command = [sys.executable, "-m", "benchmarks.contenders", case, solver, str(cap)]
    limit = cap + _OVERRUN_SECONDS if solver in _PEERS else None
    try:
        done = subprocess.run(command, stdout=subprocess.PIPE, timeout=limit, check=True)
    except subprocess.TimeoutExpired:
        return {"failure": f"stopped at {limit:.0f} s"}
    measured: dict[str, Any] = json.loads(done.stdout.splitlines()[-1])
    return measured


def _cell(measured: dict[str, Any]) -> str:
    if "failure" in measured:
        return str(measured["failure"])
    return "{seconds:.3g} s, {megabytes:,.0f} MB, {certificate:.0e}".format(**measured)


def _row(*cells: object) -> None:
    click.echo(f"| {' | '.join(map(str, cells))} |")


@click.command()
@click.option("--cap", default=10.0, show_default=True, help="Seconds for each peer.")
@click.option(
    "--market", "markets", multiple=True, type=click.Choice(list(CASES)), help="Only these."
)
@click.option(
    "--peer", "peers", multiple=True, type=click.Choice([*_PEERS, "none"]), help="Only these."
)
def main(cap: float, markets: tuple[str, ...], peers: tuple[str, ...]) -> None:
    """Time the native solver beside its peers. Each cell is time, peak memory and certificate."""
    chosen = [peer for peer in _PEERS if not peers or peer in peers]
    cases = [
        name for name in markets or CASES if "FAIRDIV_DATA" in os.environ or not CASES[name].real
    ]
    if "FAIRDIV_DATA" not in os.environ:
        click.echo("FAIRDIV_DATA is unset, so the MovieLens markets are skipped.", err=True)
    _row("Market", "Passes", "Native", *(_PEERS[peer] for peer in chosen))
    _row(*["---"] * (3 + len(chosen)))
    for name in cases:
        native = _measure(name, "native", cap)
        passes = (
            f"{native['seconds'] / native['pass_seconds']:.0f}"
            if native.get("pass_seconds")
            else ""
        )
        others = (_cell(_measure(name, peer, cap)) for peer in chosen)
        _row(CASES[name].title, passes, _cell(native), *others)
    if "paper" in cases:
        search = _measure("paper", "search", cap)
        click.echo(
            "\nA CEEqI search under the paper's handicap: {solves} solves in {seconds:.3g} s, "
            "the time of {cold_solves:.1f} cold ones.".format(**search)
        )


if __name__ == "__main__":
    main()
