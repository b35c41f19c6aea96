"""The flags that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from fairdiv.files import user_path

Command = TypeVar("Command", bound=Callable[..., Any])

MECHANISMS = ("ceei", "eqeei", "eqeei_matched", "ceeqi", "parity")


class _Path(click.Path):
    """Expands ``~``, which a shell leaves alone in ``--workspace=~/spring``."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(user_path(value), param, ctx)


FILE, FOLDER = _Path(path_type=Path, dir_okay=False), _Path(path_type=Path, file_okay=False)

workspace_option = click.option(
    "--workspace",
    type=FOLDER,
    default="workspace",
    show_default=True,
    help="The folder that holds the audit's data, params and results.",
)
set_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change a param, such as debias.weight=30. Repeatable.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")

_READING = (
    click.option(
        "--group", multiple=True, metavar="COLUMN", help="Group labels. Repeat for intersections."
    ),
    click.option("--person-column", metavar="COLUMN", help="People's ids."),
    click.option("--item-column", metavar="COLUMN", help="A long table's items."),
    click.option("--value-column", metavar="COLUMN", help="A long table's values."),
    click.option("--items", multiple=True, help="The items: names, a glob, or FIRST:LAST."),
    click.option("--people", type=FILE, help="A table of group labels, joined by id."),
    click.option("--supplies", type=FILE, help="A table of item and supply. Default: 1 each."),
    click.option("--budget-column", metavar="COLUMN", help="People's budgets. Default: 1 each."),
    click.option("--missing", multiple=True, metavar="TOKEN", help="Also stands for a gap."),
    click.option(
        "--fill",
        type=click.Choice(["model", "zero"]),
        help="Predict gaps (audit's default) or count them as 0 (allocate's).",
    ),
    click.option(
        "--repeats",
        type=click.Choice(["first", "last", "mean"]),
        help="Which value to take of a pair rated twice.",
    ),
    click.option(
        "--duplicate-headers",
        type=click.Choice(["separate", "merge"]),
        help="Whether columns with one header are different items.",
    ),
    click.option("--sheet", metavar="NAME", help="A workbook's sheet. Default: the first table."),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark."),
    click.option("--encoding", metavar="NAME", help="A text file's encoding, such as cp1250."),
)


def reading_options(command: Command) -> Command:
    """Add the flags that settle how DATA is read."""
    for option in reversed(_READING):
        command = option(command)
    return command
