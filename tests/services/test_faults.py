"""Nothing is lost in a crash."""

import os
import re
import shutil
import signal
import socket
import subprocess
from contextlib import suppress

import pytest

from fairdiv import load_audit
from fairdiv.pipeline.stages import STAGES
from tests.commands import QUICK, fairdiv, mlflow_runs, run, stages_run, write_survey

pytestmark = pytest.mark.services


def metrics(workspace):
    return (workspace / "results/metrics.json").read_bytes()


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory, prefect):
    """Newer data, and the metrics of a quiet audit of it."""
    folder = tmp_path_factory.mktemp("undisturbed")
    newer = write_survey(folder / "newer.csv", seed=1)
    fairdiv("audit", newer, "--workspace", folder / "w", *QUICK, **prefect)
    return newer, metrics(folder / "w")


@pytest.mark.parametrize("how", ["kill -9", "Ctrl-C"])
def test_a_stop_in_every_stage_loses_nothing(workspace, undisturbed, start, how):
    newer, expected = undisturbed
    last_good = metrics(workspace)
    for stage in STAGES:
        job = start("fairdiv", "audit", newer, "--workspace", workspace)
        job.stage(stage)
        job.ctrl_c() if how == "Ctrl-C" else job.process.kill()
        job.ends(130 if how == "Ctrl-C" else -signal.SIGKILL)
        assert metrics(workspace) == last_good
        assert load_audit(workspace).market.shape == (60, 8)
    start("fairdiv", "audit", newer, "--workspace", workspace).ends(0)
    assert metrics(workspace) == expected
    assert list(workspace.parent.rglob("prefect.db")) == [workspace / ".fairdiv/prefect/prefect.db"]
    fairdiv("verify", "--workspace", workspace)


def test_a_stage_that_is_killed_is_retried(workspace, undisturbed, start, prefect):
    newer, expected = undisturbed
    job = start("fairdiv", "audit", newer, "--workspace", workspace, **prefect)
    job.stage("debias").kill()
    job.ends(0)
    assert "The debias stage was killed" in job.output
    assert metrics(workspace) == expected


def test_a_second_audit_at_once_says_that_the_workspace_is_busy(tmp_path, audited, start, prefect):
    command = ("fairdiv", "audit", audited.survey, "--workspace", tmp_path / "w", *QUICK)
    jobs = [start(*command, **prefect) for _ in range(2)]
    winner, loser = sorted(jobs, key=lambda job: job.process.wait(300))
    winner.ends(0)
    loser.ends(75)
    assert "is busy" in loser.output
    assert metrics(tmp_path / "w") == metrics(audited.workspace)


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


@pytest.mark.parametrize("stage", [None, "factorize", "evaluate", "publish"])
def test_a_full_disk_loses_nothing(audited, undisturbed, small_disk, start, prefect, stage):
    newer, expected = undisturbed
    workspace = shutil.copytree(audited.workspace, small_disk / "w", symlinks=True)
    job = start("fairdiv", "audit", newer, "--workspace", workspace, **prefect)
    if stage:
        job.stage(stage)
    fill(small_disk)
    job.ends(1)
    assert re.search("No space|disk is full", job.output), job.output
    assert metrics(workspace) == metrics(audited.workspace)
    fairdiv("verify", "--workspace", workspace)
    (small_disk / "filler").unlink()
    fairdiv("audit", newer, "--workspace", workspace, **prefect)
    assert metrics(workspace) == expected


def test_files_that_dvc_left_half_written_are_repaired(workspace, audited, prefect):
    for name in ("dvc.lock", "inputs.dvc", ".dvc/tmp/rwlock"):
        os.truncate(workspace / name, 13)
    assert set(stages_run(fairdiv("audit", "--workspace", workspace, **prefect))) <= {"publish"}
    assert metrics(workspace) == metrics(audited.workspace)


def test_with_mlflow_down_the_results_wait_for_the_next_run(workspace, prefect):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        down = f"http://127.0.0.1:{closed.getsockname()[1]}"
        changed = "--set=solve.target_ratio=0.95"
        done = fairdiv(
            "audit", "--workspace", workspace, changed, MLFLOW_TRACKING_URI=down, **prefect
        )
    assert "will be published on the next run" in done.stderr
    assert len(mlflow_runs(workspace)) == 1
    fairdiv("audit", "--workspace", workspace, "--set=solve.target_ratio=1.0", **prefect)
    assert [each.data.params["solve.target_ratio"] for each in mlflow_runs(workspace)] == [
        "1.0",
        "0.95",
    ]


@pytest.mark.skipif(not shutil.which("strace"), reason="strace is not installed")
def test_an_audit_stays_on_loopback(audited, tmp_path):
    trace = tmp_path / "trace"
    sending = "--trace=connect,bind,sendto,sendmsg,sendmmsg"
    watch = ("strace", "-f", "--seccomp-bpf", "-qq", sending, "-o", trace)
    # Each of these would silence a library, and fairdiv has to do that by itself.
    silencers = (
        *("CI", "PYTEST_CURRENT_TEST", "DO_NOT_TRACK", "DVC_NO_ANALYTICS"),
        *("MLFLOW_DISABLE_TELEMETRY", "PREFECT_SERVER_ANALYTICS_ENABLED"),
    )
    unset = ("env", *(f"--unset={name}" for name in silencers))
    run(*watch, *unset, "fairdiv", "audit", audited.survey, "--workspace", tmp_path / "w", *QUICK)
    calls = trace.read_text()
    addresses = set(re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', calls))
    assert "127.0.0.1" in addresses
    assert addresses <= {"127.0.0.1", "::1"}
    assert "htons(53)" not in calls
