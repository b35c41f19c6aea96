"""Microsoft Forms: ``ID, Start time, Completion time, Email, Name``, and then the questions."""

import re
from collections import Counter
from dataclasses import replace

from fairdiv.reading.headers import words_of
from fairdiv.reading.table import Table

_TIMES = ("start time", "completion time", "last modified time")
_QUIZ = re.compile(r"(Points|Feedback) - .*|Total points|Quiz feedback|Grade posted time", re.I)
_STATEMENT = re.compile(r"(.*?[^\d\s])\.([^\d\s].*)")


def tidy(table: Table) -> Table | None:
    """Set the times aside, and read ``Question.Statement`` as a row of a grid."""
    if not set(_TIMES[:2]) <= {words_of(column.name) for column in table.columns}:
        return None
    parts = {column: _STATEMENT.fullmatch(column.name) for column in table.columns}
    questions = Counter(match[1] for match in parts.values() if match)
    columns = []
    for column, match in parts.items():
        if words_of(column.name) in _TIMES:
            column = replace(column, aside="when the form was sent")
        elif _QUIZ.fullmatch(column.name):
            column = replace(column, aside="a quiz's marks")
        elif match and questions[match[1]] > 1:
            column = replace(column, title=f"{match[1]} [{match[2].lstrip('. ')}]")
        columns.append(column)
    return replace(table, columns=columns, origin="a Microsoft Forms export")
