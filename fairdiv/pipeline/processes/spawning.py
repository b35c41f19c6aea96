"""A new Python for each call, which reads its work on standard input and ends when that closes."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, NoReturn, cast

from fairdiv.machine.system import OWN_GROUP
from fairdiv.machine.waits import next_of

_SECONDS_FOR_LAST_LINES = 2


def run(work: Callable[[], bytes], silence: int, on_line: Callable[[str], object]) -> bytes:
    """Give the work's answer. Raise `EOFError` if it is killed, and `TimeoutError` if silent."""
    pipe = subprocess.PIPE
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=pipe,
        stdout=pipe,
        stderr=pipe,
        env={**os.environ, "PYTHONIOENCODING": "utf-8"},
        **OWN_GROUP,  # Ctrl-C is for the caller, which then ends it in good order.
    )
    requests, answers, errors = (
        cast("IO[bytes]", each) for each in (process.stdin, process.stdout, process.stderr)
    )
    # Unlike a pipe, a queue takes a time limit.
    lines, answer = SimpleQueue[bytes](), SimpleQueue[bytes]()

    def read_lines() -> None:
        with errors:
            for line in errors:
                lines.put(line)

    def read_answer() -> None:
        with answers, suppress(EOFError, pickle.UnpicklingError):
            answer.put(pickle.load(answers))

    def mark_end() -> None:
        """A pipe's end will not do: whatever the work has started may keep it open."""
        reader = _in_thread(read_lines)
        process.wait()
        reader.join(_SECONDS_FOR_LAST_LINES)
        lines.put(b"")

    try:
        _in_thread(read_answer)
        _in_thread(mark_end)
        with suppress(OSError):  # If it is dead already, its status says so.
            pickle.dump(work, requests)
            requests.flush()
        while line := next_of(lines, silence):
            on_line(line.decode(errors="replace").rstrip("\r\n"))
        if process.returncode:
            raise EOFError
        return next_of(answer, silence)
    finally:
        process.kill()
        process.wait()
        with suppress(OSError):
            requests.close()


def _in_thread(function: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=function, daemon=True)
    thread.start()
    return thread


def _serve() -> NoReturn:
    # The work gets neither pipe: it may print, and on Windows a library that looks at standard
    # input as it loads would wait for the thread below.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(nothing, 1)
    work = pickle.load(requests)

    def end_with_caller() -> None:
        requests.read()
        os._exit(1)

    _in_thread(end_with_caller)
    answer = work()
    sys.stderr.flush()
    pickle.dump(answer, answers)
    answers.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve()
