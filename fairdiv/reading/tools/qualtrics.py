"""Qualtrics: a row of codes, a row of questions and, except in workbooks, a row of import ids."""

import re
from collections import defaultdict
from dataclasses import replace
from os.path import commonprefix

from fairdiv.errors import counted
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.table import CellTable, Column

_RECORDED = frozenset(
    {
        *("startdate", "enddate", "status", "ipaddress", "progress", "duration(inseconds)"),
        *("finished", "recordeddate", "responseid", "recipientlastname", "recipientfirstname"),
        *("recipientemail", "externalreference", "externaldatareference", "locationlatitude"),
        *("locationlongitude", "distributionchannel", "userlanguage"),
    }
)
_IMPORT_ID = re.compile(r"\{\W*ImportId", re.IGNORECASE)
_BY_PRODUCTS = re.compile(
    r".*_DO(_.*)?|.*_\d+_TEXT|.*_GROUP|Q_[A-Za-z]+|SC\d+|.*_Page Submit", re.I
)
_TELLING = ("status", "distributionchannel")
# The status of previews, generated tests and spam: in words such as "Imported Spam", or as codes.
_NOT_REAL = re.compile(r".*\b(preview|test|spam)\b.*|1|2|8|9|12|17|40")


def tidy(table: CellTable) -> CellTable | None:
    """Title the columns by their questions, and drop the responses that nobody really gave."""
    top = [[text_of(c.cells[row]) for c in table.columns] for row in range(min(2, table.rows.size))]
    ids = [row for row, cells in enumerate(top) if any(map(_IMPORT_ID.match, cells))]
    recorded = [column for column in table.columns if _squeezed(column.name) in _RECORDED]
    worded = ids == [1] or any(_squeezed(text) in _RECORDED - {"finished"} for text in top[0])
    by_name = len(recorded) > 2 and any(_squeezed(c.name) == "responseid" for c in recorded)
    if not (ids or by_name or (worded and recorded)):
        return None
    titles = _titles(table.columns, top[0]) if worded else {}
    columns = [
        replace(column, aside="recorded by Qualtrics")
        if column in recorded or _BY_PRODUCTS.fullmatch(column.name)
        else replace(column, title=titles.get(column, ""))
        for column in table.columns
    ]
    table = replace(table, columns=columns, origin="a Qualtrics export")
    table = table.without_rows([*([0] if worded else []), *ids])
    # The status is in the account's language, but the channel is not.
    marks = [c.cells for c in table.columns if _squeezed(c.name) in _TELLING]
    unreal = [
        row
        for row in range(table.rows.size)
        if any(_NOT_REAL.fullmatch(key_of(cells[row])) for cells in marks)
    ]
    if not unreal or len(unreal) == table.rows.size:
        return table
    table.caution(
        "test_responses",
        f"{table.name}: left out {counted(len(unreal), 'response')} marked as a preview, a test "
        f"or spam, first in row {table.rows[unreal[0]]}.",
    )
    return table.without_rows(unreal)


def _squeezed(text: str) -> str:
    return key_of(text).replace(" ", "")


def _titles(columns: list[Column], texts: list[str]) -> dict[Column, str]:
    """Write the rows of a matrix, ``Question - Row``, as other tools do: ``Question [Row]``."""
    texts = [text.replace(" \N{EN DASH} ", " - ") for text in texts]
    titles = {c: t.removesuffix(" - Selected Choice") for c, t in zip(columns, texts, strict=True)}
    questions = defaultdict(list)
    for column in columns:
        if " - " in titles[column] and not _BY_PRODUCTS.fullmatch(column.name):
            questions[titles[column].partition(" - ")[0]].append(column)
    for rows in questions.values():
        shared = commonprefix([titles[column] for column in rows])  # noqa: RUF071
        question = shared.rpartition(" - ")[0]
        for column in rows if len(rows) > 1 else []:
            row = titles[column].removeprefix(f"{question} - ").removesuffix(" - Rank")
            titles[column] = f"{question} [{row}]"
    return titles
