"""Long work on one machine: compiled, spread over the cores, and telling how far it is."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

logger = logging.getLogger(__name__)

Part = TypeVar("Part")
Result = TypeVar("Result")

_QUIET_SECONDS, _SECONDS_BETWEEN_LINES = 3.0, 10.0
_this_thread = threading.local()


def core_count() -> int:
    """Count the cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_parallel(work: Callable[[Part], Result], parts: Iterable[Part]) -> list[Result]:
    """Work on each part, in threads, and keep the order. A nested call stays in its thread."""
    parts = list(parts)
    if min(core_count(), len(parts)) < 2 or hasattr(_this_thread, "in_pool"):
        return [work(part) for part in parts]
    return list(_pool(os.getpid(), core_count()).map(work, parts))


@cache
def _pool(process: int, threads: int) -> ThreadPoolExecutor:
    """Keep the threads between calls. A forked process has none of them, and needs its own."""
    return ThreadPoolExecutor(threads, "fairdiv", setattr, (_this_thread, "in_pool", True))


@cache
def jit(kernel: Callable[..., Any]) -> Any:
    """Wrap a plain loop in Numba, which compiles it on first use and caches it on disk."""
    import numba

    try:
        return numba.njit(kernel, cache=True, nogil=True, error_model="numpy")
    except RuntimeError:  # No folder can be written to, so every process compiles anew.
        return numba.njit(kernel, nogil=True, error_model="numpy")


class Progress:
    """Logs a line now and then, so that short work says nothing and long work is never mute."""

    def __init__(self) -> None:
        self._due = time.monotonic() + _QUIET_SECONDS

    def __call__(self, line: str) -> None:
        """Log this line, unless the work began or spoke just now."""
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _SECONDS_BETWEEN_LINES
            logger.info("  %s", line)
