"""A cluster that cannot be used ends a command with one message."""

import re
import shutil

import pytest

from fairdiv.machine.package import PACKAGE
from tests.commands import write_survey

pytestmark = pytest.mark.services


@pytest.fixture
def other_fairdiv(tmp_path):
    """Variables for a process whose fairdiv lacks a module that tasks need."""
    copy = shutil.copytree(PACKAGE, tmp_path / "other/fairdiv")
    (copy / "solvers/bands.py").unlink()
    return {"PYTHONPATH": str(copy.parent), "cwd": copy.parent}


@pytest.fixture
def allocate(start, tmp_path):
    survey = write_survey(tmp_path / "survey.csv")
    return lambda address, **waits: start(
        "fairdiv", "allocate", survey, "--scheduler", address, **waits
    )


def fails(job, status, message):
    job.ends(status)
    assert re.match(f"Error: .*{message}", job.output.splitlines()[-1]), job.output


def test_a_scheduler_with_other_code_and_its_dashboard(dask, allocate, other_fairdiv):
    scheduler = dask.scheduler(**other_fairdiv)
    at_dashboard = allocate(scheduler.dashboard, FAIRDIV_WAIT_ANSWER="1")
    fails(allocate(scheduler.address), 1, "scheduler at .* has another fairdiv")
    fails(at_dashboard, 75, "No Dask scheduler answers .* its dashboard's")


def test_no_worker_one_with_other_code_and_then_no_scheduler(dask, allocate, other_fairdiv):
    scheduler = dask.scheduler()
    worker = dask.worker(scheduler, **other_fairdiv)
    fails(allocate(scheduler.address), 1, "worker at .* has another fairdiv")
    assert worker.process.poll() is None
    worker.crash()

    waiting = allocate(scheduler.address, FAIRDIV_WAIT_ANSWER="5")
    fails(allocate(scheduler.address, FAIRDIV_WAIT_START="5"), 1, "has had no workers for 5 s")
    waiting.says("for the cluster")
    scheduler.crash()
    fails(waiting, 75, "went away")
