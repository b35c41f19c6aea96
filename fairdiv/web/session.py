"""One run of the page: what was entered, the jobs that it gave rise to, and their commands."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from fairdiv.errors import Note
from fairdiv.machine.system import shell_line
from fairdiv.pipeline.processes.leases import GRACE_SECONDS
from fairdiv.web import auditing, drawing, work
from fairdiv.web.inputs import Inputs, unused
from fairdiv.web.jobs import Job, Result
from fairdiv.web.replacing import Replacer

_ONLY_FOR_AUDITS = ("observed", "compared")
_ONLY_FOR_DRAWS = ("seed", "mechanism", "amend", "promote")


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
    def audit(self) -> Job[auditing.Audited] | None:
        """The audit of the present files and rules, if one was started."""
        return self._current("report", self._auditing())

    @property
    def remedy(self) -> str | None:
        """The audit's lottery that was chosen in the place of the plain one."""
        chosen = self.inputs.flags.get("mechanism")
        return chosen[0] if chosen and "amend" not in self.inputs.files else None

    def reading(self) -> Job[work.Reading]:
        """Give the job that reads the files as they are now."""
        self.inputs.unread.clear()
        order = self._order(*_ONLY_FOR_AUDITS, *_ONLY_FOR_DRAWS)
        read = partial(work.read_form, seats_typed=bool(self.inputs.seats))
        return self._job("check", order, read)

    def drawing(self) -> Job[drawing.Drawn]:
        """Give the job that draws the seats."""
        task = drawing.draw_from_audit if self.remedy else drawing.draw_seats
        return self._job("rosters", self._drawing(), task)

    def publish(self) -> None:
        """Keep the rosters that are shown, so that every change from now on amends them."""
        if (job := self._current("rosters", self._drawing())) and (drawn := job.result):
            self.inputs.store("amend", drawn.file_name, drawn.workbook)

    def conflicts(self) -> tuple[Note, ...]:
        """Say why the present rules gave no rosters, if they were tried."""
        job = self._current("rosters", self._drawing())
        return job.problems if job and not job.cancelled else ()

    def start_audit(self) -> None:
        """Start one in the place of any other, unless this one is running or has its report."""
        if self.audit is None or self.audit.problems:
            self.workspaces.append(workspace := self.next_workspace)
            self._start(
                "report", self._auditing(), partial(auditing.run_audit, workspace=workspace)
            )

    def job_of(self, step: str) -> Job[Any] | None:
        """Find the job that a step last waited for."""
        return self._jobs[step][1] if step in self._jobs else None

    def cancel(self, step: str) -> None:
        """End a step's job, if it has one."""
        if job := self.job_of(step):
            job.cancel()

    def close(self) -> None:
        """End all work, and wait for that: Windows deletes no folder that a process is in."""
        for step in self._jobs:
            self.cancel(step)
        for _, job in self._jobs.values():
            job.done.wait(GRACE_SECONDS)

    def audit_command(self) -> str:
        """Write the command that gives the same report."""
        words = [*self._auditing().words, "--workspace", self.next_workspace.name]
        return shell_line(["fairdiv", "audit", *words])

    def _order(self, *without: str, adding: tuple[str, ...] = ()) -> _Order:
        return _Order([*self.inputs.arguments(*without), *adding], self.inputs.contents(*without))

    def _drawing(self) -> _Order:
        inputs = self.inputs
        out = ("--out", self._next_rosters())
        if self.remedy and self.audit and (audited := self.audit.result):
            lottery = ("--workspace", str(audited.workspace), "--mechanism", self.remedy)
            return _Order([*lottery, "--seed", *inputs.flags.get("seed", ["0"]), *out], {})
        # Published rosters bring their own seed, which keeps their waiting lists in order.
        unfit = "seed" if "amend" in inputs.files else "promote"
        return self._order(*_ONLY_FOR_AUDITS, "mechanism", unfit, adding=("--whole", *out))

    def _next_rosters(self) -> str:
        """Number the workbook after the one that it amends."""
        published = re.fullmatch(r"rosters-([0-9]{1,4})\.xlsx", self.inputs.files.get("amend", ""))
        name = f"rosters-{int(published[1]) + 1}.xlsx" if published else "rosters.xlsx"
        return unused(self.inputs.folder / name).name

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
