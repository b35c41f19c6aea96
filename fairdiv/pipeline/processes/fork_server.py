"""A process that imports slow modules once, and then forks for each call.

A fork starts in milliseconds, has a current folder of its own (which DVC goes by), and ends as soon
as its caller does. The way in is a socket without an address, so only who was handed it can call.
"""

import gc
import os
import signal
import socket
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection, Pipe, wait
from multiprocessing.reduction import ForkingPickler
from pathlib import Path
from typing import NoReturn, TypeVar

from fairdiv.errors import PassingError
from fairdiv.pipeline.processes.variables import quieten

_Result = TypeVar("_Result")

_SPARE = "--"
_KILLED = "A helper process was killed, perhaps for want of memory."


class Warm:
    """The process, which starts on demand and ends when this one does."""

    def __init__(self, *modules: str) -> None:
        self._modules, self._starting = modules, threading.Lock()
        self._running: tuple[subprocess.Popen[bytes], socket.socket] | None = None

    def start(self, *spare: str) -> int:
        """Start it unless it runs, without waiting for its imports. Give the way in.

        A new process also imports the ``spare`` modules, for as long as no call is waiting.
        """
        with self._starting:
            if not self._running or self._running[0].poll() is not None:
                self._running = _spawn((*self._modules, _SPARE, *spare))
            return self._running[1].fileno()


def _spawn(modules: tuple[str, ...]) -> tuple[subprocess.Popen[bytes], socket.socket]:
    quieten()
    ours, theirs = socket.socketpair()
    # The process inherits this mask. Ctrl-C is for its owner, which then ends it in good order.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        with theirs:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, *modules],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},  # A fork keeps only one.
            )
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    return process, ours


def call(
    way_in: int,
    folder: Path,
    job: Callable[[], _Result],
    *,
    on_line: Callable[[str], object] = lambda _: None,
    variables: Mapping[str, str] | None = None,
    stdin: int | None = None,
) -> _Result:
    """Run a job that can be pickled in a fork, in ``folder`` and with the present environment.

    ``on_line`` gets each line that the job, or a process that it starts, writes to standard error.
    """
    ours, theirs = Pipe()
    reading, writing = os.pipe()
    with ours, os.fdopen(reading, encoding="utf-8", errors="replace") as lines:
        try:
            with theirs, os.fdopen(writing), socket.socket(fileno=os.dup(way_in)) as door:
                handed = [theirs.fileno(), writing, *([] if stdin is None else [stdin])]
                socket.send_fds(door, [b"!"], handed)
            ours.send((folder, {**os.environ, **(variables or {})}, job))
            for line in lines:
                on_line(line.rstrip("\n"))
            failed, outcome = ours.recv()
        except (EOFError, ConnectionError):
            raise PassingError(_KILLED) from None
    if failed:
        raise outcome
    result: _Result = outcome
    return result


def _load(module: str) -> None:
    gc.disable()  # Imports make no garbage, and looking for it takes a fifth of their time.
    with suppress(Exception):  # The fork that needs it fails in turn, and has whom to tell.
        import_module(module)
    gc.freeze()
    gc.enable()


def _serve(modules: list[str], spare: list[str]) -> NoReturn:
    door = socket.socket(fileno=os.dup(0))
    for module in modules:
        _load(module)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while True:
        while spare and not wait([door], 0):
            _load(spare.pop(0))
        if not (handed := socket.recv_fds(door, 1, 3)[1]):
            os._exit(0)
        with suppress(OSError):  # With no fork, the caller sees its pipe close.
            if not os.fork():
                try:
                    door.close()
                    _answer(*handed)
                finally:
                    os._exit(0)
        for handle in handed:
            os.close(handle)


def _answer(pipe: int, stderr: int, stdin: int | None = None) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing if stdin is None else stdin, 0)
    os.dup2(stderr, 2)
    os.close(stderr)
    caller = Connection(pipe)

    def end_with_caller() -> None:
        caller.poll(None)
        os._exit(1)

    try:
        folder, environment, job = caller.recv()
        threading.Thread(target=end_with_caller, daemon=True).start()
        os.environ.clear()
        os.environ.update(environment)
        os.chdir(folder)  # noqa: TID251
        answer = ForkingPickler.dumps((False, job()))
    except Exception as error:
        error.add_note(traceback.format_exc())
        try:
            ForkingPickler.loads(answer := ForkingPickler.dumps((True, error)))
        except Exception:  # Not every library's errors survive pickling.
            answer = ForkingPickler.dumps((True, RuntimeError(error.__notes__[-1])))
    sys.stderr.flush()
    os.dup2(nothing, 2)  # The caller reads the lines to their end, and then the answer.
    caller.send_bytes(answer)


if __name__ == "__main__":
    divide = sys.argv.index(_SPARE)
    _serve(sys.argv[1:divide], sys.argv[divide + 1 :])
