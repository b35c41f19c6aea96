"""A workspace's ``results`` folder, which only ever holds a whole audit."""

import os
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fairdiv.audit import Audit
from fairdiv.errors import DataError
from fairdiv.files import read_json
from fairdiv.machine.disk import sync, sync_tree, user_path
from fairdiv.pipeline.results.storage import (
    allocator_folders,
    load_allocators,
    load_alternatives,
    load_market,
    load_outcomes,
)
from fairdiv.serving.allocator import Allocator
from fairdiv.specs.mechanisms import why_not_served

_NEXT, _PREVIOUS = ".fairdiv/next-results", ".fairdiv/previous-results"


def find_results(workspace: Path) -> Path | None:
    """Find the last whole audit, even if a crash came between the two steps of replacing it."""
    folders = (workspace / "results", workspace / _PREVIOUS)
    return next((folder for folder in folders if (folder / "metrics.json").exists()), None)


def require_results(workspace: Path) -> Path:
    """Find the last whole audit, or say how to make one."""
    if folder := find_results(workspace):
        return folder
    raise DataError(
        f"{workspace} holds no audit. Run `fairdiv audit` first, or name its --workspace."
    )


@contextmanager
def replacing_results(workspace: Path) -> Iterator[Path]:
    """Give an empty folder, which becomes ``results`` if the block ends well."""
    results, following, previous = (workspace / part for part in ("results", _NEXT, _PREVIOUS))
    shutil.rmtree(following, ignore_errors=True)
    following.mkdir(parents=True)
    try:
        yield following
        sync_tree(following)
        if results.exists():
            shutil.rmtree(previous, ignore_errors=True)
            results.rename(previous)
        following.rename(results)
        sync(workspace)
        shutil.rmtree(previous, ignore_errors=True)
    finally:
        shutil.rmtree(following, ignore_errors=True)


def read_results(folder: Path) -> Audit:
    """Load an audit from a folder of results."""
    metrics, findings, policy, provenance = [
        read_json(folder / f"{n}.json") for n in ("metrics", "findings", "policy", "provenance")
    ]
    try:
        market = load_market(folder)
        outcomes, alternatives = load_outcomes(folder, market), load_alternatives(folder, market)[0]
        stored = metrics, findings, policy, provenance
        return Audit(market, outcomes, *stored, alternatives, load_allocators(folder))
    except DataError:
        raise
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise DataError(
            f"{folder} is damaged ({error}). `dvc checkout --force results` brings it back."
        ) from error


def load_audit(workspace: str | os.PathLike[str]) -> Audit:
    """Load a workspace's last finished audit: its market, outcomes and metrics."""
    return read_results(require_results(user_path(workspace)))


def load_allocator(workspace: Path, name: str) -> Allocator:
    """Load one allocator of the last audit, and none of its people."""
    stored = allocator_folders(require_results(workspace))
    if name not in stored:
        raise DataError(why_not_served(name, of_slots=bool(stored)))
    return Allocator.load(stored[name])
