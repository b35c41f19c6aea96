"""``fairdiv inspect``."""

import json
import warnings
from typing import TYPE_CHECKING, Any

import click

from fairdiv.cli.options import json_option, reading_options
from fairdiv.cli.terminal import print_table, printable
from fairdiv.errors import DataWarning

if TYPE_CHECKING:
    from fairdiv.reading.dataset import Dataset


@click.command("inspect")
@click.argument("data")
@reading_options
@json_option
def command(data: str, as_json: bool, fill: str | None, **reading: Any) -> None:
    """Show how a file is understood. Nothing is solved, and no gap is filled."""
    from fairdiv.reading.formats.download import locate
    from fairdiv.reading.options import SIDE_TABLES, ReadOptions
    from fairdiv.reading.reader import read_dataset
    from fairdiv.reading.summary import everything

    sides: dict[str, Any] = {role: reading.pop(role) for role in SIDE_TABLES}
    dataset = read_dataset(locate(data), ReadOptions(**reading), **sides)
    if as_json:
        click.echo(json.dumps(everything(dataset), allow_nan=False))
    else:
        _print(dataset, fill)
    for caution in dataset.cautions:
        warnings.warn(caution, DataWarning, stacklevel=1)


def _print(dataset: "Dataset", fill: str | None) -> None:
    from fairdiv.reading.summary import counts_in_words, some_wishes

    for sentence in (*dataset.understood, counts_in_words(dataset, fill)):
        click.echo(printable(sentence))
    click.echo()
    roles = [(each["file"], each["column"], each["role"]) for each in dataset.roles]
    print_table(["file", "column", "role"], roles, text=3)
    click.echo()
    print_table(["person", "wishes"], some_wishes(dataset), text=2)
