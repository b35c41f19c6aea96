"""The environment that runs are made in: quiet libraries, and a record of their versions."""

import hashlib
import os
import sys
import sysconfig
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from fairdiv import __version__
from fairdiv.solvers.equilibrium import solvers_to_try

PACKAGE = Path(__file__).resolve().parents[1]

# Audit data is sensitive, so nothing phones home; and a dead server must not hold up a run.
_DEFAULTS = {
    "DO_NOT_TRACK": "true",
    "DVC_NO_ANALYTICS": "1",
    "DVC_STUDIO_OFFLINE": "true",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "8",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}
# Those whose version can change a number.
_LIBRARIES = (
    "numpy",
    "scipy",
    "pandas",
    "numba",
    "torch",
    "highspy",
    "cvxpy",
    "scs",
    "clarabel",
    "mosek",
)


def quieten() -> None:
    """Set this process and its children to keep to themselves. Call it before the imports."""
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    for name in ("no_proxy", "NO_PROXY"):
        exempt = os.environ.get(name) or os.environ.get(name.swapcase(), "")
        if "127.0.0.1" not in exempt:
            os.environ[name] = f"{exempt},127.0.0.1".lstrip(",")


def search_path() -> str:
    """Give a ``PATH`` on which ``fairdiv`` is this one, whether or not its venv is active."""
    folders = (sysconfig.get_path("scripts"), os.environ.get("PATH", os.defpath))
    return os.pathsep.join(folders)


def describe_environment() -> dict[str, str]:
    """Record what every stage depends on besides its data, params and code."""
    record = {"fairdiv": __version__, "python": "{}.{}".format(*sys.version_info)}
    for library in _LIBRARIES:
        try:
            record[library] = version(library)
        except PackageNotFoundError:
            continue
    return record | {"auto_solver": solvers_to_try("auto")[0]}


def code_digest() -> str:
    """Hash the source of the package, leaving out the commands and flows, which compute nothing."""
    hashed = hashlib.sha256()
    for path in sorted(PACKAGE.rglob("*.py")):
        name = path.relative_to(PACKAGE)
        if name.parts[0] not in ("cli", "flows"):
            hashed.update(name.as_posix().encode() + path.read_bytes())
    return hashed.hexdigest()
