"""The headers of a form's grid, which has a column ``Question [Row]`` for each row."""

import re

from fairdiv.reading.table import Column

_GRID_ROW = re.compile(r"(.*?) ?\[((?:[^\[\]]|\[[^\[\]]*\])+)\]")


def grid_parts(column: Column) -> tuple[str | None, str]:
    """Split ``Question [Row]``; a header of another kind has no question."""
    found = _GRID_ROW.fullmatch(column.heading)
    return (found[1], found[2].strip()) if found else (None, column.heading)
