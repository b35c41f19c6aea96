"""``fairdiv draw``."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fairdiv.cli.options import FILE, LOTTERIES, exact_odds_option, typed_command, workspace_option
from fairdiv.cli.terminal import printable, say
from fairdiv.errors import DataError, DataWarning, counted

if TYPE_CHECKING:
    from fairdiv.pipeline.results.draws import DrawRecord
    from fairdiv.pipeline.workspace.folder import Workspace
    from fairdiv.rosters.roster import Roster

_MANAGED_FOLDERS = ("inputs", "stages", "results")
_CHOSEN = (
    "Of many draws from this seed, this is the one that best keeps each group's value, and then "
    "has the least distance. Add --exact-odds for a single draw."
)


@click.command("draw")
@workspace_option
@click.option("--mechanism", type=click.Choice(LOTTERIES), default="ceei", show_default=True)
@click.option(
    "--seed",
    type=click.IntRange(0, 2**32 - 1),
    default=0,
    show_default=True,
    help="Settle it before anybody has seen a draw.",
)
@exact_odds_option
@click.option(
    "--out", type=FILE, required=True, help="A .csv or .parquet, or an .xlsx with rosters."
)
def command(workspace: Path, mechanism: str, seed: int, exact_odds: bool, out: Path) -> None:
    """Draw whole seats from the last audit, and record the draw for `fairdiv verify` to replay."""
    from fairdiv.pipeline.results.draws import RECORD, how_drawn
    from fairdiv.rosters.summary import seats_given

    roster, record, said = recorded_draw(
        workspace, mechanism, seed, out, typed_command(), exact_odds=exact_odds
    )
    say(f"Wrote {out}, and recorded the draw in {workspace.resolve() / RECORD}")
    opening = f"{mechanism}, seed {how_drawn(record)}: {seats_given(roster)}"
    click.echo("\n".join(map(printable, [opening, *said, f"Digest: {record['digest']}"])))


def recorded_draw(
    workspace: Path, mechanism: str, seed: int, out: Path, typed: str, *, exact_odds: bool = False
) -> "tuple[Roster, DrawRecord, list[str]]":
    """Draw, write and record a roster. Also give what there is to say of it."""
    from fairdiv.pipeline.results.draws import (
        draws_from,
        how_drawn,
        record_draw,
        with_what_was_read,
    )
    from fairdiv.pipeline.results.folder import load_audit, require_results
    from fairdiv.pipeline.workspace.folder import Workspace
    from fairdiv.rosters.roster import Roster
    from fairdiv.rosters.workbook import who_moves, write_roster
    from fairdiv.writing import write_table

    require_results(workspace)
    place = Workspace(workspace)
    _check_out(place, out)
    with place.locked():
        audit = load_audit(place.root)
        odds = replace(Roster.from_audit(audit, mechanism), command=typed)
        if out.suffix.lower() == ".xlsx":
            odds = with_what_was_read(place.root, odds)
        earlier = draws_from(place.root, audit, mechanism)
        roster = odds.drawn(seed, exact_odds=exact_odds)
        said = _about(roster)  # It may fail, and so comes before anything is written.
        if roster.earlier and out.suffix.lower() != ".xlsx":
            _check_out(place, beside := out.with_stem(f"{out.stem}-moves"))
            write_table(who_moves(roster), beside)
            say(f"Wrote who moves to {beside}")
        write_roster(roster, out)
        record = record_draw(place.root, audit, roster, out.name)
        place.commit(f"Draw from {mechanism} with seed {how_drawn(record)}")
    others = (each for each in earlier if how_drawn(each) != how_drawn(record))
    if seeds := dict.fromkeys(map(how_drawn, others)):
        warnings.warn(
            f"This lottery was drawn before, with seed {', '.join(seeds)}. Its odds hold only if "
            "nobody chooses among draws. All of them stay on record.",
            DataWarning,
            stacklevel=1,
        )
    return roster, record, said


def _about(roster: "Roster") -> list[str]:
    from fairdiv.mechanisms.draw import describe_deviation
    from fairdiv.report.alternative import describe_drawn
    from fairdiv.rosters.summary import notices

    said = notices(roster)
    if roster.instead_of:
        said.append(describe_drawn(roster.market, roster.instead_of, roster.seats))
    if roster.earlier:
        movers = len(set(roster.changes.tocoo().row))
        said.append(f"{counted(movers, 'person moves', 'people move')}.")
    return [*said, describe_deviation(roster.deviation) if roster.deviation else _CHOSEN]


def _check_out(place: "Workspace", out: Path) -> None:
    from fairdiv.pipeline.params.document import load_params
    from fairdiv.writing import check_destination

    place.require()
    if any(out.resolve().is_relative_to(place.root / name) for name in _MANAGED_FOLDERS):
        raise DataError(f"--out {out} is in a folder that each audit replaces. Choose another.")
    sources = load_params(place.params).source.model_dump(exclude_none=True)
    check_destination(out, [place.root / path for path in sources.values()])
