"""How ``fairdiv stage``, which DVC starts anew each time, gets to a process with warm imports."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import chain

from fairdiv.pipeline.processes.fork_server import Warm
from fairdiv.pipeline.workspace.stage_folders import STAGES

# When this is set, the command's standard input is the way in to a warm process. DVC passes on
# no other open file.
WARM_VARIABLE = "FAIRDIV_WARM_STDIN"

# What the library imports only on first use, so that each fork would import it again.
_ON_FIRST_USE = {
    "debias": ("numba", "scipy.linalg", "sklearn.tree"),
    "solve": ("numba", "scipy.linalg", "scipy.optimize"),
    "evaluate": ("numba", "highspy", "sklearn.tree"),
    "publish": ("matplotlib.backends.backend_svg",),
}


@lru_cache(maxsize=1)
def _warm(code: str) -> Warm:
    return Warm("fairdiv.cli.stage", "fairdiv.pipeline.stages.runner", "pandas", "pyarrow.dataset")


def way_to_stages(code: str, stages: Iterable[str] = STAGES) -> int:
    """Give the way in to a process that holds the source with this digest, for these stages."""
    each = ((f"fairdiv.pipeline.stages.{name}", *_ON_FIRST_USE.get(name, ())) for name in stages)
    return _warm(code).start(*chain.from_iterable(each))
