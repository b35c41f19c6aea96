"""Connecting to Prefect: the configured server, the workspace's running one, or a new one.

Prefect reads its settings on import, so the flows are imported only inside `connected` or
`serving`.
"""

import logging
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from importlib.metadata import version

from filelock import FileLock

from fairdiv.errors import PassingError, RunError, without_password
from fairdiv.machine.disk import write_text
from fairdiv.machine.waits import START
from fairdiv.pipeline.processes import blank_databases
from fairdiv.pipeline.processes.locks import taking_turns
from fairdiv.pipeline.processes.servers import (
    Process,
    answers,
    own_api_path,
    prefect_server,
    usual_port,
)
from fairdiv.pipeline.processes.variables import quieten
from fairdiv.pipeline.workspace.folder import Workspace

logger = logging.getLogger(__name__)

_SECONDS_BETWEEN_CHECKS = 2
_ROOM_FOR_RECORDS = 4_000_000  # Bytes: about the most that SQLite's log grows to.
_QUIET = {
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
}


class ServerGoneError(PassingError):
    """The Prefect server stopped answering while a flow ran."""


@dataclass(frozen=True)
class Connection:
    """A Prefect server: its web page, its API, and a way to block until it is ready."""

    page: str
    api: str
    wait: Callable[[], None]
    is_configured: bool = False
    is_own: bool = False

    def wait_until_lost(self, *processes: Process) -> None:
        """Return, with a warning, once it has stopped answering. Raise if a process ends first."""
        from fairdiv.flows.client import complaint

        while True:
            ended = [process for process in processes if process.popen.poll() is not None]
            if complaint(self.api):
                break
            for process in ended:
                process.require_alive()
            time.sleep(_SECONDS_BETWEEN_CHECKS)
        then = f"Waiting for it up to {START}." if self.is_configured else "Starting another."
        logger.warning("The Prefect server at %s stopped answering. %s", self.page, then)

    def wait_for_return(self) -> None:
        """Block until a configured server answers again. Any other is simply replaced."""
        from fairdiv.flows.client import complaint

        deadline = time.monotonic() + START.seconds
        while self.is_configured and complaint(self.api):
            if time.monotonic() > deadline:
                raise ServerGoneError(
                    f"The Prefect server at {self.page} did not come back within {START}. "
                    "Start it, and then this command."
                )
            time.sleep(_SECONDS_BETWEEN_CHECKS)


def running_server(workspace: Workspace) -> Connection | None:
    """Find the server that is configured, or that another command serves for this workspace."""
    quieten()
    if api := os.environ.get("PREFECT_API_URL"):
        page = without_password(api).removesuffix("/api")
        return Connection(page, api, lambda: _greet(api), is_configured=True)
    home = workspace.state / "prefect"
    with suppress(FileNotFoundError):
        page = (home / "address").read_text().removesuffix("/api")
        borrowed = page + own_api_path(home)
        if answers(f"{borrowed}/health"):
            return Connection(page, borrowed, lambda: _greet(borrowed))
    return None


def _greet(api: str) -> None:
    from fairdiv.flows.client import complaint

    if problem := complaint(api):
        raise RunError(f"The Prefect server at {without_password(api)} {problem}")


@contextmanager
def connected(workspace: Workspace, found: Connection | None) -> Iterator[Connection]:
    """Run flows on the `running_server` that was ``found``, or else on a temporary one.

    Do other work before ``wait``, while it starts.
    """
    with ExitStack() as stack:
        connection = found or stack.enter_context(
            _started(workspace, stack.enter_context(_turn_to_start(workspace)), lasting=False)
        )
        stack.enter_context(_pointed_at(connection))

        def wait() -> None:
            from fairdiv.flows.client import flow_client  # Slow, so done while the server starts.

            connection.wait()
            stack.enter_context(flow_client(settle=connection.is_own))

        try:
            yield replace(connection, wait=wait)
        except Exception as error:
            if not _is_from_server(error):
                raise
            if not connection.is_configured:
                _require_room(workspace)
            raise ServerGoneError(
                f"The Prefect server at {connection.page} stopped answering, so its record of "
                "this run is incomplete."
            ) from error


