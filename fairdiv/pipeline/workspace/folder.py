"""A workspace: a git repository that holds one audit's params, data, pipeline and results."""

import logging
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

from filelock import FileLock, Timeout

from fairdiv.errors import DataError, PassingError, RunError, name_some
from fairdiv.files import read_json, write_json
from fairdiv.machine.disk import user_path, write_text
from fairdiv.pipeline.processes.commands import run_command
from fairdiv.pipeline.templates import DEFAULT_PARAMS, PIPELINE
from fairdiv.pipeline.workspace.environment import describe_environment

logger = logging.getLogger(__name__)

_VERSIONED = (
    *(".gitignore", ".dvcignore", ".dvc/config", ".dvc/.gitignore", "workspace.json", "runs"),
    *("params.yaml", "dvc.yaml", "dvc.lock", "inputs.dvc", "environment.json", "draws.json"),
)
_IGNORED = (
    *(".fairdiv", "inputs", "stages", "results", "sweeps", "restored", "reproduction"),
    *("mlflow.db", "mlartifacts", "dvc_plots", ".partial-*"),
)
# DVC refuses a file that git ignores, as a global `*.lock` makes it. The nearer rule wins.
_NEVER_IGNORED = ("dvc.yaml", "dvc.lock", "*.dvc", "params.yaml", "environment.json", "runs/*.json")
_COPY_MARK = ".copied-by-fairdiv"
_DVC_CONFIG = "[core]\n    analytics = false\n    check_update = false\n"


@cache
def _has_git() -> bool:
    """Warn, once, if there is no such program."""
    if not (found := bool(shutil.which("git"))):
        logger.warning(
            "git is not installed, so the params and the records of runs and draws are not "
            "committed. They are still kept as files, and the results are the same."
        )
    return found


class Workspace:
    """The paths of a workspace, and its upkeep. Nothing in it names where it is."""

    def __init__(self, root: Path) -> None:
        self.root = user_path(root).resolve()
        self.params = self.root / "params.yaml"
        self.inputs = self.root / "inputs"
        self.state = self.root / ".fairdiv"
        self._marker = self.root / "workspace.json"

    @property
    def is_checkout(self) -> bool:
        """Whether this is fairdiv's own source tree, whose files and history are left alone."""
        code = self.root / "fairdiv"
        ours = code.is_symlink() or (code / _COPY_MARK).exists()
        return not ours and (code / "__init__.py").exists() and (self.root / "dvc.yaml").exists()

    @property
    def id(self) -> str:
        """What tells this workspace's runs from others' on a shared server."""
        return str(read_json(self._marker)["id"])

    def require(self) -> None:
        """Refuse a folder that is not a workspace."""
        if not self._marker.exists():
            raise DataError(
                f"{self.root} is not a workspace. Run `fairdiv audit`, or give --workspace."
            )

    @contextmanager
    def locked(self, patience: float = 0) -> Iterator[None]:
        """Keep other commands out. One process may hold the lock several times over."""
        self._refuse_foreign_files()
        self.state.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.state / "lock", thread_local=False, is_singleton=True)
        try:
            lock.acquire(timeout=patience)
        except Timeout:
            raise PassingError(
                f"{self.root} is busy with another fairdiv command. Try again when it has ended."
            ) from None
        try:
            yield
        finally:
            lock.release()

    def prepare(self) -> None:
        """Create what is missing, and record the installed fairdiv and its pipeline."""
        if not self._marker.exists():
            write_json(self._marker, {"id": uuid.uuid4().hex})
        read_json(self._marker)
        write_json(self.root / "environment.json", describe_environment())
        if self.is_checkout:
            return
        self._prepare_git()
        (self.root / ".dvc").mkdir(exist_ok=True)
        for name, text in (
            (".dvc/config", _DVC_CONFIG),
            (".dvc/.gitignore", "/config.local\n/tmp\n/cache\n"),
            ("params.yaml", DEFAULT_PARAMS.read_text("utf-8")),
        ):
            if not (self.root / name).exists():
                write_text(self.root / name, text)
        write_text(self.root / "dvc.yaml", PIPELINE.read_text("utf-8"))
        self._drop_link_to_package()

    def commit(self, message: str) -> None:
        """Record fairdiv's own files in git, if they have changed. Results do not hang on it."""
        if self.is_checkout or not _has_git():
            return
        paths = [name for name in _VERSIONED if (self.root / name).exists()]
        try:
            self._git("add", "--force", "--", *paths)
            if self._git("diff", "--cached", "--name-only", "--", *paths):
                self._git("commit", "--quiet", "--message", message, "--", *paths)
        except RunError as error:
            logger.warning("%s The next audit will try again.", error)

    def last_scheduled_audit(self) -> datetime | None:
        """Tell when the last scheduled audit that finished began."""
        with suppress(DataError):
            return datetime.fromtimestamp(read_json(self.state / "schedule.json")["last"], UTC)
        return None

    def note_scheduled_audit(self, started: float) -> None:
        """Remember that, so that a schedule keeps its rhythm across restarts."""
        write_json(self.state / "schedule.json", {"last": started})

    def _refuse_foreign_files(self) -> None:
        if self._marker.exists() or self.is_checkout:
            return
        ours = {*_VERSIONED, *_IGNORED} - {".gitignore", ".fairdiv"}
        taken = sorted(name for name in ours if (self.root / name).exists())
        if taken and not self._marker.exists():  # Another command may just have made them.
            raise DataError(
                f"{self.root} is not a workspace, and making it one would overwrite "
                f"{name_some(taken)}. Name a new or empty folder with --workspace."
            )

    def _prepare_git(self) -> None:
        is_new = not (self.root / ".git/HEAD").exists() and not (self.root / ".git").is_file()
        if _has_git():
            if is_new:
                self._git("init", "--quiet", "--initial-branch", "main")
            # `dvc exp` commits, and fails on a machine where git knows no author.
            for key, value in (("user.name", "fairdiv"), ("user.email", "fairdiv@localhost")):
                if not self._git("config", "--default", "", "--get", key):
                    self._git("config", key, value)
        elif is_new:
            self._create_repository()
        path = self.root / ".gitignore"
        lines = path.read_text("utf-8").splitlines() if path.exists() else []
        wanted = [f"/{name}" for name in _IGNORED] + [f"!/{name}" for name in _NEVER_IGNORED]
        lines += [line for line in wanted if line not in lines]
        write_text(path, "\n".join(lines) + "\n")

    def _create_repository(self) -> None:
        """DVC needs one, but not the program. It is built aside, so a crash leaves no half."""
        from dulwich.repo import Repo

        shutil.rmtree(scratch := self.state / "next-git", ignore_errors=True)
        scratch.mkdir(parents=True)
        Repo.init(scratch, default_branch=b"main").close()
        (scratch / ".git").rename(self.root / ".git")
        scratch.rmdir()

    def _drop_link_to_package(self) -> None:
        """Format 1 listed source files as dependencies, through a link or a copy."""
        link = self.root / "fairdiv"
        if link.is_symlink():
            link.unlink()
        elif (link / _COPY_MARK).exists():
            shutil.rmtree(link)

    def _git(self, *arguments: str) -> str:
        command = ["git", "-c", "core.fsync=all", *arguments]
        done = run_command(f"git {arguments[0]}", command, folder=self.root)
        if done.returncode:
            raise RunError(f"git {arguments[0]} failed in {self.root}: {done.stderr.strip()}")
        return done.stdout.strip()
