"""The flags that several commands share."""

from collections.abc import Callable, Sequence
from dataclasses import Field, fields
from pathlib import Path
from typing import Any, TypeVar, get_args

import click
from click.core import ParameterSource

from fairdiv.errors import without_password
from fairdiv.machine.disk import user_path
from fairdiv.machine.system import shell_line
from fairdiv.reading.options import SIDE_TABLES, Numbers, ReadOptions, Repeated
from fairdiv.specs.mechanisms import ALTERNATIVES, MECHANISMS

Command = TypeVar("Command", bound=Callable[..., Any])

#: What an audit stores that seats can be drawn from.
LOTTERIES = (*MECHANISMS, *ALTERNATIVES)


class _Path(click.Path):
    """Expands ``~``, which a shell leaves alone in ``--workspace=~/spring``."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(user_path(value), param, ctx)


def _numbers(ctx: click.Context, param: click.Parameter, text: str | None) -> tuple[float, ...]:
    try:
        return tuple(map(float, (text or "").replace(",", " ").split()))
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a list of numbers, such as 10,6,3,1.") from None


FILE, FOLDER = _Path(path_type=Path, dir_okay=False), _Path(path_type=Path, file_okay=False)
#: A file, or a folder of Parquet parts.
TABLE = _Path(path_type=Path)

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
    "--observed", type=TABLE, help="An allocation made some other way, to audit beside the others."
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="A Dask scheduler whose workers share the solving."
)

_fill_option = click.option(
    "--fill",
    type=click.Choice(["model", "zero"]),
    help="Predict gaps (audit's default for ratings) or count them as 0.",
)
_PARSING: dict[Any, dict[str, Any]] = {
    str | None: {},
    bool: {"is_flag": True},
    int | None: {"type": click.IntRange(1)},
    float | None: {"type": float},
    Repeated: {"multiple": True},
    Numbers: {"callback": _numbers},
}


def _flag(option: Field[Any]) -> Callable[[Command], Command]:
    parsing = _PARSING.get(option.type)
    if parsing is None:  # Literal[...] | None
        parsing = {"type": click.Choice(get_args(get_args(option.type)[0]))}
    name, about = option.name.replace("_", "-"), option.metadata
    return click.option(f"--{name}", metavar=about["metavar"], help=about["help"], **parsing)


def reading_options(command: Command) -> Command:
    """Add the flags that settle how DATA is read, and who may get what."""
    files = [
        click.option(f"--{role.replace('_', '-')}", type=TABLE, help=text)
        for role, text in SIDE_TABLES.items()
    ]
    for option in reversed([*map(_flag, fields(ReadOptions)), *files, _fill_option]):
        command = option(command)
    return command


def some_reading_options(names: Sequence[str]) -> Callable[[Command], Command]:
    """Make a decorator that adds only these flags of `ReadOptions`."""

    def add(command: Command) -> Command:
        for option in reversed(fields(ReadOptions)):
            command = _flag(option)(command) if option.name in names else command
        return command

    return add


exact_odds_option = click.option(
    "--exact-odds",
    is_flag=True,
    help="Leave out the step of a draw that ends envy beyond one item, as it changes some odds.",
)


def was_given(name: str) -> bool:
    """Tell a flag of the running command that was typed from one at its default."""
    return click.get_current_context().get_parameter_source(name) is ParameterSource.COMMANDLINE


def typed_command() -> str:
    """Write out the command that is running, for a shell, with the flags that were given."""
    context = click.get_current_context()
    words = ["fairdiv", str(context.command.name)]
    for option in context.command.params:
        if not was_given(str(option.name)):
            continue
        given, flag = context.params[str(option.name)], option.opts[0]
        if isinstance(given, tuple) and not option.multiple:
            given = ",".join(f"{number:.12g}" for number in given)
        for value in given if option.multiple else [given]:
            if isinstance(option, click.Argument):
                words.append(str(value))
            elif value is True:
                words.append(flag)
            else:
                words += [f"{flag}={value}"] if str(value).startswith("-") else [flag, str(value)]
    return without_password(shell_line(words))