@contextmanager
def serving(workspace: Workspace) -> Iterator[Connection]:
    """Use the running server, or start one with a web page, which other commands then use too."""
    with ExitStack() as stack:
        # Of two commands that start together, the second finds the first one's server.
        turn = stack.enter_context(_turn_to_start(workspace))
        if connection := running_server(workspace):
            turn.release()
        else:
            connection = stack.enter_context(_started(workspace, turn, lasting=True))
        stack.enter_context(_pointed_at(connection))
        yield connection


@contextmanager
def _pointed_at(connection: Connection) -> Iterator[None]:
    for name, value in _QUIET.items():
        os.environ.setdefault(name, value)
    logging.raiseExceptions = False  # Or each batch of lines that it cannot send is an error.
    # A workspace's server inherits a password that is set for servers, so clients have to give it.
    password = os.environ.get("PREFECT_SERVER_API_AUTH_STRING")
    if password and not connection.is_configured:
        os.environ["PREFECT_API_AUTH_STRING"] = password
    # Not the user's own home: a profile there could send audit records to a cloud.
    with tempfile.TemporaryDirectory(prefix="fairdiv-prefect-") as home:
        os.environ.update(PREFECT_API_URL=connection.api, PREFECT_HOME=home)
        try:
            yield
        finally:
            if not connection.is_configured:
                del os.environ["PREFECT_API_URL"]


def _is_from_server(error: BaseException | None) -> bool:
    """Tell whether a request to Prefect failed. Its engine wraps some such errors in its own."""
    import httpx

    while error is not None and not type(error).__module__.startswith("fairdiv"):
        if isinstance(error, httpx.TransportError):
            return True
        if isinstance(error, httpx.HTTPStatusError):  # 404: its port has passed to another.
            return error.response.is_server_error or error.response.status_code == 404
        error = error.__cause__
    return False


def _require_room(workspace: Workspace) -> None:
    """A workspace's server fails if it cannot write its records there, and does not say so."""
    try:
        with tempfile.TemporaryFile(dir=workspace.state) as trial:
            trial.write(os.urandom(_ROOM_FOR_RECORDS))
            trial.flush()
            os.fsync(trial.fileno())
    except OSError as error:
        raise RunError(
            f"{workspace.root} cannot be written to: {error.strerror}. Mend that and try again; "
            "finished stages are kept."
        ) from error


def _turn_to_start(workspace: Workspace) -> AbstractContextManager[FileLock]:
    workspace.state.mkdir(parents=True, exist_ok=True)
    return taking_turns(workspace.state / "prefect.lock", "starting a Prefect server")


@contextmanager
def _started(workspace: Workspace, turn: FileLock, *, lasting: bool) -> Iterator[Connection]:
    home, release = workspace.state / "prefect", f"prefect-{version('prefect')}"
    database, migrated, address = home / "prefect.db", home / "migrated", home / "address"
    if not migrated.exists():  # A first start that was cut short leaves half a database.
        shutil.rmtree(home, ignore_errors=True)
        home.mkdir()
        if blank_databases.fetch(release, database):
            write_text(migrated, release)
    blank = not database.exists()
    ready = not blank and migrated.read_text() == release
    settings = {"PREFECT_SERVER_DATABASE_MIGRATE_ON_START": str(not ready)}
    port = usual_port("Prefect") if lasting else 0
    with prefect_server(
        home, port=port, ui=lasting, brief=not lasting, variables=settings
    ) as server:

        def wait() -> None:
            try:
                server.wait()
            except RunError:
                _require_room(workspace)
                raise
            if blank:
                blank_databases.keep(release, database)
            write_text(migrated, release)
            if lasting:
                write_text(address, server.url)
            turn.release()

        try:
            yield Connection(server.url, server.url + own_api_path(home), wait, is_own=True)
        finally:
            with suppress(FileNotFoundError):
                if address.read_text() == server.url:  # Another command may have taken over.
                    address.unlink()
