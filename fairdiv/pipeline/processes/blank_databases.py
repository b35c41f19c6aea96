"""Empty databases in the user's cache. Copying one saves the seconds that its migrations take."""

import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import quote

from fairdiv.machine.disk import cache_folder, replacing
from fairdiv.machine.waits import COMMAND


def overwrite(source: sqlite3.Connection, target: sqlite3.Connection) -> None:
    """Do as ``source.backup(target)``, which would wait for ever for a database that is locked."""
    deadline = time.monotonic() + COMMAND.seconds

    def give_up_if_late(status: int, *_: int) -> None:
        if status != sqlite3.SQLITE_DONE and time.monotonic() > deadline:
            raise sqlite3.OperationalError(f"another program kept it locked for {COMMAND}")

    source.backup(target, progress=give_up_if_late)


def copy_database(source: Path, target: Path) -> None:
    """Copy an SQLite database whole, even while it is in use."""
    # Not `as_uri`, which makes a host of a network drive's server, and SQLite refuses that.
    existing = f"file:{quote(bytes(source), safe='')}?mode=rw"
    with (
        replacing(target) as scratch,
        closing(sqlite3.connect(existing, 30, uri=True)) as old,
        closing(sqlite3.connect(scratch)) as new,
    ):
        overwrite(old, new)
        new.execute("PRAGMA journal_mode = DELETE")
        if new.execute("PRAGMA quick_check").fetchone() != ("ok",):
            raise sqlite3.DatabaseError(f"{source} is damaged")


def _kept(release: str) -> Path:
    return cache_folder() / "databases" / f"{release}.db"


def fetch(release: str, target: Path) -> bool:
    """Copy the blank database of a tool's release, and tell whether there was a sound one."""
    with suppress(OSError, sqlite3.Error):
        if _kept(release).stat().st_size:
            copy_database(_kept(release), target)
            return True
    return False


def keep(release: str, blank: Path) -> None:
    """Remember a database that has been migrated and holds no run, if there is a cache for it."""
    with suppress(OSError, sqlite3.Error):
        _kept(release).parent.mkdir(parents=True, exist_ok=True)
        copy_database(blank, _kept(release))
