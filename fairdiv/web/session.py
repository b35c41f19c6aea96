"""One run of the page: what was entered, the jobs that it gave rise to, and their commands."""

import shlex
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from fairdiv.errors import Note
from fairdiv.web import drawing, work
from fairdiv.web.inputs import Inputs, unused
from fairdiv.web.jobs import Job, Result
from fairdiv.web.replacing import Replacer

_ONLY_FOR_AUDITS = ("observed", "compared")
_ONLY_FOR_DRAWS = ("seed",)


class _Order(NamedTuple):
    """All that a job's result depends on: its command's words, and what the files hold."""

    words: list[str]
    contents: dict[str, str]


class Session:
    """A job counts only while the inputs would order the same again.

    Attributes:
        inputs: What was entered.
        replacer: What changes the form.
        workspaces: Those of the audits so far, which outlast the page.
        refusal: Why the last request was not carried out, until that is shown.
        person: Whose result is to be explained.
    """

    def __init__(self, uploads: Path, workspace: Path) -> None:
        self.inputs = Inputs(uploads)
        self.replacer = Replacer(self.inputs)
        self.workspaces: list[Path] = []
        self.refusal = self.person = ""
        self._workspace = workspace
        self._jobs: dict[str, tuple[_Order, Job[Any]]] = {}

    @property
    def next_workspace(self) -> Path:
        """A new folder, since a workspace would remember the flags of an earlier audit."""
        return unused(self._workspace, taken=self.workspaces)

    @property
    def audit(self) -> Job[None] | None:
        """The audit of the present files and rules, if one was started."""
        return self._current("report", self._auditing())

    def reading(self) -> Job[work.Reading]:
        """Give the job that reads the files as they are now."""
        self.inputs.unread.clear()
        order = self._order(*_ONLY_FOR_AUDITS, *_ONLY_FOR_DRAWS)
        read = partial(work.read_form, seats_typed=bool(self.inputs.seats))
        return self._job("check", order, read)

    def drawing(self) -> Job[drawing.Drawn]:
        """Give the job that draws the seats."""
        return self._job("rosters", self._allocating(), drawing.draw_seats)

    def conflicts(self) -> tuple[Note, ...]:
        """Say why the present rules gave no rosters, if they were tried."""
        job = self._current("rosters", self._allocating())
        return job.problems if job and not job.cancelled else ()

    def start_audit(self) -> None:
        """Start one in the place of any other, unless this one is running or has its report."""
        if self.audit is None or self.audit.problems:
            self.workspaces.append(workspace := self.next_workspace)
            self._start("report", self._auditing(), partial(work.run_audit, workspace=workspace))

    def job_of(self, step: str) -> Job[Any] | None:
        """Find the job that a step last waited for."""
        return self._jobs[step][1] if step in self._jobs else None

    def cancel(self, step: str) -> None:
        """End a step's job, if it has one."""
        if job := self.job_of(step):
            job.cancel()

    def close(self) -> None:
        """End all work."""
        for step in self._jobs:
            self.cancel(step)

    def allocate_command(self) -> str:
        """Write the command that gives the same rosters."""
        return shlex.join(["fairdiv", "allocate", *self._allocating().words])

    def audit_command(self) -> str:
        """Write the command that gives the same report."""
        words = [*self._auditing().words, "--workspace", self.next_workspace.name]
        return shlex.join(["fairdiv", "audit", *words])

    def _order(self, *without: str, adding: tuple[str, ...] = ()) -> _Order:
        return _Order([*self.inputs.arguments(*without), *adding], self.inputs.contents(*without))

    def _allocating(self) -> _Order:
        out = unused(self.inputs.folder / "rosters.xlsx").name
        return self._order(*_ONLY_FOR_AUDITS, adding=("--whole", "--out", out))

    def _auditing(self) -> _Order:
        flags = self.inputs.flags
        groups = [f"--group={column}" for column in flags.get("compared", flags.get("group", []))]
        # An audit would otherwise predict blank ratings, and so judge another market.
        adding = (*groups, "--fill", "zero")
        return self._order(*_ONLY_FOR_DRAWS, "group", "compared", adding=adding)

    def _current(self, step: str, order: _Order) -> Job[Any] | None:
        ordered, job = self._jobs.get(step, (None, None))
        return job if ordered == order else None

    def _job(self, step: str, order: _Order, task: Callable[[list[str]], Result]) -> Job[Result]:
        job = self._current(step, order)
        return job if job and not job.cancelled else self._start(step, order, task)

    def _start(self, step: str, order: _Order, task: Callable[[list[str]], Result]) -> Job[Result]:
        self.cancel(step)
        job = Job(partial(task, order.words), self.inputs.folder)
        self._jobs[step] = order, job
        return job
