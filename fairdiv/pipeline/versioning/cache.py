"""DVC's cache across a loss of power. DVC neither syncs its objects nor checks them again."""

import os
from collections.abc import Iterator
from pathlib import Path

from fairdiv.machine.disk import digest, sync
from fairdiv.pipeline.workspace.folder import Workspace


def _mark(workspace: Workspace) -> Path:
    return workspace.state / "cache-synced"


def _recent(workspace: Workspace) -> Iterator[Path]:
    mark = _mark(workspace)
    since = mark.stat().st_mtime_ns if mark.exists() else 0
    for folder in (workspace.root / ".dvc/cache/files/md5").glob("??"):
        if folder.stat().st_mtime_ns >= since:
            with os.scandir(folder) as entries:
                yield from [Path(e.path) for e in entries if e.stat().st_mtime_ns >= since]


def drop_damaged(workspace: Workspace) -> None:
    """Delete each object that was never synced and does not hold what its name says."""
    for path in _recent(workspace):
        if not path.suffix.endswith("tmp") and digest(path, "md5") != path.parent.name + path.stem:
            path.chmod(0o600)  # Windows deletes no file that is read-only.
            path.unlink()


def sync_recent(workspace: Workspace) -> None:
    """Sync the objects that were written since the last time."""
    recent = list(_recent(workspace))
    for path in (*recent, *{path.parent for path in recent}):
        sync(path)
    _mark(workspace).touch()
