"""A roster as a file: its rows, and in a workbook the sheets that are handed round."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from fairdiv.errors import DataWarning, name_some
from fairdiv.files import ABOUT_SHEET, RECORD_SHEET
from fairdiv.machine.disk import replacing
from fairdiv.rosters.about import about_sheet, record_sheet
from fairdiv.rosters.changes import listed
from fairdiv.rosters.lists import Lists
from fairdiv.rosters.roster import Roster
from fairdiv.writing import MOST_SHEET_ROWS, Sheet, write_table, write_workbook

_OFFICE = "Not for posting"


def write_roster(roster: Roster, path: Path) -> None:
    """Write who gets what. A workbook of whole units, other than slots, also gets its rosters."""
    has_rosters = roster.is_whole and not roster.market.slots
    if path.suffix.lower() != ".xlsx" or not has_rosters or roster.seats.nnz > MOST_SHEET_ROWS:
        write_table(roster.rows(), path)
        return
    sheets = _sheets(roster)
    if overlong := [name for name, sheet in sheets.items() if len(sheet.table) > MOST_SHEET_ROWS]:
        message = f"{path.name} lacks {name_some(overlong)}: more rows than fit in a sheet."
        warnings.warn(message, DataWarning, stacklevel=1)
    with replacing(path) as scratch:
        write_workbook({name: sheets[name] for name in sheets if name not in overlong}, scratch)


def _sheets(roster: Roster) -> dict[str, Sheet]:
    lists, rules = Lists(roster), roster.market.rules
    sheets = {
        "allocation": Sheet(lists.allocation(), _OFFICE),
        "by person": Sheet(lists.by_person()),
        "by item": Sheet(lists.by_item(), page_for_each="item"),
        "got nothing": Sheet(lists.got_nothing(), _OFFICE),
        "seats": Sheet(lists.seats()),
    }
    if rules is not None and rules.min_size is not None:
        sheets["cancelled"] = Sheet(lists.cancelled())
    if roster.earlier:
        sheets["who moves"] = Sheet(who_moves(roster), _OFFICE)
    if roster.waiting_lists:
        sheets["waiting lists"] = Sheet(lists.waiting(), page_for_each="item")
    if roster.amendment:
        sheets["changes"] = Sheet(lists.changes(), _OFFICE)
    sheets[ABOUT_SHEET] = Sheet(about_sheet(roster), _OFFICE)
    return sheets | {RECORD_SHEET: Sheet(record_sheet(roster), hidden=True)}


def who_moves(roster: Roster) -> pd.DataFrame:
    """List those whose bundle is not as it was observed, with what they leave and join."""
    market, changes = roster.market, roster.changes
    rows = []
    for person in np.flatnonzero(np.diff(changes.indptr)):
        own = slice(*changes.indptr[person : person + 2])
        pairs = list(zip(market.items[changes.indices[own]], changes.data[own], strict=True))
        leaves = listed((item, -units) for item, units in pairs if units < 0)
        joins = listed((item, units) for item, units in pairs if units > 0)
        rows.append((market.people[person], leaves or None, joins or None))
    return pd.DataFrame(rows, columns=["person", "leaves", "joins"], dtype=object)
