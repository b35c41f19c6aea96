"""DVC, whose graph and cache are the only ones: flows and `dvc repro` leave each other no work."""

import json
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

from fairdiv.errors import DataError, RunError
from fairdiv.files import read_json, sync
from fairdiv.pipeline.processes.fork_server import Warm, call
from fairdiv.pipeline.processes.leases import LEASE_VARIABLE
from fairdiv.pipeline.processes.variables import search_path
from fairdiv.pipeline.stages.launch import WARM_VARIABLE, way_to_stages
from fairdiv.pipeline.stages.runner import stage_error
from fairdiv.pipeline.versioning import cache, dvc_calls
from fairdiv.pipeline.versioning.graph import with_dependants
from fairdiv.pipeline.workspace.folder import Workspace
from fairdiv.pipeline.workspace.stage_folders import receipt_path

_Result = TypeVar("_Result")

_dvc = Warm(*dvc_calls.MODULES)


def _ask(workspace: Workspace, function: Callable[..., _Result], *arguments: str) -> _Result:
    return call(_dvc.start(), workspace.root, partial(function, *arguments))


def warm_up() -> None:
    """Have DVC loaded on another core, ahead of need."""
    _dvc.start()


def repair(workspace: Workspace) -> None:
    """Drop what a crash, a full disk or a loss of power cut short. DVC writes it anew."""
    locks = workspace.root / ".dvc/tmp/rwlock"
    try:
        json.loads(locks.read_bytes())
    except (OSError, ValueError):
        locks.unlink(missing_ok=True)
    cache.drop_damaged(workspace)
    for record in _ask(workspace, dvc_calls.damaged_records):
        (workspace.root / record).unlink()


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
    """Name the stages that may have to run, and begin to load their code."""
    stages = with_dependants(_ask(workspace, dvc_calls.changed_stages))
    if stages:
        way_to_stages(_code(workspace), stages)
    return stages


def _code(workspace: Workspace) -> str:
    return str(read_json(workspace.root / "environment.json")["code"])


def reproduce(
    workspace: Workspace, stage: str, leased: str, on_line: Callable[[str], object]
) -> bool:
    """Bring one stage up to date, for as long as a lease holds. Tell whether it had to run."""
    receipt = receipt_path(workspace.root, stage)
    receipt.unlink(missing_ok=True)
    # DVC runs commands in the user's shell, which for a service account refuses to run any.
    variables = {"SHELL": "/bin/sh", "PATH": search_path()}
    status = call(
        _dvc.start(),
        workspace.root,
        partial(dvc_calls.reproduce, stage),
        on_line=on_line,
        variables=variables | {LEASE_VARIABLE: leased, WARM_VARIABLE: "1"},
        stdin=way_to_stages(_code(workspace), [stage]),
    )
    if status:
        raise stage_error(workspace.root, stage, status)
    return receipt.exists()
