"""One source for the kernels, run by the interpreter or compiled by Numba."""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from fairdiv.machine.cores import jit
from fairdiv.solvers import forest, scans

# Below these, interpreting costs less than loading Numba, let alone compiling.
_MOST_VALUES_INTERPRETED = 2_500
_MOST_VALUES_INTERPRETED_IN_ALL = 10_000


class Kernels(NamedTuple):
    """The loops that the native solver calls."""

    choose_greedily: Callable[..., Any] = scans.choose_greedily
    find_mbb_edges: Callable[..., Any] = scans.find_mbb_edges
    admit: Callable[..., Any] = forest.admit
    settle: Callable[..., Any] = forest.settle
    reroute: Callable[..., Any] = forest.reroute


@cache
def compiled() -> Kernels:
    """Wrap the kernels in Numba, which compiles each on first use and caches it on disk."""
    from numba.extending import register_jitable

    for _, helper in inspect.getmembers(forest, inspect.isfunction):
        register_jitable(error_model="numpy")(helper)

    return Kernels(*map(jit, Kernels()))


class _Chooser:
    """Interprets until a process has solved enough to make compiling pay. Both give equal bits."""

    def __init__(self) -> None:
        self._values_seen = 0

    def __call__(self, values: int) -> Kernels:
        self._values_seen += values
        small = values <= _MOST_VALUES_INTERPRETED
        return (
            Kernels()
            if small and self._values_seen <= _MOST_VALUES_INTERPRETED_IN_ALL
            else compiled()
        )


kernels_for = _Chooser()
