"""How far the mean draw is from the lottery on real students: the figures of docs/benchmarks.md."""

import os
from pathlib import Path

import click
import numpy as np

from benchmarks.courses import umass_market
from fairdiv.mechanisms.ceei import ceei
from fairdiv.mechanisms.draw import describe_deviation, draw, draw_deviation


@click.command()
@click.option("--draws", default=500, show_default=True, help="For each of the two measures.")
def main(draws: int) -> None:
    """Measure the deviation as fairdiv states it, and check that against plain counting."""
    if "FAIRDIV_DATA" not in os.environ:
        click.echo("FAIRDIV_DATA is unset, so the draws are not measured.", err=True)
        return
    market = umass_market(Path(os.environ["FAIRDIV_DATA"]))
    lottery = ceei(market)
    odds = lottery.allocation.toarray()
    open_ = (odds > 1e-6) & (odds < 1 - 1e-6)
    for exact in (False, True):
        deviation = draw_deviation(market, lottery, draws=draws, exact_odds=exact)
        click.echo(f"exact_odds={exact}. {describe_deviation(deviation)}")
        drawn = (draw(market, lottery, seed, exact_odds=exact).toarray() for seed in range(draws))
        differences = np.abs(sum(drawn) / draws - odds)
        errors = differences[open_] / np.sqrt((odds * (1 - odds))[open_] / draws)
        click.echo(
            f"Counted over {draws} seeds: of {open_.sum()} pairs left to chance, "
            f"{(errors > 3).sum()} are over 3 standard errors from their odds, and the largest "
            f"difference is {100 * differences.max():.1f} percentage points."
        )


if __name__ == "__main__":
    main()
