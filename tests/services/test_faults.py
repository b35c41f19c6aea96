"""Nothing is lost in a crash."""

import os
import re
import shutil
import signal
import socket
import sqlite3
import subprocess
from contextlib import closing, suppress
from importlib.metadata import version
from itertools import product

import psutil
import pytest

from fairdiv import load_audit
from fairdiv.pipeline.processes import blank_databases
from fairdiv.pipeline.processes.servers import prefect_server
from tests.commands import (
    QUICK,
    fairdiv,
    flow_runs,
    mlflow_runs,
    prefect_api,
    result,
    stages_run,
    write_survey,
)

pytestmark = pytest.mark.services
# These go to one worker, so that only it makes the `undisturbed` audit.
on_newer_data = pytest.mark.xdist_group("newer data")


def metrics(workspace):
    return (workspace / "results/metrics.json").read_bytes()


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory, prefect):
    """Newer data, and the metrics of a quiet audit of it."""
    folder = tmp_path_factory.mktemp("undisturbed")
    newer = write_survey(folder / "newer.csv", seed=1)
    fairdiv("audit", newer, "--workspace", folder / "w", *QUICK, **prefect)
    return newer, metrics(folder / "w")


@on_newer_data
def test_a_stop_in_every_stage_loses_nothing(workspace, undisturbed, start, prefect, tmp_path):
    newer, expected = undisturbed
    last_good = metrics(workspace)
    places = ("ingest", "factorize", "probe debias", "solve", "evaluate", "publish")
    for stages, how in product(places, ("kill -9", "Ctrl-C")):
        # Two stops take a temporary server and an open mlflow.db with them. The others are spared
        # the time that those take to start.
        unused = {"MLFLOW_TRACKING_URI": f"sqlite:///{tmp_path}/unused.db"}
        server = {} if stages == "solve" else prefect | unused
        command = ("fairdiv", "audit", newer, "--workspace", workspace)
        job = start(*command, hold=stages.split(), **server)
        for stage in stages.split():  # Both of two are under way at once.
            job.stage(stage)
        job.ctrl_c() if how == "Ctrl-C" else job.process.kill()
        job.ends(130 if how == "Ctrl-C" else -signal.SIGKILL)
        assert metrics(workspace) == last_good
        assert load_audit(workspace).market.shape == (60, 8)
    start("fairdiv", "audit", newer, "--workspace", workspace).ends(0)
    assert metrics(workspace) == expected
    assert list(workspace.parent.rglob("prefect.db")) == [workspace / ".fairdiv/prefect/prefect.db"]
    with closing(sqlite3.connect(workspace / ".fairdiv/prefect/prefect.db")) as records:
        ended = "SELECT count(*) FROM task_run WHERE name = 'record' AND state_name = 'Completed'"
        assert records.execute(ended).fetchone() == (1,)
    fairdiv("verify", "--workspace", workspace)


@on_newer_data
def test_without_forks_ctrl_c_leaves_no_process_and_the_metrics_are_the_same(
    workspace, undisturbed, start, prefect
):
    newer, expected = undisturbed
    command = ("fairdiv", "audit", newer, "--workspace", workspace)
    job = start(*command, hold=["factorize"], FAIRDIV_NO_FORK="1", **prefect)
    assert job.stage("factorize").ppid() == job.process.pid
    job.ctrl_c()
    job.ends(130)
    start(*command, FAIRDIV_NO_FORK="1", **prefect).ends(0)
    assert metrics(workspace) == expected


@on_newer_data
def test_a_killed_stage_is_retried_and_one_core_gives_the_same(
    workspace, undisturbed, start, prefect
):
    newer, expected = undisturbed
    one_core = ("taskset", "--cpu-list", min(os.sched_getaffinity(0)))
    command = (*one_core, "fairdiv", "audit", newer, "--workspace", workspace)
    job = start(*command, hold=["debias"], **prefect)
    job.stage("debias").kill()
    job.release("debias")
    job.ends(0)
    assert "The debias stage was killed" in job.output
    assert metrics(workspace) == expected
    flow_run = {"id": {"any_": [flow_runs(prefect["PREFECT_API_URL"], workspace)[0]["id"]]}}
    tasks = prefect_api(prefect["PREFECT_API_URL"], "task_runs/filter", flow_runs=flow_run)
    assert [task["name"] for task in tasks if task["run_count"] == 2] == ["debias"]


def test_a_server_with_a_password_that_freezes_and_then_goes_away(workspace, start, tmp_path):
    (home := tmp_path / "server").mkdir()
    blank_databases.fetch(f"prefect-{version('prefect')}", home / "prefect.db")
    login = {"PREFECT_SERVER_API_AUTH_STRING": "ann:secret"}
    with prefect_server(home, brief=True, variables=login) as server:
        server.wait()
        (process,) = psutil.Process(server.process.popen.pid).children()
        api = {"PREFECT_API_URL": f"{server.url}/api"}
        command = ("audit", "--workspace", workspace)
        assert "Set PREFECT_API_AUTH_STRING" in fairdiv(*command, status=1, **api).stderr
        api |= {"PREFECT_API_AUTH_STRING": "ann:secret", "FAIRDIV_WAIT_ANSWER": "5"}

        def audit_through(mishap, target):
            changed = f"--set=solve.target_ratio={target}"
            job = start("fairdiv", *command, changed, hold=["solve"], **api)
            job.stage("solve")
            mishap()
            job.release("solve")
            assert job.process.wait(120) == 0, job.output
            job.ends(0)
            assert "stopped answering" in job.output
            assert not re.search("error", job.output, re.IGNORECASE), job.output
            ratio = result(workspace)["mechanisms"]["ceeqi"]["utility_ratio"]
            assert ratio == pytest.approx(target)

        audit_through(process.suspend, 0.95)
        process.resume()
        yearly = ("schedule", "--workspace", workspace, "--cron", "0 0 1 1 *")
        schedule = start("fairdiv", *yearly, FAIRDIV_WAIT_START="1", **api)
        schedule.says("Serving audits")
        audit_through(process.kill, 0.9)
    schedule.ends(75)
    assert "did not come back within 1 s" in schedule.output
    assert len(mlflow_runs(workspace)) == 3


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=40m", "tmpfs", disk], capture_output=True
    ).returncode:
        pytest.skip("mounting a small disk takes root")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill(disk):
    with (disk / "filler").open("wb", buffering=0) as filler, suppress(OSError):
        while True:
            filler.write(bytes(4096))


