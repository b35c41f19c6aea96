import os
import signal

import highspy
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from fairdiv.errors import DataError, PassingError
from fairdiv.machine import cores


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(cores, "core_count", lambda: 2)


def test_jobs_run_elsewhere_and_come_back_in_order():
    answers = cores.side_by_side([lambda n=n: (n, os.getpid()) for n in range(5)])
    assert [number for number, _ in answers] == list(range(5))
    assert os.getpid() not in {process for _, process in answers}


def test_without_forks_they_run_here(monkeypatch):
    monkeypatch.setenv("FAIRDIV_NO_FORK", "1")
    assert cores.side_by_side([os.getpid, os.getpid]) == [os.getpid()] * 2


def test_an_error_arrives_as_itself():
    def refuse():
        raise DataError("no such group")

    with pytest.raises(DataError, match="no such group"):
        cores.side_by_side([int, refuse])


def test_a_killed_job_is_a_passing_fault():
    with pytest.raises(PassingError, match="killed"):
        cores.side_by_side([int, lambda: signal.raise_signal(signal.SIGKILL)])


SIZES = np.random.default_rng(0).integers(1, 30, (2, 12))
WORTH, ROOM = SIZES.sum(axis=0) + np.arange(12) / 12, SIZES.sum(axis=1) // 2


def packed_by_scipy():
    rows = LinearConstraint(SIZES, 0, ROOM)
    problem = {"integrality": 1, "bounds": Bounds(0, 1), "constraints": rows}
    return -milp(-WORTH, **problem, options={"threads": 2}).fun


def packed_by_highspy():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 2)
    taken = highs.addBinaries(WORTH.size)
    for sizes, room in zip(SIZES, ROOM.tolist(), strict=True):
        highs.addConstr((taken * sizes).sum() <= room)
    highs.maximize((taken * WORTH).sum())
    return highs.getObjectiveValue()


@pytest.mark.filterwarnings("ignore:Unrecognized options")
@pytest.mark.parametrize("pack", [packed_by_scipy, packed_by_highspy])
def test_integer_programs_end_in_forks_of_a_process_that_has_solved_one(pack):
    def job():
        signal.alarm(60)  # A fork that hangs is killed, and so fails the test.
        return pack()

    cores.side_by_side([int, int])  # HiGHS refuses two threads while it has a pool of one.
    best = pack()
    assert cores.side_by_side([job, job]) == pytest.approx([best, best])
