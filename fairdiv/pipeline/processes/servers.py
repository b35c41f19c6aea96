"""Local servers: on 127.0.0.1 only, and gone when the command that started them is.

A server is handed a socket that already listens, so nobody else can take its port while it starts.
Where that cannot be done, it listens on that socket's port anew.
"""

import hashlib
import os
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path

from fairdiv.errors import DataError, RunError
from fairdiv.machine.system import OWN_GROUP, PASSES_SOCKETS
from fairdiv.machine.waits import ANSWER, START
from fairdiv.pipeline.processes.leases import GRACE_SECONDS, lease
from fairdiv.pipeline.processes.variables import quieten, search_path

HOST = "127.0.0.1"
# Each tool's own variable for its port, and the port without it.
_PORTS = {"Prefect": ("PREFECT_SERVER_API_PORT", 4200), "MLflow": ("MLFLOW_PORT", 5000)}
# What only deployments and workers need.
_SERVICES = ("SCHEDULER", "LATE_RUNS", "FOREMAN", "PAUSE_EXPIRATIONS", "CANCELLATION_CLEANUP")


def usual_port(tool: str) -> int:
    """Give the port on which Prefect or MLflow is served if it is free."""
    variable, default = _PORTS[tool]
    text = os.environ.get(variable) or str(default)
    if not (text.isdecimal() and int(text) < 2**16):
        raise DataError(f"{variable} is {text!r}. Give a port, such as {default}.")
    return int(text)


def _listen(wanted: int) -> socket.socket:
    try:
        listener = socket.create_server((HOST, wanted))
    except OSError:
        listener = socket.create_server((HOST, 0))
    # asyncio does this only for sockets that it has made. Without it, an answer waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def free_port(wanted: int = 0) -> int:
    """Give the wanted port if it is free, or else any that is."""
    with _listen(wanted) as probe:
        return int(probe.getsockname()[1])


def answers(url: str) -> bool:
    """Tell whether a server answers this request with success."""
    try:
        with urllib.request.urlopen(url, timeout=ANSWER.seconds):
            return True
    except (OSError, ValueError, HTTPException):
        return False


@dataclass(frozen=True)
class Process:
    """A running background command."""

    name: str
    popen: subprocess.Popen[bytes]
    log: Path | None

    def output(self) -> str:
        """Give what it has written to its log."""
        return self.log.read_text("utf-8", "replace").strip() if self.log else ""

    def require_alive(self) -> None:
        """Raise if it has ended."""
        if self.popen.poll() is not None:
            reason = self.output().rpartition("\n")[2] or f"status {self.popen.returncode}"
            see = f" See {self.log}." if self.log else ""
            raise RunError(f"{self.name} stopped: {reason}.{see}")

    def wait_until(self, is_ready: Callable[[], bool]) -> None:
        """Block until it is ready."""
        deadline = time.monotonic() + START.seconds
        while not is_ready():
            self.require_alive()
            if time.monotonic() > deadline:
                raise RunError(f"{self.name} did not start within {START}. See {self.log}.")
            time.sleep(0.05)


@contextmanager
def background(
    name: str,
    command: Sequence[str | Path],
    log: Path | None,
    variables: Mapping[str, str] | None = None,
    listener: socket.socket | None = None,
) -> Iterator[Process]:
    """Run a command for the length of a block. Without a ``log``, it writes where this one does.

    A ``listener`` becomes its standard input, and is closed here.
    """
    quieten()
    if log:
        log.parent.mkdir(parents=True, exist_ok=True)
    if listener and not PASSES_SOCKETS:
        listener.close()
        listener = None
    popen = None
    try:
        with lease() as leased, log.open("wb") if log else nullcontext() as output:
            popen = subprocess.Popen(
                [sys.executable, "-P", "-m", "fairdiv.pipeline.processes.leases", leased, *command],
                stdin=listener.fileno() if listener else subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env={**os.environ, "PATH": search_path(), **(variables or {})},
                cwd=log and log.parent,
                **OWN_GROUP,  # Ctrl-C is for the owner, which has records to finish.
            )
            if listener:
                listener.close()
            yield Process(name, popen, log)
    finally:
        if popen:
            with suppress(subprocess.TimeoutExpired):  # If frozen, it ends as soon as it thaws.
                popen.wait(2 * GRACE_SECONDS)


@dataclass(frozen=True)
class Server:
    """A server that may still be starting."""

    url: str
    process: Process
    health: str

    def wait(self) -> None:
        """Block until it answers."""
        self.process.wait_until(lambda: answers(self.url + self.health))


def own_api_path(home: Path) -> str:
    """Give a path to Prefect's API that only a server of the records in ``home`` has.

    A port can pass to another server at any time. That one then refuses every request.
    """
    return f"/api/{hashlib.sha256(os.fsencode(home)).hexdigest()[:12]}"


@contextmanager
def prefect_server(
    home: Path,
    *,
    port: int = 0,
    ui: bool = False,
    brief: bool = False,
    variables: Mapping[str, str] | None = None,
) -> Iterator[Server]:
    """Start a Prefect server that keeps its records in ``home``; if ``brief``, for one flow."""
    listener = _listen(port)
    port = listener.getsockname()[1]
    url = f"http://{HOST}:{port}"
    settings = {
        "PREFECT_HOME": str(home),
        "PREFECT_API_URL": f"{url}/api",
        # The server runs in its home. Prefect's default puts that path in a URL without escaping.
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": "sqlite+aiosqlite:///prefect.db",
        "PREFECT_SERVER_UI_ENABLED": str(ui),
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        # By default any web page could call the API, and so run code.
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": url,
        # Records are batched for five seconds by default. The recorder rounds its interval down,
        # and at 0 it spins on a whole core.
        "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "0.5",
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
        **(variables or {}),
    }
    if brief:
        settings |= {f"PREFECT_SERVER_SERVICES_{name}_ENABLED": "false" for name in _SERVICES}
        settings["PREFECT_SERVER_REGISTER_BLOCKS_ON_START"] = "false"
        settings["PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION"] = "false"
    command = [sys.executable, "-P", "-m", "fairdiv.pipeline.processes.asgi_server"]
    command += ["prefect.server.api.server:create_app", own_api_path(home), HOST, str(port)]
    log = home / "server.log"
    with background("The Prefect server", command, log, settings, listener) as process:
        yield Server(url, process, "/api/health")


@contextmanager
def mlflow_server(folder: Path, store: str, *, port: int = 0) -> Iterator[Server]:
    """Start MLflow's server on a database, with uploaded artifacts under ``folder``."""
    listener = _listen(port)
    port = listener.getsockname()[1]
    command = [sys.executable, "-m", "mlflow", "server", "--host", HOST, "--port", str(port)]
    command += ["--uvicorn-opts", "--fd 0"] if PASSES_SOCKETS else []
    command += ["--workers", "1", "--artifacts-destination", (folder / "artifacts").as_uri()]
    # The store is not an argument, which any user of the machine could read with its password.
    settings = {"MLFLOW_BACKEND_STORE_URI": store, "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    log = folder / "mlflow.log"
    with background("The MLflow server", command, log, settings, listener) as process:
        yield Server(f"http://{HOST}:{port}", process, "/health")