@pytest.mark.parametrize(("full", "free"), [("destination", 0), ("temporary folder", 4096)])
def test_a_workbook_that_does_not_fit_gets_one_message(tmp_path, small_disk, full, free):
    rows = "".join(f"p{number},1,2\n" for number in range(300))  # More than a buffer holds.
    (survey := tmp_path / "survey.csv").write_text(f"id,x,y\n{rows}")
    folder, temporary = (small_disk, tmp_path) if full == "destination" else (tmp_path, small_disk)
    (out := folder / "r.xlsx").write_text("old")
    fill(small_disk)
    os.truncate(small_disk / "filler", (small_disk / "filler").stat().st_size - free)
    done = fairdiv("allocate", survey, "--out", out, status=1, TMPDIR=str(temporary))
    assert re.search(f"{small_disk}.*No space.* Make room", done.stderr.splitlines()[-1])
    assert out.read_text() == "old"
    assert not [*folder.glob(".partial*")]


@on_newer_data
def test_a_full_disk_loses_nothing(audited, undisturbed, small_disk, start, prefect):
    newer, expected = undisturbed
    workspace = shutil.copytree(audited.workspace, small_disk / "w", symlinks=True)
    for hold in ([], ["evaluate"], ["publish"]):  # Each audit carries on from the last.
        job = start("fairdiv", "audit", newer, "--workspace", workspace, hold=hold, **prefect)
        for stage in hold:
            job.stage(stage)
        fill(small_disk)
        for stage in hold:
            job.release(stage)
        job.ends(1)
        assert re.search("No space|disk is full", job.output), job.output
        assert metrics(workspace) == metrics(audited.workspace)
        fairdiv("verify", "--workspace", workspace)
        (small_disk / "filler").unlink()
    fairdiv("audit", newer, "--workspace", workspace, **prefect)
    assert metrics(workspace) == expected


def test_a_full_disk_is_not_blamed_on_the_workspaces_own_server(workspace, small_disk, start):
    workspace = shutil.copytree(workspace, small_disk / "w")
    job = start("fairdiv", "audit", "--workspace", workspace, "--set=seed=1", hold=["factorize"])
    job.stage("factorize")
    fill(small_disk)
    job.release("factorize")
    job.ends(1)
    assert "No space left" in job.output
    assert "Prefect" not in job.output


def test_the_next_run_publishes_what_mlflow_missed_and_repairs_what_dvc_left_half_written(
    workspace, audited, prefect
):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        down = f"http://127.0.0.1:{closed.getsockname()[1]}"
        changed = "--set=solve.target_ratio=0.95"
        done = fairdiv(
            "audit", "--workspace", workspace, changed, MLFLOW_TRACKING_URI=down, **prefect
        )
    assert "will be published on the next run" in done.stderr
    assert len(mlflow_runs(workspace)) == 1
    for name in ("dvc.lock", "inputs.dvc", ".dvc/tmp/rwlock"):
        os.truncate(workspace / name, 13)
    done = fairdiv("audit", "--workspace", workspace, "--set=solve.target_ratio=1.0", **prefect)
    assert set(stages_run(done)) <= {"publish"}
    assert metrics(workspace) == metrics(audited.workspace)
    assert [each.data.params["solve.target_ratio"] for each in mlflow_runs(workspace)] == [
        "1.0",
        "0.95",
    ]


@pytest.mark.skipif(not shutil.which("strace"), reason="strace is not installed")
def test_of_two_first_audits_one_is_told_to_wait_and_both_stay_on_loopback(
    audited, tmp_path, start
):
    sending = "--trace=connect,bind,sendto,sendmsg,sendmmsg"
    watch = ("strace", "-f", "--seccomp-bpf", "-qq", sending, "-A", "-o", tmp_path / "trace")
    # Each of these would silence a library, and fairdiv has to do that by itself.
    silencers = (
        *("CI", "PYTEST_CURRENT_TEST", "DO_NOT_TRACK", "DVC_NO_ANALYTICS"),
        *("MLFLOW_DISABLE_TELEMETRY", "PREFECT_SERVER_ANALYTICS_ENABLED"),
    )
    unset = ("env", *(f"--unset={name}" for name in silencers))
    command = ("fairdiv", "audit", audited.survey, "--workspace", tmp_path / "w", *QUICK)
    jobs = [start(*watch, *unset, *command) for _ in range(2)]
    winner, loser = sorted(jobs, key=lambda job: job.process.wait(300))
    winner.ends(0)
    loser.ends(75)
    assert "is busy" in loser.output
    assert metrics(tmp_path / "w") == metrics(audited.workspace)
    calls = (tmp_path / "trace").read_text()
    addresses = set(re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', calls))
    assert "127.0.0.1" in addresses
    assert addresses <= {"127.0.0.1", "::1"}
    assert "htons(53)" not in calls
