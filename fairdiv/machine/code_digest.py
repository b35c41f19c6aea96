"""A digest by which two processes, or two runs, know that they have the same fairdiv."""

import hashlib
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]

_SOURCE = (".py", ".html", ".css", ".js", ".yaml")
_COMPUTE_NOTHING = ("cli", "flows", "web")


def code_digest() -> str:
    """Hash the source of the package, leaving out the commands, the flows and the page."""
    hashed = hashlib.sha256()
    for path in sorted(PACKAGE.rglob("*")):
        name = path.relative_to(PACKAGE)
        if path.suffix in _SOURCE and path.is_file() and name.parts[0] not in _COMPUTE_NOTHING:
            hashed.update(name.as_posix().encode() + path.read_bytes())
    return hashed.hexdigest()
