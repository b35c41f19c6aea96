"""Waits on other programs end at their limit, with one line that names it."""

import socket
import sqlite3
import threading
from contextlib import closing

import httpx
import pytest
from filelock import FileLock

from fairdiv.errors import DataError, PassingError, RunError
from fairdiv.machine.waits import COMMAND
from fairdiv.pipeline.processes import blank_databases
from fairdiv.pipeline.processes.servers import background
from fairdiv.pipeline.tracking.database import local_store
from fairdiv.pipeline.workspace.folder import Workspace

LIMIT = r"1 s \(FAIRDIV_WAIT_COMMAND\)"


@pytest.fixture
def impatient(monkeypatch):
    return lambda: monkeypatch.setenv("FAIRDIV_WAIT_COMMAND", "1")


@pytest.mark.parametrize("text", ["soon", "0", "-1", "1.5", "9" * 30])
def test_a_limit_that_is_no_number_of_seconds(monkeypatch, text):
    monkeypatch.setenv("FAIRDIV_WAIT_COMMAND", text)
    with pytest.raises(DataError, match=r"FAIRDIV_WAIT_COMMAND is .* whole seconds"):
        COMMAND.call(int)


def test_a_call_that_never_returns(impatient):
    impatient()
    with pytest.raises(TimeoutError, match=LIMIT):
        COMMAND.call(threading.Event().wait)


def test_a_git_hook_that_hangs(tmp_path, impatient, caplog):
    (workspace := Workspace(tmp_path)).prepare()
    (hook := tmp_path / ".git/hooks/pre-commit").write_text("#!/bin/sh\nsleep 600\n")
    hook.chmod(0o755)
    impatient()
    workspace.commit("An audit")
    assert "did not end within 1 s" in caplog.text


def test_a_lock_that_another_command_keeps(tmp_path, impatient):
    (workspace := Workspace(tmp_path)).state.mkdir()
    impatient()
    with FileLock(workspace.state / "mlflow.lock"), pytest.raises(PassingError, match=LIMIT):
        local_store(workspace)


def test_a_database_that_another_program_keeps_locked(tmp_path, impatient):
    holder, source, target = (sqlite3.connect(tmp_path / name, 0) for name in "aab")
    impatient()
    with closing(holder), closing(source), closing(target):
        holder.execute("BEGIN EXCLUSIVE")
        with pytest.raises(sqlite3.OperationalError, match=LIMIT):
            blank_databases.overwrite(source, target)


def test_a_server_that_never_starts(tmp_path, monkeypatch):
    monkeypatch.setenv("FAIRDIV_WAIT_START", "1")
    with (
        background("The server", ["sleep", "600"], tmp_path / "log") as process,
        pytest.raises(RunError, match="The server did not start within 1 s"),
    ):
        process.wait_until(lambda: False)


def test_a_silent_prefect_server_is_waited_for_only_once():
    from fairdiv.flows.client import _give_up_after_one_failure

    with socket.create_server(("127.0.0.1", 0)) as silent, httpx.Client(timeout=0.2) as client:
        _give_up_after_one_failure(client)
        for _ in range(3):
            with pytest.raises(httpx.TimeoutException):
                client.get(f"http://127.0.0.1:{silent.getsockname()[1]}")
        silent.accept()[0].close()
        silent.setblocking(False)
        with pytest.raises(BlockingIOError):
            silent.accept()
