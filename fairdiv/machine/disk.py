"""Users' paths, and writing files whole or not at all."""

import errno
import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def user_path(path: str | os.PathLike[str]) -> Path:
    """Expand a home folder. Unlike `Path.expanduser`, let a file's own name begin with a tilde.

    >>> user_path("~old wishes.csv").name
    '~old wishes.csv'
    """
    return Path(os.path.expanduser(path))  # noqa: PTH111


def split_sheet(path: Path) -> tuple[Path, str | None]:
    """Divide ``FILE#SHEET``, unless a file has that very name. Either part may hold a ``#``."""
    file = path
    while "#" in file.name[1:] and not file.exists():
        file = file.with_name(file.name.rpartition("#")[0])
    if file == path or not file.is_file() or path.name == f"{file.name}#":
        return path, None
    return file, path.name[len(file.name) + 1 :]


def cache_folder() -> Path:
    """Give the user's folder of what can be fetched or made again."""
    return user_path(os.environ.get("XDG_CACHE_HOME") or "~/.cache") / "fairdiv"


def sync(path: Path) -> None:
    """Wait until a file's content, or a folder's list of names, would survive a loss of power.

    What may not be opened for this is left to the system: a drop box, and on Windows any folder
    and a read-only file.
    """
    with suppress(PermissionError):
        try:
            _sync_through(os.open(path, os.O_RDONLY))
        except OSError as error:
            if error.errno != errno.EBADF:
                raise
            _sync_through(os.open(path, os.O_RDWR))  # Windows syncs only a handle that may write.


def _sync_through(handle: int) -> None:
    try:
        os.fsync(handle)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # Some file systems cannot.
            raise
    finally:
        os.close(handle)


def sync_tree(folder: Path) -> None:
    """Do as `sync` for a folder and all that it holds."""
    for path in (*folder.rglob("*"), folder):
        sync(path)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a scratch path that becomes ``path`` if the block ends well, and vanishes if not."""
    scratch = path.with_name(f".partial-{os.getpid()}-{path.name}")
    try:
        yield scratch
        sync(scratch)
        scratch.replace(path)
        sync(path.parent)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Replace a text file in one step, unless it already says this."""
    content = text.encode()
    if not (path.is_file() and path.read_bytes() == content):
        with replacing(path) as scratch:
            scratch.write_bytes(content)


def digest(path: Path, algorithm: str = "sha256") -> str:
    """Hash a file's content."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, algorithm).hexdigest()
