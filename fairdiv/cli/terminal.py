"""Terminal output. Results go to standard output, progress and warnings to standard error."""

import logging
import os
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NoReturn

import click

from fairdiv.errors import DataWarning
from fairdiv.errors import printable as printable


def say(message: object) -> None:
    """Write to standard error."""
    click.echo("\n".join(map(printable, str(message).split("\n"))), err=True)


def leave(status: int | None) -> NoReturn:
    """Exit, without Prefect's exit hooks: they wait minutes for a server that has gone."""
    if "prefect" not in sys.modules:
        sys.exit(status)
    with suppress(OSError):
        sys.stdout.flush()
        sys.stderr.flush()
    os._exit(status or 0)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], *, text: int = 1) -> None:
    """Print aligned columns: the first ``text`` to the left, the rest to the right."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (
            cell.ljust(width) if position < text else cell.rjust(width)
            for position, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        click.echo("  ".join(cells).rstrip())


class _Messages(logging.Handler):
    """Stages run side by side, but their lines are shown one stage after another."""

    def __init__(self) -> None:
        super().__init__()
        self._turn = 0
        self._held: defaultdict[int, list[logging.LogRecord]] = defaultdict(list)

    def emit(self, record: logging.LogRecord) -> None:
        if getattr(record, "in_summary", False):  # The command ends by saying it.
            return
        if (place := getattr(record, "place", None)) == 0:
            self._turn = 0
        self._held[self._turn if place is None else place].append(record)
        while self._held[self._turn]:
            record = self._held[self._turn].pop(0)
            say(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())
            self._turn += getattr(record, "last", False)


def route_messages() -> None:
    """Show the library's log records and warnings as plain lines."""
    logger = logging.getLogger("fairdiv")
    logger.handlers = [_Messages()]
    logger.setLevel(logging.INFO)
    logger.propagate = False
    warnings.simplefilter("default", DataWarning)
    warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
