"""``fairdiv allocate``."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fairdiv.cli.options import (
    FILE,
    exact_odds_option,
    json_option,
    reading_options,
    scheduler_option,
    typed_command,
    was_given,
)
from fairdiv.cli.terminal import say
from fairdiv.errors import DataError, SolverError, TimeLimitError
from fairdiv.machine.disk import user_path
from fairdiv.reading.options import SIDE_TABLES
from fairdiv.specs.mechanisms import MECHANISMS, MechanismSpec

if TYPE_CHECKING:
    from fairdiv import Market
    from fairdiv.loading import Fill
    from fairdiv.reading.dataset import Dataset
    from fairdiv.reading.side_tables.published import Published
    from fairdiv.rosters.making import Worst
    from fairdiv.rosters.roster import Roster


def _worst_choice(ctx: click.Context, param: click.Parameter, text: str | None) -> "Worst | None":
    if text is None or text == "least":
        return None if text is None else "least"
    if not (text.isdecimal() and int(text) > 0):
        raise click.BadParameter(f"{text!r} is neither a whole number from 1 nor 'least'.")
    return int(text)


@click.command("allocate")
@click.argument("data", required=False)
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
@click.option(
    "--worst-choice",
    metavar="N|least",
    callback=_worst_choice,
    help="Forbid choices below the Nth, or below the least N that leaves no more people out.",
)
@click.option(
    "--amend", type=FILE, help="A published roster to change as little as today's files allow."
)
@click.option(
    "--promote", is_flag=True, help="With --amend: give free seats by the waiting lists too."
)
@click.option(
    "--explain", multiple=True, metavar="PERSON", help="Say why they got what they got. Repeatable."
)
@json_option
@click.option("--out", type=FILE, help="Write the allocation as .csv, .xlsx or .parquet.")
def command(
    data: str | None,
    mechanism: str,
    target: float | None,
    max_distance: float | None,
    solver: str,
    time_limit: float | None,
    scheduler: str | None,
    whole: bool,
    exact_odds: bool,
    seed: int,
    worst_choice: "Worst | None",
    amend: Path | None,
    promote: bool,
    explain: tuple[str, ...],
    as_json: bool,
    out: Path | None,
    **reading: Any,
) -> None:
    """Divide the items of a table at once, with no workspace or service."""
    from fairdiv.cli.answer import give_answer
    from fairdiv.rosters import making, summary
    from fairdiv.rosters.worst_choice import SECONDS, advice
    from fairdiv.solvers.equilibrium import TIME_LIMIT

    spec = MECHANISMS[mechanism]
    own = _own_flags(spec, seed, target=target, max_distance=max_distance)
    if exact_odds and not (whole or amend):
        raise DataError("--exact-odds needs --whole.")
    if promote and not amend:
        raise DataError("--promote needs --amend, with the roster that was published.")
    if time_limit is not None and not time_limit > 0:
        raise DataError(f"--time-limit is {time_limit:g}. Give a number of seconds above 0.")
    wishes = user_path(data) if data else None
    if amend and wishes and amend.resolve() == wishes.resolve():
        raise DataError("--amend names the wishes. Give it the roster that was published.")
    _check_out(out, amend, [wishes, *map(reading.get, SIDE_TABLES)])
    dataset, published, market = _read(data, amend, seed, need_groups=spec.needs_groups, **reading)
    limit, advised = time_limit or TIME_LIMIT, []
    solve = partial(spec.load(), **own, solver=solver, time_limit=limit, scheduler=scheduler)
    try:
        if published:
            lot = seed if was_given("seed") else None
            roster = making.amended(
                dataset, market, solve, worst_choice, published, lot, promote, limit
            )
            if explain and not out:
                roster = making.with_its_odds(roster, published, mechanism, solve)
            if roster.amendment and mechanism != "ceei":
                say(f"Warning: an amendment keeps the rules, but not what {mechanism} promises.")
        else:
            roster = making.odds(dataset, market, solve, worst_choice)
            say("\n".join(summary.what_holds(roster)))
    except TimeLimitError as error:
        raise SolverError(f"{error} To raise the limit, add --time-limit SECONDS.") from error
    if whole and not published:
        roster = _drawn(roster, seed, exact_odds)
        advised = (
            [] if worst_choice else advice(roster, partial(solve, time_limit=min(limit, SECONDS)))
        )
    give_answer(replace(roster, command=typed_command()), advised, explain, out, as_json=as_json)


def _drawn(odds: "Roster", seed: int, exact_odds: bool) -> "Roster":
    from fairdiv.mechanisms.draw import describe_deviation

    roster = odds.drawn(seed, exact_odds=exact_odds)
    if roster.market.rules and roster.deviation:
        say(describe_deviation(roster.deviation))
    return roster


def _check_out(out: Path | None, amend: Path | None, inputs: list[Path | None]) -> None:
    from fairdiv.cli.answer import changes_beside
    from fairdiv.writing import check_destination

    for path in filter(None, [out, out and amend and changes_beside(out)]):
        check_destination(path, [*inputs, amend])


def _own_flags(spec: MechanismSpec, seed: int, **flags: float | None) -> dict[str, float]:
    """Keep the flags that were given, and refuse those of another mechanism."""
    given = {flag: value for flag, value in flags.items() if value is not None}
    for flag in (flag for flag in given if flag not in spec.flags):
        takers = [name for name in reversed(MECHANISMS) if flag in MECHANISMS[name].flags]
        raise DataError(f"--{flag.replace('_', '-')} needs --mechanism {' or '.join(takers)}.")
    return given | {"seed": seed} if "seed" in spec.flags else given


def _read(
    data: str | None,
    amend: Path | None,
    seed: int,
    *,
    need_groups: bool,
    fill: "Fill | None",
    **flags: Any,
) -> "tuple[Dataset, Published | None, Market]":
    from fairdiv.groups import require_groups
    from fairdiv.loading import filled_market, read_by_flags, warn_of_cautions, with_published

    dataset, published = read_by_flags(data, flags, need_groups=need_groups), None
    if amend:
        dataset, published = with_published(dataset, amend, flags)
    say("\n".join(dataset.understood))
    warn_of_cautions(dataset)
    market, how = filled_market(dataset, fill, seed)
    say(how)
    if market.group_names and not need_groups:
        require_groups(market, "The summary")
    return dataset, published, market
