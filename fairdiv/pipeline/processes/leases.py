"""Child processes that end when their owner does, even if it is killed outright.

The owner holds a file, the *lease*, and the system releases it however the owner ends.
``python -m fairdiv.pipeline.processes.leases LEASE COMMAND...`` runs a command for as long as a
lease holds.
"""

import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fairdiv.machine import system

LEASE_VARIABLE = "FAIRDIV_LEASE"
_INTERRUPTED = 130
GRACE_SECONDS = 10


@contextmanager
def lease() -> Iterator[str]:
    """Hold a lease for the length of a block."""
    handle, path = tempfile.mkstemp(prefix="fairdiv-lease-")
    try:
        with os.fdopen(handle, "rb") as file:
            system.hold(file)
            yield path
    finally:
        with suppress(FileNotFoundError, PermissionError):  # A watcher may be deleting it.
            Path(path).unlink()


def when_lease_ends(path: str, action: Callable[[], object]) -> None:
    """Call ``action``, from another thread, as soon as the lease is no longer held."""

    def watch() -> None:
        system.delete_when_released(Path(path))
        action()

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def ending_with(path: str) -> Iterator[None]:
    """Exit at once if the lease ends during a block."""
    over = threading.Event()
    when_lease_ends(path, lambda: over.is_set() or os._exit(_INTERRUPTED))
    try:
        yield
    finally:
        over.set()


def end_with_owner() -> bool:
    """If this process was started under a lease, exit when it ends. Tell whether it was."""
    if leased := os.environ.get(LEASE_VARIABLE):
        when_lease_ends(leased, lambda: os._exit(_INTERRUPTED))
    return bool(leased)


def _run_while_leased(path: str, command: list[str]) -> int:
    child = subprocess.Popen(command, **system.OWN_GROUP)

    def stop() -> None:
        system.end_group(child.pid, at_once=False)
        with suppress(subprocess.TimeoutExpired):
            child.wait(GRACE_SECONDS)
        system.end_group(child.pid, at_once=True)

    signal.signal(signal.SIGTERM, lambda *_: threading.Thread(target=stop).start())
    when_lease_ends(path, stop)
    status = child.wait()
    system.end_group(child.pid, at_once=True)
    return status


if __name__ == "__main__":
    sys.exit(_run_while_leased(sys.argv[1], sys.argv[2:]))
