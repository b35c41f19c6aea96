"""Microsoft Forms: ``ID, Start time, Completion time, Email, Name``, and then the questions.

These headers are translated, so other languages are known by what the columns hold.
"""

import re
from collections import Counter
from dataclasses import replace

from fairdiv.reading.headers import words_of
from fairdiv.reading.labels import key_of
from fairdiv.reading.table import CellTable, Column

_TIMES = ("start time", "completion time", "last modified time")
_IN_ENGLISH = ("ID", "Start time", "Completion time", "Email", "Name")
_MOMENT = re.compile(r"\d{1,4}[-/.] ?\d\d?[-/.] ?\d{1,4}\D{1,6}\d\d?[:.]\d\d.*")
_MODIFIED = re.compile(r"modifica|[äæe]nd(e?r|ring)|wijzig|alteração", re.IGNORECASE)
_QUIZ = re.compile(r"(Points|Feedback) - .*|Total points|Quiz feedback|Grade posted time", re.I)
_ABOUT_A_QUESTION = re.compile(r"\w+ ?[-:\N{EN DASH}] (.+)")
_STATEMENT = re.compile(r"(.*?[^\d\s])\.([^\d\s].*)")
_ROWS_JUDGED = 20


def tidy(table: CellTable) -> CellTable | None:
    """Set the times aside, and read ``Question.Statement`` as a row of a grid."""
    if set(_TIMES[:2]) <= {words_of(column.name) for column in table.columns}:
        titles = {}
    elif not (titles := _english_titles(table.columns)):
        return None
    marks = _quiz_marks(table.columns[len(titles) :]) if titles else []
    parts = {column: _STATEMENT.fullmatch(column.name) for column in table.columns}
    questions = Counter(match[1] for match in parts.values() if match)
    columns = []
    for given, match in parts.items():
        column = replace(given, title=titles.get(given, ""))
        if words_of(column.heading) in _TIMES:
            column = replace(column, aside="when the form was sent")
        elif _QUIZ.fullmatch(column.name) or given in marks:
            column = replace(column, aside="a quiz's marks")
        elif match and questions[match[1]] > 1:
            column = replace(column, title=f"{match[1]} [{match[2].lstrip('. ')}]")
        columns.append(column)
    return replace(table, columns=columns, origin="a Microsoft Forms export")


def _english_titles(columns: list[Column]) -> dict[Column, str]:
    """Title the columns that Forms adds; none if this is another table."""
    if len(columns) < 6 or not all(map(_has_moments, columns[1:3])):
        return {}
    numbered = all(map(str.isdecimal, columns[0].top(_ROWS_JUDGED)))
    senders = columns[3].top(_ROWS_JUDGED)
    if not (columns[0].name.lower() == "id" or (numbered and any("@" in s for s in senders))):
        return {}
    if len({sender for sender in senders if "@" not in sender}) > 1:  # Only one word: "anonymous".
        return {}
    titles = dict(zip(columns, _IN_ENGLISH, strict=False))
    sixth = columns[5]
    # Newer exports have this one too. It is blank unless a response was edited.
    edits = list(filter(None, map(key_of, sixth.cells)))
    if not edits or (_MODIFIED.search(sixth.name) and all(map(_MOMENT.fullmatch, edits))):
        titles[sixth] = "Last modified time"
    return titles


def _has_moments(column: Column) -> bool:
    cells = column.top(_ROWS_JUDGED)
    return 2 * sum(bool(_MOMENT.fullmatch(cell)) for cell in cells) > len(cells)


def _quiz_marks(columns: list[Column]) -> list[Column]:
    """Find the points and feedback that follow each question of a quiz, and the totals before."""
    about = [(found := _ABOUT_A_QUESTION.fullmatch(c.name)) and found[1] for c in columns]
    asked = [n for n, column in enumerate(columns) if about[n + 1 : n + 3] == [column.name] * 2]
    if not asked:
        return []
    return [*columns[: asked[0]], *(mark for n in asked for mark in columns[n + 1 : n + 3])]
