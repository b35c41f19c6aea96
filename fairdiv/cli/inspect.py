"""``fairdiv inspect``."""

import json
from typing import TYPE_CHECKING, Any

import click

from fairdiv.cli.options import json_option, reading_options
from fairdiv.cli.terminal import print_table, printable

if TYPE_CHECKING:
    from fairdiv.reading.dataset import Dataset


@click.command("inspect")
@click.argument("data", required=False)
@reading_options
@json_option
def command(data: str | None, as_json: bool, fill: str | None, **reading: Any) -> None:
    """Show how a file is understood. Nothing is solved, and no gap is filled."""
    from fairdiv.loading import read_by_flags, refuse_fill, warn_of_cautions
    from fairdiv.reading.summary import everything

    dataset = read_by_flags(data, reading)
    refuse_fill(dataset, fill)
    if as_json:
        click.echo(json.dumps(everything(dataset), allow_nan=False))
    else:
        _print(dataset, fill)
    warn_of_cautions(dataset)


def _print(dataset: "Dataset", fill: str | None) -> None:
    from fairdiv.reading.summary import counts_in_words, some_wishes

    for sentence in (*dataset.understood, counts_in_words(dataset, fill)):
        click.echo(printable(sentence))
    click.echo()
    roles = [(each["file"], each["column"], each["role"]) for each in dataset.roles]
    print_table(["file", "column", "role"], roles, text=3)
    click.echo()
    print_table(["person", "wishes"], some_wishes(dataset), text=2)
