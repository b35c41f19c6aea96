"""The ``fairdiv`` command. Each subcommand is the ``command`` of the module with its name."""

import sys
import threading
from importlib import import_module

import click

from fairdiv import __version__
from fairdiv.cli.terminal import leave, route_messages, say
from fairdiv.errors import DataError, PassingError, RunError, SolverError, exit_status
from fairdiv.machine import system

COMMANDS = (
    "web",
    "audit",
    "rates",
    "allocate",
    "inspect",
    "draw",
    "recommend",
    "explain",
    "verify",
    "history",
    "compare",
    "restore",
    "sweep",
    "schedule",
    "ui",
    "reproduce",
    "init",
    "stage",
)


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"fairdiv.cli.{cmd_name}").command
        return command


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def _fairdiv() -> None:
    """Divide scarce items by market equilibrium and audit the result for disparate impact."""


def _repeat_swallowed_interrupt(unraisable: "sys.UnraisableHookArgs") -> None:
    """Python drops a Ctrl-C that lands in a destructor, and prints a traceback instead."""
    if unraisable.exc_type is KeyboardInterrupt:
        threading.Timer(0.05, system.interrupt).start()
    else:
        sys.__unraisablehook__(unraisable)


def _stems_from_interrupt(error: BaseException | None) -> bool:
    """Ctrl-C arrives wrapped by click, and as any error at all if it lands in an import."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def main() -> None:
    """Run a command, turning the faults that a user can mend into one message."""
    system.write_any_character()
    route_messages()
    sys.unraisablehook = _repeat_swallowed_interrupt
    try:
        # On Windows, click would take `--items "Club*"` for the names of files, quoted or not.
        leave(_fairdiv(prog_name="fairdiv", standalone_mode=False, windows_expand_args=False))
    except click.ClickException as error:
        error.show()
        leave(error.exit_code)
    except Exception as error:
        if _stems_from_interrupt(error):
            say("Interrupted.")
            leave(130)
        if not isinstance(error, DataError | SolverError | PassingError | RunError | OSError):
            raise
        say(f"Error: {error}")
        leave(exit_status(error))
