"""Users' paths, and writing files whole or not at all."""

import errno
import hashlib
import os
import re
import socket
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# In seconds. Windows replaces no file that is open, and a virus scanner opens each for a moment.
_PAUSES = (0.01, 0.1, 0.3, 0.6)
_SCRATCH = re.compile(r"\.partial-(?P<process>[0-9]{1,9})-on-(?P<computer>[0-9a-f]{8})-")
# Another computer's processes cannot be seen, so its scratch files are judged by their age.
_ABANDONED_AFTER_SECONDS = 86_400


class WriteError(OSError):
    """A file could not be written. It has the ``errno`` of its cause, and a message with a mend."""

    def __str__(self) -> str:
        return str(self.strerror)

    @classmethod
    def of(cls, path: object, cause: OSError) -> "WriteError":
        """Put what the system said of a path into words."""
        if isinstance(cause, PermissionError):
            mend = "If a program such as Excel has it open, close it there. If not, write elsewhere"
        elif cause.errno in (errno.ENOSPC, errno.EDQUOT):
            mend = "Make room on its disk"
        else:
            mend = "Check its folder and its disk"
        return cls(cause.errno, f"{path} cannot be written ({cause.strerror or cause}). {mend}.")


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
    _remove_abandoned(path.parent)
    scratch = path.with_name(f".partial-{os.getpid()}-on-{_computer()}-{path.name}")
    try:
        yield scratch
        sync(scratch)
        _replace_patiently(scratch, path)
    except WriteError:
        raise
    except OSError as error:
        raise WriteError.of(path, error) from error
    finally:
        with suppress(OSError):
            scratch.unlink()
    sync(path.parent)


def _computer() -> str:
    """Give a mark for those who share process ids: a host, or one container on it."""
    name = socket.gethostname()
    with suppress(OSError):
        name += str(Path("/proc/self/ns/pid").readlink())
    return f"{zlib.crc32(os.fsencode(name)):08x}"


def _remove_abandoned(folder: Path) -> None:
    """Remove the scratch files of writers that were killed."""
    with suppress(OSError):
        for path in folder.glob(".partial-*"):
            with suppress(OSError):
                if _is_abandoned(path):
                    path.unlink()


def _is_abandoned(path: Path) -> bool:
    import psutil  # Seldom needed, and every command loads this module.

    if not (writer := _SCRATCH.match(path.name)):
        return False
    if writer["computer"] == _computer():
        return not psutil.pid_exists(int(writer["process"]))
    return time.time() - path.stat().st_mtime > _ABANDONED_AFTER_SECONDS


def _replace_patiently(scratch: Path, path: Path) -> None:
    for pause in _PAUSES:
        with suppress(PermissionError):
            scratch.replace(path)
            return
        time.sleep(pause)
    scratch.replace(path)


def refuse_locked(path: Path) -> None:
    """Refuse a file that may be written by its permissions, but that another program holds."""
    if path.is_file() and os.access(path, os.R_OK | os.W_OK):
        try:
            path.open("r+b").close()
        except PermissionError as error:
            raise WriteError.of(path, error) from error


def write_text(path: Path, text: str) -> None:
    """Replace a text file in one step, unless it already says this."""
    content = text.encode()
    with suppress(OSError):
        if path.is_file() and path.read_bytes() == content:
            return
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def digest(path: Path, algorithm: str = "sha256") -> str:
    """Hash a file's content."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, algorithm).hexdigest()
