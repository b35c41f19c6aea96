"""Writing files whole or not at all, and stamping stored formats with a version."""

import errno
import hashlib
import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from fairdiv.errors import DataError

FORMAT = 4
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def as_in_workbook(text: str) -> str:
    """Put a stand-in for each character that a workbook cannot hold."""
    return _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", text)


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
    """Wait until a file's content, or a folder's list of names, would survive a loss of power."""
    handle = os.open(path, os.O_RDONLY)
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
        with suppress(PermissionError):  # A drop box can be written to but not opened.
            sync(path.parent)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Replace a text file in one step, unless it already says this."""
    content = text.encode()
    if not (path.is_file() and path.read_bytes() == content):
        with replacing(path) as scratch:
            scratch.write_bytes(content)


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """Store an object under the present format version."""
    stamped = {"format": FORMAT, **content}
    write_text(path, json.dumps(stamped, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def read_json(path: Path) -> dict[str, Any]:
    """Load what `write_json` stored."""
    try:
        content: dict[str, Any] = json.loads(path.read_bytes())
        version = content["format"]
    except (FileNotFoundError, ValueError, KeyError, TypeError) as error:
        raise DataError(f"{path} is missing or damaged. Run `fairdiv audit` again.") from error
    require_format(version, path)
    return content


def require_format(version: object, path: Path) -> None:
    """Refuse a file from a later release rather than misread it."""
    if version not in range(1, FORMAT + 1):
        raise DataError(
            f"{path} has format {version!r}, and this fairdiv reads up to format {FORMAT}. "
            "Upgrade fairdiv."
        )


def digest(path: Path, algorithm: str = "sha256") -> str:
    """Hash a file's content."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, algorithm).hexdigest()
