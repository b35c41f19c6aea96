"""A process that imports slow modules once, and then forks for each call.

A fork starts in milliseconds. Unlike the forkserver of `multiprocessing`, this one takes more
modules while it runs.
"""

import gc
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection, Pipe
from multiprocessing.reduction import recv_handle, send_handle
from typing import NoReturn

from fairdiv.machine.code_digest import code_digest


class _Server:
    """The process, which starts on demand and ends when its pipe closes."""

    def __init__(self) -> None:
        self.code = code_digest()
        self.requests, theirs = Pipe()
        # The process inherits this mask. Ctrl-C is for its owner, which then ends it in good order.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            with theirs:
                self.process = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__],
                    stdin=theirs.fileno(),
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},  # A fork keeps only one.
                )
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


_server: _Server | None = None
_requesting = threading.Lock()


def _request(modules: Sequence[str], handles: Sequence[int] = (), code: str = "") -> int:
    """Ask for imports, and with ``handles`` for a fork after them. Give the server's process id."""
    global _server
    with _requesting:
        if not _server or _server.process.poll() is not None or code not in ("", _server.code):
            _server = _Server()
        _server.requests.send((modules, len(handles)))
        for handle in handles:
            send_handle(_server.requests, handle, _server.process.pid)
        return _server.process.pid


def preload(modules: Sequence[str]) -> None:
    """Have modules imported while no call waits; in a new server, if fairdiv's code has changed."""
    with suppress(ConnectionError):  # It was killed just now. The next call starts another.
        _request(modules, code=code_digest())


def run(
    work: Callable[[], bytes],
    modules: Sequence[str],
    silence: int,
    on_line: Callable[[str], object],
) -> bytes:
    """Do as `spawning.run`, in a fork of a server that has imported ``modules``."""
    (ours, theirs), (reading, writing) = Pipe(), socket.socketpair()
    reading.settimeout(silence)
    with ours, reading, reading.makefile(encoding="utf-8", errors="replace") as lines:
        try:
            with theirs, writing:
                awaited = _request(modules, (theirs.fileno(), writing.fileno()))
            ours.send(work)
            awaited = int(lines.readline() or awaited)
            for line in lines:
                on_line(line.rstrip("\n"))
            return ours.recv_bytes()
        except TimeoutError:
            with suppress(ProcessLookupError):
                os.kill(awaited, signal.SIGKILL)
            raise


def _load(module: str) -> None:
    gc.disable()  # Imports make no garbage, and looking for it takes a fifth of their time.
    with suppress(Exception):  # The fork that needs it fails in turn, and has whom to tell.
        import_module(module)
    gc.freeze()
    gc.enable()


def _serve(requests: Connection) -> NoReturn:
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    for_later: list[str] = []
    while True:
        while for_later and not requests.poll():
            _load(for_later.pop(0))
        try:
            modules, count = requests.recv()
            handles = [recv_handle(requests) for _ in range(count)]
        except (EOFError, ConnectionError):
            os._exit(0)
        if not handles:
            for_later += modules
            continue
        for module in modules:
            _load(module)
        with suppress(OSError):  # With no fork, the caller sees its pipe close.
            if not os.fork():
                try:
                    requests.close()
                    _answer(*handles)
                finally:
                    os._exit(0)
        for handle in handles:
            os.close(handle)


def _answer(pipe: int, stderr: int) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(stderr, 2)
    os.close(stderr)
    os.write(2, f"{os.getpid()}\n".encode())  # Whom to kill, should it fall silent.
    caller = Connection(pipe)

    def end_with_caller() -> None:
        caller.poll(None)
        os._exit(1)

    work = caller.recv()
    threading.Thread(target=end_with_caller, daemon=True).start()
    answer = work()
    sys.stderr.flush()
    os.dup2(nothing, 2)  # The caller reads the lines to their end, and then the answer.
    caller.send_bytes(answer)


if __name__ == "__main__":
    _serve(Connection(os.dup(0)))
