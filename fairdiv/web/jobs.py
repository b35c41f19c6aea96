"""Work in a process of its own, which tells how far it is and can be cancelled."""

import os
import re
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Generic, TypeVar

import click
import psutil

from fairdiv.cli.terminal import route_messages, say
from fairdiv.errors import DataError, Note, PassingError, RunError, SolverError, notes_of
from fairdiv.machine.waits import STAGE
from fairdiv.pipeline.processes import calls

Result = TypeVar("Result")
#: What the forks need, imported once.
MODULES = ("fairdiv.web.jobs", "fairdiv.web.work", "fairdiv.web.drawing", "openpyxl")
_CANCELLED = Note("cancelled", "It was cancelled.")


class Job(Generic[Result]):
    """One call of ``work`` in ``folder``, which starts at once.

    Attributes:
        lines: What it has said so far.
        done: Set when it has ended, in whichever way.
        result: What it gave, if it ended well.
        problems: The messages of its error, if not.
    """

    def __init__(self, work: Callable[[], Result], folder: Path) -> None:
        self.lines: list[str] = []
        self.done = threading.Event()
        self.result: Result | None = None
        self.problems: tuple[Note, ...] = ()
        self.cancelled = False
        self._process: int | None = None
        threading.Thread(target=self._run, args=(work, folder), daemon=True).start()

    def cancel(self) -> None:
        """End its process, and with that any servers that it started."""
        if self.done.is_set():
            return
        self.cancelled = True
        if self._process:
            with suppress(psutil.NoSuchProcess):
                psutil.Process(self._process).kill()

    def _run(self, work: Callable[[], Result], folder: Path) -> None:
        try:
            job = partial(_in_its_process, work)
            self.result = calls.call(
                "The work", job, folder, modules=MODULES, silence=STAGE, on_line=self._hear
            )
        except (DataError, SolverError, PassingError, RunError, OSError) as error:
            self.problems = (_CANCELLED,) if self.cancelled else notes_of(error)
        except Exception as error:
            traceback.print_exception(error)
            said = f"fairdiv has a fault: {error!r}. The terminal shows where."
            self.problems = (Note("fault", said),)
        finally:
            self.done.set()

    def _hear(self, line: str) -> None:
        if self._process:
            self.lines.append(line)
            return
        self._process = int(line)
        if self.cancelled:
            self.cancel()


def _in_its_process(work: Callable[[], Result]) -> Result:
    say(os.getpid())
    route_messages()
    try:
        return work()
    except click.ClickException as error:
        # Without its quotes, the flag is not taken for a label.
        raise DataError(re.sub("'(--[a-z-]+)'", r"\1", error.format_message(), count=1)) from None
