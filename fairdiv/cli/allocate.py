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
from fairdiv.specs.mechanisms import MECHANISMS

if TYPE_CHECKING:
    from fairdiv import Market, Outcome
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
    from fairdiv.cli.answer import describe, print_figures, print_rows, seats_given
    from fairdiv.mechanisms.draw import describe_deviation, draw, draw_deviation
    from fairdiv.rosters.workbook import write_allocation
    from fairdiv.solvers.equilibrium import TIME_LIMIT
    from fairdiv.writing import check_destination

    spec, own = MECHANISMS[mechanism], {"target": target, "max_distance": max_distance}
    own = {flag: value for flag, value in own.items() if value is not None}
    for flag in (flag for flag in own if flag not in spec.flags):
        takers = [name for name in reversed(MECHANISMS) if flag in MECHANISMS[name].flags]
        raise DataError(f"--{flag.replace('_', '-')} needs --mechanism {' or '.join(takers)}.")
    if "seed" in spec.flags:
        own["seed"] = seed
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
    _say_what_holds(market, outcome)
    allocation = draw(market, outcome, seed, exact_odds=exact_odds) if whole else outcome.allocation
    if whole and market.rules:
        say(describe_deviation(draw_deviation(market, outcome, exact_odds=exact_odds)))
    if out:
        write_allocation(market, allocation, out, left_out=dataset.left_out_people)
        say(f"Wrote {out}")
    answer = describe(dataset, market, outcome, allocation)
    if as_json:
        click.echo(json.dumps(answer, allow_nan=False))
        return
    if out:
        click.echo(printable(seats_given(market, allocation, dataset.left_out_people)))
    else:
        print_rows(answer)
    print_figures(answer)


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


def _say_what_holds(market: "Market", outcome: "Outcome") -> None:
    from fairdiv.models.tastes import describe_loss
    from fairdiv.outcome import Kind, kind_of

    name, details, kind = outcome.mechanism, outcome.details, kind_of(outcome)
    if kind is Kind.WITHIN_DISTANCE:
        say(
            f"{name}: the groups' mixes of items are {details['item_share_distance']:.3f} apart. "
            f"That costs at most {details['welfare_bound']:.2%} of the Nash welfare, and the most "
            f"envious person falls {abs(details['worst_envy']):.0%} short of another's share."
        )
    elif kind is not Kind.EQUILIBRIUM:
        by_priority = market.rules is not None and market.rules.priority is not None
        # Under --place-all envy is no error of the solver's, and the summary states it.
        envy = f"Worst envy {abs(details['worst_envy']):.0e}; " if kind is Kind.LEAST_ENVY else ""
        say(
            f"{name}: a lottery within the constraints, not a market equilibrium, so there are no "
            f"prices. {envy}Nash welfare within {details['welfare_bound']:.2%} of the best that "
            f"the constraints allow{', for each priority in its turn' if by_priority else ''}."
        )
    else:
        say(f"{name}: certificate {outcome.certificate:.0e}, by the {outcome.solver} solver.")
    if reason := details.get("unavoidable_envy"):
        say(reason)
    if loss := describe_loss(details):
        say(loss)
    if "distance" in details:
        say(f"Distribution distance: {details['distance']:.4f}.")
