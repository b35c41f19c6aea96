"""DVC, whose graph and cache audits share with `dvc repro`, so they leave each other no work."""

import json
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import psutil

from fairdiv.errors import DataError, RunError
from fairdiv.machine.disk import sync
from fairdiv.pipeline.processes import calls
from fairdiv.pipeline.versioning import cache, dvc_calls
from fairdiv.pipeline.versioning.graph import with_dependants
from fairdiv.pipeline.workspace.folder import Workspace

_Result = TypeVar("_Result")


def _ask(workspace: Workspace, function: Callable[..., _Result], *arguments: str) -> _Result:
    job = partial(function, *arguments)
    return calls.call("DVC", job, workspace.root, modules=dvc_calls.MODULES)


def preload() -> None:
    """Have DVC loaded on another core, ahead of need."""
    calls.preload(dvc_calls.MODULES)


def repair(workspace: Workspace) -> None:
    """Drop what a crash, a full disk or a loss of power cut short. DVC writes it anew."""
    locks = workspace.root / ".dvc/tmp/rwlock"
    try:
        is_stale = _only_of_the_dead(json.loads(locks.read_bytes()))
    except (OSError, ValueError):
        is_stale = True
    if is_stale:
        locks.unlink(missing_ok=True)
    cache.drop_damaged(workspace)
    for record in _ask(workspace, dvc_calls.damaged_records):
        (workspace.root / record).unlink()


def _only_of_the_dead(locks: dict[str, Any]) -> bool:
    """DVC takes a killed process for alive until it is reaped, which a container may never do."""
    readers = (holder for holders in locks.get("read", {}).values() for holder in holders)
    holders = {holder["pid"] for holder in (*locks.get("write", {}).values(), *readers)}
    return bool(holders) and not any(map(_is_alive, holders))


def _is_alive(pid: int) -> bool:
    try:
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    except psutil.Error as error:
        return not isinstance(error, psutil.NoSuchProcess)


def save(workspace: Workspace, message: str) -> None:
    """Sync what DVC has written to disk, and commit the records that point to it."""
    cache.sync_recent(workspace)
    for record in ("dvc.lock", "inputs.dvc"):
        with suppress(FileNotFoundError):
            sync(workspace.root / record)
    workspace.commit(message)


def add_inputs(workspace: Workspace) -> None:
    """Version the copy of the data."""
    if not workspace.is_checkout:
        _ask(workspace, dvc_calls.add, workspace.inputs.name)


def inputs_digest(workspace: Workspace) -> str:
    """Give DVC's digest of the copy of the data."""
    return _ask(workspace, dvc_calls.first_dependency_digest, "ingest")


def check_out(workspace: Workspace, pointer: str) -> None:
    """Bring back what a ``.dvc`` file points to, from the cache or else the remote."""
    with suppress(RunError):
        return _ask(workspace, dvc_calls.checkout, pointer)
    try:
        _ask(workspace, dvc_calls.pull, pointer)
    except RunError as error:
        raise DataError(
            f"The versioned data is neither in the cache of {workspace.root} nor on its remote. "
            "Where the audit was made, add the remote with `dvc remote add --local --default` "
            "too, so that older commits have it, and run `dvc push --all-commits`."
        ) from error


def outdated(workspace: Workspace) -> list[str]:
    """Name the stages that may have to run."""
    return with_dependants(_ask(workspace, dvc_calls.changed_stages))
