"""The exports of form tools. Each module knows one by its headers, and explains its columns."""

from collections.abc import Callable

from fairdiv.reading.table import CellTable
from fairdiv.reading.tools import google, microsoft, moodle, qualtrics

_TOOLS: tuple[Callable[[CellTable], CellTable | None], ...] = (
    qualtrics.tidy,
    moodle.tidy,
    microsoft.tidy,
    google.tidy,
)


def tidied(table: CellTable) -> CellTable:
    """Mark a tool's own columns, and drop its own rows. Any other table stays as it is."""
    if table.origin:
        return table
    return next(filter(None, (tidy(table) for tidy in _TOOLS)), table)
