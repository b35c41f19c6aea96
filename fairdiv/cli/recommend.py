"""``fairdiv recommend``."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from fairdiv.cli.options import FILE, TABLE, json_option, some_reading_options, workspace_option
from fairdiv.cli.terminal import printable, say
from fairdiv.errors import counted
from fairdiv.specs.mechanisms import NAMES

_READING = (
    *("person_column", "item_column", "value_column", "group", "budget_column", "repeats"),
    *("items", "no_header", "people_columns", "decimal", "encoding"),
)


@click.command("recommend")
@click.argument("data", metavar="FILE", required=False, type=TABLE)
@workspace_option
@click.option("--mechanism", default="ceei", show_default=True, help="Or eqeei, ceeqi or parity.")
@click.option("--person-vectors", type=TABLE, help="In place of what the histories would give.")
@click.option("--people", type=TABLE, help="Groups, budgets, and people who have no history.")
@click.option("--forbidden", type=TABLE, help="Rows of a person and an item they may not get.")
@click.option("--seed", type=click.IntRange(0, 2**32 - 1), default=0, show_default=True)
@click.option("--reprice", is_flag=True, help="Find new prices, so that no supply is exceeded.")
@click.option("--out", type=FILE, required=True, help="A .csv, .parquet or .xlsx.")
@some_reading_options(_READING)
@json_option
def command(
    data: Path | None,
    workspace: Path,
    mechanism: str,
    person_vectors: Path | None,
    people: Path | None,
    forbidden: Path | None,
    seed: int,
    reprice: bool,
    out: Path,
    as_json: bool,
    **flags: Any,
) -> None:
    """Give newcomers their lists, at the prices of the last audit of slots.

    FILE has their histories, and is read as the audit's data was.
    """
    from fairdiv.files import read_json
    from fairdiv.pipeline.results.folder import load_allocator, require_results
    from fairdiv.reading.option_checks import checked_options
    from fairdiv.serving.from_files import Files, recommend_from
    from fairdiv.writing import check_destination, write_table

    allocator = load_allocator(workspace, mechanism)
    check_destination(out, [data, person_vectors, people, forbidden])
    provenance = read_json(require_results(workspace) / "provenance.json")
    if person_vectors is None and "data" not in provenance["data"]["files"]:
        data, person_vectors = None, data  # The audit had only vectors too.
    audits = {
        name: value for name, value in provenance["params"]["ingest"].items() if name != "seed"
    }
    options = checked_options(audits | {name: flag for name, flag in flags.items() if flag})
    files = Files(data, person_vectors, people, forbidden)
    lists = recommend_from(files, options, allocator, seed, reprice=reprice)
    write_table(lists, out)
    say(f"Wrote {out}")
    served, overshoot = len(lists) // allocator.slots, allocator.overshoot(lists)
    if as_json:
        about = {"mechanism": mechanism, "people": served, "seed": seed, "repriced": reprice}
        click.echo(
            json.dumps(
                about | {"overshoot": asdict(overshoot) | {"share": overshoot.share}}, default=str
            )
        )
        return
    prices = "new prices" if reprice else "the audit's prices"
    click.echo(
        f"{NAMES[mechanism]}, seed {seed}: {counted(allocator.slots, 'item')} each for "
        f"{counted(served, 'person', 'people')}, at {prices}."
    )
    if not overshoot.stale:  # Otherwise a warning has said it.
        click.echo(printable(overshoot))
