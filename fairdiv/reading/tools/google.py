"""Google Forms: a time first, and a column ``Question [Row]`` for each row of a grid."""

from dataclasses import replace

from fairdiv.reading.headers import is_time, words_of
from fairdiv.reading.table import CellTable

_QUIZ_MARKS = ("score", "total score")


def tidy(table: CellTable) -> CellTable | None:
    """Set the time aside, and the marks that a quiz adds."""
    first, *rest = table.columns
    if not is_time(first) or first.is_numeric or words_of(first.name) in ("time", "date"):
        return None
    columns = [replace(first, aside="when the form was sent")]
    for column in rest:
        out_of = words_of(column.name) in _QUIZ_MARKS and "/" in str(column.cells[0])
        marks = out_of or column.name.endswith(("[Score]", "[Feedback]"))
        columns.append(replace(column, aside="a quiz's marks") if marks else column)
    return replace(table, columns=columns, origin="a form's responses")
