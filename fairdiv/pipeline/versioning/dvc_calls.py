"""Calls to DVC's API, on the repository in the current folder. Each has its own process."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from fairdiv.errors import DataError, PassingError, RunError, SolverError
from fairdiv.machine.waits import COMMAND

# What DVC loads only when a command needs it, so that each fork would load it again.
MODULES = (
    __name__,
    *(f"dvc.{name}" for name in ("repo", "cachemgr", "data_cloud", "lock", "rwlock", "scm")),
    *(f"dvc.{name}" for name in ("dvcfile", "schema", "parsing", "stage.cache", "stage.run")),
    *(f"dvc.repo.{name}" for name in ("index", "stage", "plots", "metrics", "params", "graph")),
    *(f"dvc.repo.{name}" for name in ("add", "status", "reproduce", "artifacts", "datasets")),
    *("dvc.utils.strictyaml", "scmrepo.git", "dulwich.repo", "dulwich.ignore", "networkx"),
    *("ruamel.yaml", "configobj", "rich.console"),
)


@contextmanager
def _repository() -> Iterator[Any]:
    """Open DVC quietly, and turn its errors into ours."""
    from dvc.exceptions import DvcException
    from dvc.lock import LockError
    from dvc.repo import Repo

    for name in ("dvc", "dvc_data", "dvc_objects"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        with Repo() as repository:
            yield repository
    except DvcException as error:
        cause = error.__cause__ or error
        if isinstance(cause, DataError | SolverError | PassingError | RunError):
            raise cause from cause.__cause__
        if isinstance(cause, LockError):
            raise PassingError(
                f"{Path.cwd()} is busy with a DVC command. Try again when it has ended."
            ) from error
        raise RunError(f"DVC stopped in {Path.cwd()}: {cause}") from error


def damaged_records() -> list[str]:
    """Name DVC's records whose own content is at fault, and not what lies around them."""
    from dvc.dvcfile import FileIsGitIgnored, load_file

    damaged = []
    with _repository() as repository:
        for record, loaded_with in (("dvc.lock", "dvc.yaml"), ("inputs.dvc", "inputs.dvc")):
            try:
                if Path(record).exists():
                    list(load_file(repository, loaded_with).stages.values())
            except (FileIsGitIgnored, OSError):
                raise
            except Exception:  # Half a file can fail anywhere in DVC's loader.
                damaged.append(record)
    return damaged


def changed_stages() -> list[str]:
    """Do as ``dvc status``."""
    with _repository() as repository:
        return list(repository.status())


def add(path: str) -> None:
    """Do as ``dvc add``."""
    with _repository() as repository:
        repository.add(path)


def first_dependency_digest(stage: str) -> str:
    """Hash what a stage lists first among its dependencies."""
    with _repository() as repository:
        return str(repository.stage.get_target(stage).deps[0].get_hash().value)


def checkout(pointer: str) -> None:
    """Do as ``dvc checkout --force``."""
    with _repository() as repository:
        repository.checkout([pointer], force=True)


def pull(pointer: str) -> None:
    """Do as ``dvc pull --force``."""
    with _repository() as repository:
        repository.pull([pointer], force=True)


def reproduce(stage: str, run: Callable[[], None]) -> None:
    """Do as ``dvc repro --single-item``, but call ``run`` where DVC would start a shell."""
    import dvc.stage.run

    dvc.stage.run.cmd_run = lambda *_, **__: run()  # In this process only.
    with _repository() as repository:
        # The stage beside this one holds DVC's lock for as long as hashing its outputs takes.
        repository.lock.lock = partial(_keep_trying, repository.lock.lock)
        repository.reproduce(stage, single_item=True)


def _keep_trying(take_lock: Callable[[], None]) -> None:
    """DVC itself tries either for three seconds or for ever."""
    from dvc.lock import LockError

    deadline = time.monotonic() + COMMAND.seconds
    while time.monotonic() < deadline:
        with suppress(LockError):
            return take_lock()
    raise PassingError(f"{Path.cwd()} was busy with a DVC command for {COMMAND}.")
