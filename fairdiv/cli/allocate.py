"""``fairdiv allocate``."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fairdiv.cli.options import (
    FILE,
    exact_odds_option,
    json_option,
    reading_options,
    scheduler_option,
)
from fairdiv.cli.terminal import printable, say
from fairdiv.errors import DataError, SolverError, TimeLimitError
from fairdiv.machine.disk import user_path
from fairdiv.reading.options import SIDE_TABLES
from fairdiv.specs.mechanisms import MECHANISMS, MechanismSpec

if TYPE_CHECKING:
    from fairdiv import Market
    from fairdiv.loading import Fill
    from fairdiv.reading.dataset import Dataset


@click.command("allocate")
@click.argument("data")
@click.option("--mechanism", type=click.Choice(list(MECHANISMS)), default="ceei", show_default=True)
@reading_options
@click.option("--target", type=float, help="For ceeqi: the utility ratio to reach. Default: 1.")
@click.option(
    "--max-distance",
    type=float,
    help="For parity, the largest item share distance; for eqeei_matched, distribution distance.",
)
@click.option(
    "--solver", default="auto", show_default=True, help="Or native, mosek, scs, clarabel."
)
@click.option(
    "--time-limit",
    type=float,
    metavar="SECONDS",
    help="Give up on a solve that takes longer. Default: an hour.",
)
@scheduler_option
@click.option("--whole", is_flag=True, help="Draw whole units from the fractional allocation.")
@exact_odds_option
@click.option("--seed", type=click.IntRange(0, 2**32 - 1), default=0, show_default=True)
@json_option
@click.option("--out", type=FILE, help="Write the allocation as .csv, .xlsx or .parquet.")
def command(
    data: str,
    mechanism: str,
    target: float | None,
    max_distance: float | None,
    solver: str,
    time_limit: float | None,
    scheduler: str | None,
    whole: bool,
    exact_odds: bool,
    seed: int,
    as_json: bool,
    out: Path | None,
    **reading: Any,
) -> None:
    """Divide the items of a table at once, with no workspace or service."""
    from fairdiv.cli.answer import print_figures, print_rows
    from fairdiv.mechanisms.draw import describe_deviation
    from fairdiv.rosters import summary
    from fairdiv.rosters.roster import Roster
    from fairdiv.rosters.workbook import write_roster
    from fairdiv.solvers.equilibrium import TIME_LIMIT
    from fairdiv.writing import check_destination

    spec = MECHANISMS[mechanism]
    own = _own_flags(spec, seed, target=target, max_distance=max_distance)
    if exact_odds and not whole:
        raise DataError("--exact-odds needs --whole.")
    if time_limit is not None and not time_limit > 0:
        raise DataError(f"--time-limit is {time_limit:g}. Give a number of seconds above 0.")
    if out:
        check_destination(out, [user_path(data), *map(reading.get, SIDE_TABLES)])
    dataset, market = _read_market(data, seed, need_groups=spec.needs_groups, **reading)
    solving = {"solver": solver, "time_limit": time_limit or TIME_LIMIT, "scheduler": scheduler}
    try:
        outcome = spec.load()(market, **own, **solving)
    except TimeLimitError as error:
        raise SolverError(f"{error} To raise the limit, add --time-limit SECONDS.") from error
    roster = Roster.of(market, outcome, dataset)
    for sentence in summary.what_holds(roster):
        say(sentence)
    if whole:
        roster = roster.drawn(seed, exact_odds=exact_odds)
        if market.rules and roster.deviation:
            say(describe_deviation(roster.deviation))
    if out:
        write_roster(roster, out)
        say(f"Wrote {out}")
    if as_json:
        click.echo(json.dumps(summary.as_json(roster), allow_nan=False))
        return
    if out:
        click.echo(printable(summary.seats_given(roster)))
    else:
        print_rows(roster)
    print_figures(roster)


def _own_flags(spec: MechanismSpec, seed: int, **flags: float | None) -> dict[str, float]:
    """Keep the flags that were given, and refuse those of another mechanism."""
    given = {flag: value for flag, value in flags.items() if value is not None}
    for flag in (flag for flag in given if flag not in spec.flags):
        takers = [name for name in reversed(MECHANISMS) if flag in MECHANISMS[name].flags]
        raise DataError(f"--{flag.replace('_', '-')} needs --mechanism {' or '.join(takers)}.")
    return given | {"seed": seed} if "seed" in spec.flags else given


def _read_market(
    data: str, seed: int, *, need_groups: bool, fill: "Fill | None", **flags: Any
) -> "tuple[Dataset, Market]":
    from fairdiv.groups import require_groups
    from fairdiv.loading import filled_market, read_by_flags, warn_of_cautions

    dataset = read_by_flags(data, flags, need_groups=need_groups)
    say("\n".join(dataset.understood))
    warn_of_cautions(dataset)
    market, how = filled_market(dataset, fill, seed)
    say(how)
    if market.group_names and not need_groups:
        require_groups(market, "The summary")
    return dataset, market
