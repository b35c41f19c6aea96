"""One run of the page: what was entered, the jobs that it gave rise to, and their commands."""

import shlex
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from fairdiv.errors import Note
from fairdiv.web import work
from fairdiv.web.inputs import Inputs, unused
from fairdiv.web.jobs import Job, Result

_ONLY_FOR_AUDITS = ("observed", "compared")


class Session:
    """Work is done again only when its command or a file has changed.

    Attributes:
        inputs: What was entered.
        workspaces: Those of the audits so far, which outlast the page.
        audit: The last of these audits.
        refusal: Why the last request was not carried out.
        person: Whose result is to be explained.
    """

    def __init__(self, uploads: Path, workspace: Path) -> None:
        self.inputs = Inputs(uploads)
        self.workspaces: list[Path] = []
        self.audit: Job[None] | None = None
        self.refusal = self.person = ""
        self._workspace = workspace
        self._jobs: dict[object, tuple[object, Job[Any]]] = {}

    @property
    def next_workspace(self) -> Path:
        """A new folder, since a workspace would remember the flags of an earlier audit."""
        return unused(self._workspace)

    def reading(self) -> Job[work.Reading]:
        """Give the job that reads the files as they are now."""
        return self._job(work.read_form, self.inputs.arguments("seed", *_ONLY_FOR_AUDITS))

    def drawing(self) -> Job[work.Drawn]:
        """Give the job that draws the seats."""
        return self._job(work.draw_seats, self._allocating())

    def conflicts(self) -> tuple[Note, ...]:
        """Say why the present rules gave no rosters, if they were tried."""
        key, job = self._jobs.get(work.draw_seats, (None, None))
        is_current = key == (self._allocating(), self.inputs.revision)
        return job.problems if job and is_current and not job.cancelled else ()

    def start_audit(self) -> None:
        """Start one, unless one is running."""
        if self.audit is None or self.audit.done.is_set():
            self.workspaces.append(workspace := self.next_workspace)
            self.audit = Job(partial(work.run_audit, self._auditing(workspace)), self.inputs.folder)

    def job_of(self, step: str) -> Job[Any] | None:
        """Find the job that a step last waited for."""
        if step == "report":
            return self.audit
        return self._jobs.get(work.draw_seats if step == "rosters" else work.read_form, (0, None))[
            1
        ]

    def close(self) -> None:
        """End all work."""
        for job in filter(None, map(self.job_of, ("check", "rosters", "report"))):
            job.cancel()

    def allocate_command(self) -> str:
        """Write the command that gives the same rosters."""
        return shlex.join(["fairdiv", "allocate", *self._allocating()])

    def audit_command(self) -> str:
        """Write the command that gives the same report."""
        return shlex.join(["fairdiv", "audit", *self._auditing(Path(self.next_workspace.name))])

    def _allocating(self) -> list[str]:
        out = unused(self.inputs.folder / "rosters.xlsx").name
        return [*self.inputs.arguments(*_ONLY_FOR_AUDITS), "--whole", "--out", out]

    def _auditing(self, workspace: Path) -> list[str]:
        flags = self.inputs.flags
        groups = [f"--group={column}" for column in flags.get("compared", flags.get("group", []))]
        words = [*self.inputs.arguments("seed", "group", "compared"), *groups]
        # An audit would otherwise predict blank ratings, and so judge another market.
        return [*words, "--fill", "zero", "--workspace", str(workspace)]

    def _job(self, task: Callable[[list[str]], Result], arguments: list[str]) -> Job[Result]:
        key, job = self._jobs.get(task, (None, None))
        if job is None or job.cancelled or key != (arguments, self.inputs.revision):
            if job:
                job.cancel()
            job = Job(partial(task, arguments), self.inputs.folder)
            self._jobs[task] = (arguments, self.inputs.revision), job
        return job
