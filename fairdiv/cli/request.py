"""From a command's flags to what it asks of a workspace."""

from typing import Any

from fairdiv.pipeline.intake import Request
from fairdiv.pipeline.params.document import parse_settings
from fairdiv.pipeline.workspace.inputs import SIDE_FILES


def build_request(
    data: str | None, settings: tuple[str, ...], fill: str | None = None, **reading: Any
) -> Request:
    """Turn a command's flags into changes to a workspace. A flag left out changes nothing."""
    given = {
        name: value
        for name, value in reading.items()
        if value not in (None, ()) and value is not False
    }
    files = {role: given.pop(role) for role in SIDE_FILES if role in given}
    changes = {
        f"ingest.{name}": list(value) if isinstance(value, tuple) else value
        for name, value in given.items()
    }
    if fill:
        changes["factorize.fill"] = fill
    return Request(data, files, changes | parse_settings(settings))
