"""Child processes that end when their owner does, even if it is killed outright.

The owner holds a lock on a file, the *lease*, and the system drops it however the owner ends.
``python -m fairdiv.pipeline.processes.leases LEASE COMMAND...`` runs a command for as long as a
lease holds.
"""

import fcntl
import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

LEASE_VARIABLE = "FAIRDIV_LEASE"
_INTERRUPTED = 130
GRACE_SECONDS = 10


@contextmanager
def lease() -> Iterator[str]:
    """Hold a lease for the length of a block."""
    handle, path = tempfile.mkstemp(prefix="fairdiv-lease-")
    try:
        fcntl.flock(handle, fcntl.LOCK_EX)
        yield path
    finally:
        Path(path).unlink(missing_ok=True)
        os.close(handle)


def when_lease_ends(path: str, action: Callable[[], object]) -> None:
    """Call ``action``, from another thread, as soon as the lease is no longer held."""

    def watch() -> None:
        with suppress(FileNotFoundError), Path(path).open() as file:
            fcntl.flock(file, fcntl.LOCK_SH)
            Path(path).unlink()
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
    child = subprocess.Popen(command, start_new_session=True)

    def signal_all(number: int) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, number)

    def stop() -> None:
        signal_all(signal.SIGTERM)
        with suppress(subprocess.TimeoutExpired):
            child.wait(GRACE_SECONDS)
        signal_all(signal.SIGKILL)

    signal.signal(signal.SIGTERM, lambda *_: threading.Thread(target=stop).start())
    when_lease_ends(path, stop)
    status = child.wait()
    signal_all(signal.SIGKILL)
    return status


if __name__ == "__main__":
    sys.exit(_run_while_leased(sys.argv[1], sys.argv[2:]))
