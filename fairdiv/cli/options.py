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


def _points(ctx: click.Context, param: click.Parameter, text: str | None) -> tuple[float, ...]:
    try:
        return tuple(map(float, (text or "").replace(",", " ").split()))
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a list of numbers, such as 10,6,3,1.") from None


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
observed_option = click.option(
    "--observed", type=FILE, help="An allocation made some other way, to audit beside the others."
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="A Dask scheduler whose workers share the solving."
)

_READING = (
    click.option(
        "--group", multiple=True, metavar="COLUMN", help="Group labels. Repeat for intersections."
    ),
    click.option("--person-column", metavar="COLUMN", help="People's ids."),
    click.option("--item-column", metavar="COLUMN", help="A long table's items."),
    click.option("--value-column", metavar="COLUMN", help="A long table's values."),
    click.option("--items", multiple=True, help="The items: names, a glob, or FIRST:LAST."),
    click.option(
        "--choices",
        multiple=True,
        metavar="COLUMNS",
        help="The columns of first, second, ... choice, or one with the whole list. As --items.",
    ),
    click.option("--ranks", is_flag=True, help="The numbers are ranks: 1 is best."),
    click.option(
        "--points",
        callback=_points,
        metavar="N,N,...",
        help="What each rank is worth. Default: equal steps down to 1.",
    ),
    click.option(
        "--scale",
        multiple=True,
        metavar="WORD=N,...",
        help="The value of each word or number. WORD=never forbids the pair.",
    ),
    click.option("--signed", is_flag=True, help="Values below 0 mean dislike; a gap is neutral."),
    click.option("--items-in-rows", is_flag=True, help="A row is an item, a column a person."),
    click.option("--no-header", is_flag=True, help="No header row: the columns are 1, 2, 3, ..."),
    click.option("--people", type=FILE, help="A table of groups, budgets and limits, by id."),
    click.option("--supplies", type=FILE, help="A table of items and supplies. Default: 1 each."),
    click.option("--budget-column", metavar="COLUMN", help="People's budgets. Default: 1 each."),
    click.option("--missing", multiple=True, metavar="TOKEN", help="Also stands for a gap."),
    click.option(
        "--fill",
        type=click.Choice(["model", "zero"]),
        help="Predict gaps (audit's default for ratings) or count them as 0.",
    ),
    click.option(
        "--repeats",
        type=click.Choice(["first", "last", "mean"]),
        help="Which to take of a form sent twice, or of a pair rated twice.",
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
_CONSTRAINTS = (
    click.option(
        "--place-all",
        is_flag=True,
        help="Give as many people as possible something that they asked for, even if some envy.",
    ),
    click.option("--max-items", metavar="N|COLUMN", help="The most items that a person may get."),
    click.option(
        "--min-items",
        metavar="N|COLUMN",
        help="The fewest that a person must get, even if unlisted or their form is blank.",
    ),
    click.option(
        "--max-copies",
        type=click.IntRange(1),
        metavar="N",
        help="The most units of one item for one person. Default under any constraint: 1.",
    ),
    click.option("--clashes", type=FILE, help="Pairs of items that nobody may hold together."),
    click.option(
        "--one-per",
        multiple=True,
        metavar="COLUMN",
        help="In --supplies: at most one item for each value, such as a slot. Repeatable.",
    ),
    click.option(
        "--timetable",
        multiple=True,
        metavar="DAYS,START,END",
        help="Columns of --supplies. Items that overlap clash.",
    ),
    click.option("--forbidden", type=FILE, help="Pairs of a person and an item they may not get."),
    click.option(
        "--forbidden-column", metavar="COLUMN", help="A long table's marks of forbidden pairs."
    ),
    click.option("--fixed", type=FILE, help="Pairs of a person and an item, settled beforehand."),
    click.option(
        "--min-fill",
        metavar="N|COLUMN",
        help="The fewest units of an item to hand out. The column is in --supplies.",
    ),
)


def reading_options(command: Command) -> Command:
    """Add the flags that settle how DATA is read, and who may get what."""
    for option in reversed((*_READING, *_CONSTRAINTS)):
        command = option(command)
    return command
