"""Taking turns with other commands."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from fairdiv.errors import PassingError
from fairdiv.machine.waits import COMMAND


@contextmanager
def taking_turns(path: Path, doing: str) -> Iterator[FileLock]:
    """Hold a lock for the length of a block. ``doing`` says what whoever has it is busy with."""
    lock = FileLock(path)
    try:
        lock.acquire(COMMAND.seconds)
    except Timeout:
        raise PassingError(
            f"Another fairdiv command has been {doing} for {COMMAND}. End it, and try again."
        ) from None
    try:
        yield lock
    finally:
        lock.release()
