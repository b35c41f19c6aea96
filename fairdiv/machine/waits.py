"""How long fairdiv waits for another process. docs/pipeline.md says where each limit applies."""

import os
import re
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from contextvars import copy_context
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import TypeVar

from fairdiv.errors import DataError

_Result = TypeVar("_Result")
#: The longest single wait of a command's main thread. On Windows, Ctrl-C is seen only after it.
SLICE_SECONDS = 0.2


def next_of(queue: SimpleQueue[_Result], seconds: float) -> _Result:
    """Take what comes next, or raise `TimeoutError`."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(Empty):
            return queue.get(timeout=SLICE_SECONDS)
    raise TimeoutError


@dataclass(frozen=True)
class Wait:
    """A limit in seconds, which an environment variable can change.

    >>> f"No answer within {Wait('FAIRDIV_WAIT_EXAMPLE', 15)}."
    'No answer within 15 s (FAIRDIV_WAIT_EXAMPLE).'
    """

    variable: str
    default: int

    @property
    def seconds(self) -> int:
        """The limit in force."""
        text = os.environ.get(self.variable) or str(self.default)
        if not re.fullmatch("[1-9][0-9]{0,5}", text):
            raise DataError(f"{self.variable} is {text!r}. Give whole seconds, from 1 to 999999.")
        return int(text)

    def __str__(self) -> str:
        return f"{self.seconds:,} s ({self.variable})"

    def call(self, function: Callable[[], _Result]) -> _Result:
        """Call what has no limit of its own. On `TimeoutError`, it is left behind in a thread."""
        deadline = time.monotonic() + self.seconds
        outcome: Future[_Result] = Future()

        def work() -> None:
            try:
                outcome.set_result(function())
            except BaseException as error:
                outcome.set_exception(error)

        # A pool's thread would hold up the exit.
        threading.Thread(target=copy_context().run, args=(work,), daemon=True).start()
        while not wait([outcome], SLICE_SECONDS).done:
            if time.monotonic() > deadline:
                raise TimeoutError(f"no end within {self}")
        return outcome.result()


ANSWER = Wait("FAIRDIV_WAIT_ANSWER", 15)
START = Wait("FAIRDIV_WAIT_START", 300)
COMMAND = Wait("FAIRDIV_WAIT_COMMAND", 600)
WORKSPACE = Wait("FAIRDIV_WAIT_WORKSPACE", 3600)
STAGE = Wait("FAIRDIV_WAIT_STAGE", 86_400)
