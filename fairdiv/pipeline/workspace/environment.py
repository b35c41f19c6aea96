"""A record of the code and the libraries that a run is made with."""

import sys
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from fairdiv import __version__
from fairdiv.errors import RunError, name_some
from fairdiv.files import read_json
from fairdiv.machine.code_digest import code_digest
from fairdiv.solvers.conic import mosek_is_set_up

# The libraries whose version can change a number.
_LIBRARIES = (
    "numpy",
    "scipy",
    "pandas",
    "numba",
    "torch",
    "scikit-learn",
    "implicit",
    "highspy",
    "cvxpy",
    "scs",
    "clarabel",
    "mosek",
)


def describe_environment() -> dict[str, str]:
    """Record what every stage depends on besides its data and params."""
    record = {
        "fairdiv": __version__,
        "code": code_digest(),
        "python": "{}.{}".format(*sys.version_info),
    }
    for library in _LIBRARIES:
        with suppress(PackageNotFoundError):
            record[library] = version(library)
    # Not whether a licence is free just now: a busy one would make every result look stale.
    fallback = "mosek" if mosek_is_set_up() else "scs"
    return record | {"auto_solver": "native", "fallback_solver": fallback}


def require_recorded_environment(root: Path) -> None:
    """Refuse to compute what DVC would file under other code or libraries than these."""
    path = root / "environment.json"
    recorded = read_json(path) if path.exists() else {}
    if "code" not in recorded:  # A sweep's scratch folder, or a dvc.yaml that lists the source.
        return
    del recorded["format"]
    present = describe_environment()
    if differing := [key for key in present | recorded if present.get(key) != recorded.get(key)]:
        raise RunError(
            f"What is installed differs from environment.json in {name_some(differing)}. "
            "Run `fairdiv init --workspace .` in the workspace, and try again."
        )
