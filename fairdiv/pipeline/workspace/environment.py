"""A record of the code and the libraries that a run is made with."""

import hashlib
import sys
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from fairdiv import __version__
from fairdiv.errors import RunError, name_some
from fairdiv.files import read_json
from fairdiv.solvers.conic import mosek_is_set_up

PACKAGE = Path(__file__).resolve().parents[2]

_SOURCE = (".py", ".html", ".css", ".js", ".yaml")
# The libraries whose version can change a number.
_LIBRARIES = (
    "numpy",
    "scipy",
    "pandas",
    "numba",
    "torch",
    "scikit-learn",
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
    return record | {"auto_solver": "mosek" if mosek_is_set_up() else "native"}


def code_digest() -> str:
    """Hash the source of the package, leaving out the commands and flows, which compute nothing."""
    hashed = hashlib.sha256()
    for path in sorted(PACKAGE.rglob("*")):
        name = path.relative_to(PACKAGE)
        if path.suffix in _SOURCE and path.is_file() and name.parts[0] not in ("cli", "flows"):
            hashed.update(name.as_posix().encode() + path.read_bytes())
    return hashed.hexdigest()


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
