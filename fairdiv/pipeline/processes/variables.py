"""The environment variables that fairdiv and its child processes run with."""

import os
import sysconfig

from fairdiv.machine.waits import ANSWER

# For `gc.set_threshold`. At the default, looking for garbage takes a fifth of the time of imports.
LAZY_COLLECTION = 200_000

# Audit data is sensitive, so nothing phones home; and a dead server must not hold up a run.
_DEFAULTS = {
    "DO_NOT_TRACK": "true",
    "DVC_NO_ANALYTICS": "1",
    "DVC_STUDIO_OFFLINE": "true",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "0",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PYTHONIOENCODING": "utf-8",  # As the children's logs and pipes are read.
}
_TIMEOUTS = ("MLFLOW_HTTP_REQUEST_TIMEOUT", "PGCONNECT_TIMEOUT")


def quieten() -> None:
    """Set this process and its children to keep to themselves. Call it before the imports."""
    limits = dict.fromkeys(_TIMEOUTS, str(ANSWER.seconds))
    for name, value in (_DEFAULTS | limits).items():
        os.environ.setdefault(name, value)
    for name in ("no_proxy", "NO_PROXY"):
        exempt = os.environ.get(name) or os.environ.get(name.swapcase(), "")
        if "127.0.0.1" not in exempt:
            os.environ[name] = f"{exempt},127.0.0.1".lstrip(",")


def search_path() -> str:
    """Give a ``PATH`` on which ``fairdiv`` is this one, whether or not its venv is active."""
    folders = (sysconfig.get_path("scripts"), os.environ.get("PATH", os.defpath))
    return os.pathsep.join(folders)
