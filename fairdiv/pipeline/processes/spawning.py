"""A new Python for each call, which reads its work on standard input and ends when that closes."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, NoReturn, cast

from fairdiv.machine.system import OWN_GROUP
from fairdiv.machine.waits import next_of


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
    lines: SimpleQueue[bytes] = SimpleQueue()
    # Both are read at once: on Windows, a venv's launcher keeps them open to the very end.
    with answers, errors, ThreadPoolExecutor(2) as readers:
        try:
            readers.submit(_read_lines, errors, lines)
            answer = readers.submit(answers.read)
            with suppress(OSError):  # If it is dead already, its status says so.
                pickle.dump(work, requests)
                requests.flush()
            while line := next_of(lines, silence):
                on_line(line.decode(errors="replace").rstrip("\r\n"))
            if process.wait():
                raise EOFError
            return answer.result()
        finally:
            process.kill()
            process.wait()
            with suppress(OSError):
                requests.close()


def _read_lines(stream: IO[bytes], lines: SimpleQueue[bytes]) -> None:
    """A pipe takes no time limit, and a queue does. An empty line is the end."""
    for line in stream:
        lines.put(line)
    lines.put(b"")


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

    threading.Thread(target=end_with_caller, daemon=True).start()
    answer = work()
    sys.stderr.flush()
    answers.write(answer)
    answers.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve()
