import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import psutil
import pytest

from fairdiv.errors import DataError, PassingError, RunError
from fairdiv.files import read_json
from fairdiv.machine.waits import Wait
from fairdiv.pipeline.processes import calls, fork_server
from tests.commands import run, wait_for


@pytest.fixture(params=["", "1"], ids=["forked", "spawned"])
def either_way(request, monkeypatch):
    monkeypatch.setenv("FAIRDIV_NO_FORK", request.param)


def run_in(folder, job, **options):
    return calls.call("The job", job, folder, **options)


def python(code):
    return partial(exec, code, {})


@pytest.mark.usefixtures("either_way")
def test_each_call_has_its_own_folder_and_the_present_environment(tmp_path, monkeypatch):
    assert run_in(tmp_path, os.getcwd) == str(tmp_path)
    monkeypatch.setenv("SET_LATER", "yes")
    assert run_in(tmp_path.parent, os.getcwd) == str(tmp_path.parent)
    assert run_in(tmp_path, partial(os.getenv, "SET_LATER")) == "yes"


def test_the_modules_are_loaded_before_the_call(tmp_path):
    loaded = partial(eval, "'tabnanny' in __import__('sys').modules")
    assert run_in(tmp_path, loaded, modules=["no_such_module", "tabnanny"])


def test_other_code_gets_a_server_of_its_own(tmp_path, monkeypatch):
    fork_server.preload([])
    first = run_in(tmp_path, os.getppid)
    fork_server.preload([])
    assert run_in(tmp_path, os.getppid) == first
    monkeypatch.setattr(fork_server, "code_digest", lambda: "of another day")
    fork_server.preload([])
    assert run_in(tmp_path, os.getppid) != first


@pytest.mark.parametrize("frozen", ["fork", "server"])
def test_a_frozen_process_is_given_up_and_killed(tmp_path, frozen):
    server = psutil.Process(run_in(tmp_path, os.getppid))
    if frozen == "server":
        server.suspend()
    with pytest.raises(RunError, match=r"The job was silent for 1 s \(SHORT\), and was stopped"):
        run_in(tmp_path, partial(signal.raise_signal, signal.SIGSTOP), silence=Wait("SHORT", 1))
    if frozen == "server":
        wait_for(lambda: server.status() == psutil.STATUS_ZOMBIE)
    wait_for(lambda: not server.children())


def test_without_forks_a_call_is_a_child_that_is_killed_if_silent(tmp_path, monkeypatch):
    monkeypatch.setenv("FAIRDIV_NO_FORK", "1")
    before = psutil.Process().children()
    assert run_in(tmp_path, os.getppid) == os.getpid()
    with pytest.raises(RunError, match="was silent for 1 s"):
        run_in(tmp_path, partial(time.sleep, 600), silence=Wait("SHORT", 1))
    assert set(psutil.Process().children()) <= set(before)


def test_a_program_that_keeps_a_spawned_jobs_pipe_does_not_hold_up_the_call(tmp_path, monkeypatch):
    monkeypatch.setenv("FAIRDIV_NO_FORK", "1")
    job = partial(eval, "__import__('subprocess').Popen(['sleep', '60']).pid")
    psutil.Process(run_in(tmp_path, job, silence=Wait("SHORT", 30))).kill()


@pytest.mark.usefixtures("either_way")
def test_lines_arrive_and_then_a_large_answer(tmp_path):
    lines = []
    job = partial(
        eval, "__import__('os').system('echo one >&2; echo out; echo twö >&2') or 'x' * 10**6"
    )
    assert len(run_in(tmp_path, job, on_line=lines.append)) == 10**6
    assert lines == ["one", "twö"]


@pytest.mark.usefixtures("either_way")
def test_calls_run_at_the_same_time(tmp_path):
    os.mkfifo(tmp_path / "meeting")  # Opening one end waits for the other.
    jobs = [python(f"open('meeting', '{mode}').close()") for mode in "rw"]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(partial(run_in, tmp_path), jobs)) == [None, None]


@pytest.mark.usefixtures("either_way")
def test_an_error_arrives_as_itself(tmp_path):
    with pytest.raises(DataError, match="missing or damaged"):
        run_in(tmp_path, partial(read_json, tmp_path / "absent.json"))
    with pytest.raises(RuntimeError, match="Local: odd"):
        run_in(tmp_path, python("class Local(Exception): pass\nraise Local('odd')"))


@pytest.mark.usefixtures("either_way")
def test_a_killed_job_is_a_passing_fault(tmp_path):
    with pytest.raises(PassingError, match="killed"):
        run_in(tmp_path, partial(signal.raise_signal, signal.SIGKILL))


def test_a_killed_server_starts_anew(tmp_path):
    process = psutil.Process(run_in(tmp_path, os.getppid))
    process.kill()
    while process.status() != psutil.STATUS_ZOMBIE:
        time.sleep(0.01)
    assert run_in(tmp_path, partial(abs, -1)) == 1


@pytest.mark.usefixtures("either_way")
def test_an_interrupted_call_ends_its_process(tmp_path):
    forks, here = [], threading.get_ident()

    def interrupt(line):
        forks.append(psutil.Process(int(line)))
        signal.pthread_kill(here, signal.SIGUSR1)

    before = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    job = python("import os, sys, time; print(os.getpid(), file=sys.stderr); time.sleep(600)")
    with pytest.raises(KeyboardInterrupt):
        run_in(tmp_path, job, on_line=interrupt)
    signal.signal(signal.SIGUSR1, before)
    assert not psutil.wait_procs(forks, 30)[1]


@pytest.mark.usefixtures("either_way")
def test_no_process_is_left_when_the_owner_is_killed():
    script = """
import functools, signal
from fairdiv.pipeline.processes.calls import call
job = "import os, sys, time; print(os.getpid(), os.getppid(), file=sys.stderr); time.sleep(600)"
die = lambda line: print(line, flush=True) or signal.raise_signal(signal.SIGKILL)
call("The job", functools.partial(exec, job), ".", on_line=die)
"""
    left = set(map(int, run(sys.executable, "-c", script, status=-signal.SIGKILL).stdout.split()))
    assert len(left) == 2
    deadline = time.monotonic() + 30
    while any(
        each.pid in left and each.info["status"] != psutil.STATUS_ZOMBIE
        for each in psutil.process_iter(["status"])
    ):
        assert time.monotonic() < deadline
        time.sleep(0.05)
