"""The exports of form tools. Each module knows one by its headers, and explains its columns."""

from collections.abc import Callable

from fairdiv.reading.table import Table
from fairdiv.reading.tools import google, microsoft, moodle, qualtrics

_TOOLS: tuple[Callable[[Table], Table | None], ...] = (
    qualtrics.tidy,
    moodle.tidy,
    microsoft.tidy,
    google.tidy,
)


def tidied(table: Table) -> Table:
    """Mark a tool's own columns, and drop its own rows. Any other table stays as it is."""
    if table.origin:
        return table
    return next(filter(None, (tidy(table) for tidy in _TOOLS)), table)
