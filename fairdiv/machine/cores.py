"""Long work on one machine: compiled, spread over the cores, and telling how far it is."""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import cache
from multiprocessing import get_context, parent_process
from typing import Any, TypeVar

from fairdiv.errors import PassingError
from fairdiv.machine.system import may_fork

logger = logging.getLogger(__name__)

Part = TypeVar("Part")
Result = TypeVar("Result")

_QUIET_SECONDS, _SECONDS_BETWEEN_LINES = 3.0, 10.0
_MOST_FORKS = 4  # Each has working memory of its own.
_this_thread = threading.local()
_inherited: list[Callable[[], Any]] = []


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


def side_by_side(jobs: Sequence[Callable[[], Result]]) -> list[Result]:
    """Run jobs in forks of this process, and give their results in order.

    The jobs share this process's memory, and only their results are pickled. None may rely on
    what another changes: the results are then the same on any number of cores, and where there
    are no forks, so that the jobs run in turn.

    >>> side_by_side([lambda: 1 + 1, lambda: "two"])
    [2, 'two']
    """
    workers = min(len(jobs), core_count(), _MOST_FORKS)
    if workers < 2 or not may_fork():
        return [job() for job in jobs]
    _end_threads_of_highs()
    try:
        with ProcessPoolExecutor(workers, get_context("fork"), _begin, (jobs,)) as pool:
            return list(pool.map(_run, range(len(jobs))))
    except BrokenProcessPool:
        raise PassingError("A process was killed, perhaps for want of memory.") from None


def _end_threads_of_highs() -> None:
    """A fork has none of them, and its integer programs would wait for them for ever.

    SciPy has a copy of HiGHS of its own. Each starts its threads anew when it needs them.
    """
    for module in ("highspy._core", "scipy.optimize._highspy._core"):
        if highs := getattr(sys.modules.get(module), "_Highs", None):
            highs.resetGlobalScheduler(True)


def _begin(jobs: Sequence[Callable[[], Any]]) -> None:
    def end_with_parent() -> None:
        if parent := parent_process():
            parent.join()
        os._exit(1)

    _inherited[:] = jobs
    threading.Thread(target=end_with_parent, daemon=True).start()


def _run(position: int) -> Any:
    return _inherited[position]()


@cache
def jit(kernel: Callable[..., Any], helpers: tuple[Callable[..., Any], ...] = ()) -> Any:
    """Wrap a plain loop in Numba, which compiles it on first use and caches it on disk.

    ``helpers`` are the functions that it calls. They belong in its file, which the cache watches.
    """
    import numba

    from fairdiv.machine.numba_cache import OptionalCache

    for helper in helpers:
        _make_callable(helper)
    compiled = numba.njit(kernel, nogil=True, error_model="numpy")
    with suppress(RuntimeError):  # No folder can be written to, so every process compiles anew.
        # As `cache=True` does with Numba's own class.
        compiled._cache = OptionalCache(kernel)  # type: ignore[no-untyped-call]
    return compiled


@cache
def _make_callable(helper: Callable[..., Any]) -> None:
    from numba.extending import register_jitable

    register_jitable(error_model="numpy")(helper)


class Progress:
    """Logs a line now and then, so that short work says nothing and long work is never mute."""

    def __init__(self) -> None:
        self._due = time.monotonic() + _QUIET_SECONDS

    def __call__(self, line: str) -> None:
        """Log this line, unless the work began or spoke just now."""
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _SECONDS_BETWEEN_LINES
            logger.info("  %s", line)
