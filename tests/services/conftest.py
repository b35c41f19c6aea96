import os
import re
import signal
import subprocess
import uuid
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from tests.commands import environment, wait_for

_MARK = "FAIRDIV_TEST_PROCESS"
_GATE = Path(__file__).with_name("gate")


class Job:
    """A command in the background. Whatever it starts inherits a mark, and can be found by it."""

    def __init__(self, arguments, log, cwd=None, hold=(), **variables):
        self._mark, self._log, self._gates = uuid.uuid4().hex, log, log.with_suffix(".gates")
        self._gates.mkdir()
        for stage in hold:
            (self._gates / stage).touch()
        if hold:
            path = os.pathsep.join(filter(None, [str(_GATE), os.environ.get("PYTHONPATH")]))
            variables |= {"PYTHONPATH": path, "FAIRDIV_TEST_GATES": str(self._gates)}
        with log.open("w") as output:
            self.process = subprocess.Popen(
                list(map(str, arguments)),
                cwd=cwd,
                env=environment(**variables, **{_MARK: self._mark}),
                stdout=output,
                stderr=output,
                start_new_session=True,
                # A shell makes background jobs ignore Ctrl-C, and children would inherit that.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )

    @property
    def output(self):
        return self._log.read_text()

    def family(self):
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                found += [process] * (process.environ().get(_MARK) == self._mark)
        return found

    def stage(self, name):
        """Wait for a stage that the job was told to ``hold`` to be halfway; give its process."""
        held = self._gates / f"{name}.held"
        wait_for(lambda: held.exists() or self.process.poll() is not None)
        assert held.exists(), self.output
        return psutil.Process(int(held.read_text()))

    def release(self, name):
        (self._gates / name).unlink()

    def says(self, text, times=1):
        wait_for(lambda: self.output.count(text) >= times or self.process.poll() is not None)
        assert self.output.count(text) >= times, self.output

    def crash(self):
        """End the job and all that it started at one moment, as a loss of power does."""
        for number in (signal.SIGSTOP, signal.SIGKILL):
            for process in self.family():
                with suppress(psutil.Error):
                    process.send_signal(number)
        wait_for(lambda: not self.family())

    def ctrl_c(self):
        os.killpg(self.process.pid, signal.SIGINT)

    def ends(self, status):
        """Require this exit status, no traceback, and no process left behind."""
        assert self.process.wait(300) == status, self.output
        assert "Traceback" not in self.output, self.output
        wait_for(lambda: not self.family(), 30)


@pytest.fixture
def start(tmp_path):
    jobs = []

    def starter(*arguments, **options):
        jobs.append(Job(arguments, tmp_path / f"job{len(jobs)}.log", **options))
        return jobs[-1]

    yield starter
    for job in jobs:
        job.crash()


@pytest.fixture
def dask(start):
    """Starts Dask's scheduler and workers by their commands, on free ports."""
    on_loopback = ("--host=127.0.0.1", "--dashboard-address=127.0.0.1:0")

    def scheduler(**options):
        job = start("dask", "scheduler", "--port=0", *on_loopback, **options)
        job.says("dashboard at")
        job.address = re.search(r"Scheduler at: +(\S+)", job.output)[1]
        job.dashboard = "tcp://" + re.search(r"dashboard at: +http://([\d.:]+)", job.output)[1]
        return job

    def worker(scheduler, **options):
        flags = ("--nthreads=1", "--no-nanny", *on_loopback)
        job = start("dask", "worker", scheduler.address, *flags, **options)
        job.says("Registered to")
        return job

    return SimpleNamespace(scheduler=scheduler, worker=worker)
