import os
import signal

import pytest

from fairdiv import cores
from fairdiv.errors import DataError, PassingError


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(cores, "core_count", lambda: 2)


def test_jobs_run_elsewhere_and_come_back_in_order():
    answers = cores.side_by_side([lambda n=n: (n, os.getpid()) for n in range(5)])
    assert [number for number, _ in answers] == list(range(5))
    assert os.getpid() not in {process for _, process in answers}


def test_an_error_arrives_as_itself():
    def refuse():
        raise DataError("no such group")

    with pytest.raises(DataError, match="no such group"):
        cores.side_by_side([int, refuse])


def test_a_killed_job_is_a_passing_fault():
    with pytest.raises(PassingError, match="killed"):
        cores.side_by_side([int, lambda: signal.raise_signal(signal.SIGKILL)])
