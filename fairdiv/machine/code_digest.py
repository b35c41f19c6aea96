"""A digest by which two processes, or two runs, know that they have the same fairdiv."""

import hashlib

from fairdiv.machine.package import FROM_THE_ROOT, PACKAGE, packaged

_SOURCE = (".py", ".html", ".css", ".js", ".yaml")
_COMPUTE_NOTHING = ("cli/", "flows/", "flows.py", "web/")


def code_digest() -> str:
    """Hash the source of the package, leaving out the commands, the flows and the page."""
    hashed = hashlib.sha256()
    found = (path.relative_to(PACKAGE).as_posix() for path in PACKAGE.rglob("*"))
    for name in sorted({*found, *FROM_THE_ROOT}):
        computes = name.endswith(_SOURCE) and not name.startswith(_COMPUTE_NOTHING)
        if computes and (path := packaged(name)).is_file():
            hashed.update(name.encode() + path.read_bytes())
    return hashed.hexdigest()
