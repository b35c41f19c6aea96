"""Where fairdiv's log lines go during a flow run."""

import logging
import sys
from datetime import datetime
from typing import Any

from prefect import State
from prefect.context import FlowRunContext, TaskRunContext
from prefect.logging.handlers import APILogHandler

from fairdiv.errors import printable

_logger = logging.getLogger("fairdiv")
_to_prefect = APILogHandler()
_to_prefect.addFilter(lambda _: bool(TaskRunContext.get() or FlowRunContext.get()))


def log_to_prefect() -> None:
    """Show fairdiv's lines on the page of the task or flow run that wrote them."""
    _logger.addHandler(_to_prefect)
    if not _logger.level:
        _logger.setLevel(logging.INFO)


def print_with_time(text: str) -> None:
    """Print a line for whoever reads the output of a schedule."""
    now = datetime.now().astimezone().isoformat(" ", "seconds")
    print(now, printable(text), file=sys.stderr, flush=True)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print_with_time(f"Warning: {record.getMessage()}")


def print_warnings() -> None:
    """Print warnings too, in a process that no command has set up."""
    _logger.addHandler(_Warnings(logging.WARNING))


def print_outcome(_flow: Any, run: Any, state: State[Any]) -> None:
    """Print how a flow run ended, for whoever reads the output of what serves it."""
    print_with_time(f"Audit {run.name}: {state.name}. {state.message or ''}".rstrip())
