"""The rules that stand in columns of the table of supplies."""

from dataclasses import dataclass

import numpy as np

from fairdiv.arrays import Floats
from fairdiv.errors import DataError, Note, counted, name_some
from fairdiv.reading.labels import positions_among
from fairdiv.reading.numbers import count_in
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.owned_rows import OwnedRows
from fairdiv.reading.side_tables.shared_values import owners_by_value
from fairdiv.reading.side_tables.supplies import item_id_column
from fairdiv.reading.side_tables.timetable.meetings import overlapping, read_meetings
from fairdiv.reading.table import CellTable, Column


def item_rows(table: CellTable, items: list[str]) -> OwnedRows:
    """Tell which of these items each row of the supplies is about."""
    return OwnedRows(table, positions_among(item_id_column(table).cells, items), items)


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Reads rules about ``items`` from ``table``, and adds what it made of them to the lists."""

    table: CellTable | None
    items: list[str]
    options: ReadOptions
    understood: list[str]
    cautions: list[Note]

    def sharing_a_value(self) -> list[tuple[int, ...]]:
        """Find the sets of ``--one-per``: the items that have one value in one of its columns."""
        sets = []
        for column in self._columns(self.options.one_per, "--one-per"):
            source = self._source("--one-per")
            members = owners_by_value(source, column, self.options.missing, self.cautions)
            shared = list(dict.fromkeys(tuple(sorted(m)) for m in members.values() if len(m) > 1))
            self.understood.append(
                f"At most one item for each {column.name!r}: that makes "
                f"{counted(len(shared), 'set')} of items that clash."
            )
            self._name_the_rest(set().union(*members.values()), f"no {column.name!r}")
            sets += shared
        return sets

    def meeting_at_once(self) -> list[tuple[int, ...]]:
        """Find the sets of ``--timetable``: the items that are all under way at some moment."""
        columns = self._columns(self.options.timetable, "--timetable")
        if not columns:
            return []
        source = self._source("--timetable")
        meetings = read_meetings(source.table, columns, source.owner_of_row, self.cautions)
        sets = overlapping(meetings)
        pairs = {(one, other) for each in sets for one in each for other in each if one < other}
        self.understood.append(
            f"By the timetable in {name_some(column.name for column in columns)}, "
            f"{counted(len(pairs), 'pair of items overlaps', 'pairs of items overlap')}."
        )
        self._name_the_rest({meeting.item for meeting in meetings}, "no time")
        return sets

    def least(self, given: str, flag: str, noun: str) -> Floats:
        """Read ``--min-fill`` or ``--min-size``: a number for all items, or a column's name."""
        is_column = self.table and self.table.named(given)
        if not is_column and (count := count_in(given, flag)) is not None:
            self.understood.append(f"Every item has {noun} of {count:.0f}.")
            return np.full(len(self.items), count)
        source = self._source(flag)
        column = source.table.require(given, flag)
        least: Floats = np.nan_to_num(source.numbers(column, self.options, whole=True))
        self.understood.append(
            f"{column.name!r} gives {counted(int((least > 0).sum()), 'item')} {noun}."
        )
        return least

    def _source(self, flag: str) -> OwnedRows:
        if self.table is None:
            raise DataError(f"{flag} names a column of the --supplies file. Give that file too.")
        return item_rows(self.table, self.items)

    def _columns(self, names: tuple[str, ...], flag: str) -> list[Column]:
        """Find columns whose names may be joined by commas, and may hold some."""
        columns = []
        for name in names:
            table = self._source(flag).table
            parts = [name] if table.named(name) else name.split(",")
            columns += [table.require(part, flag) for part in parts]
        return columns

    def _name_the_rest(self, covered: set[int], lack: str) -> None:
        if rest := [label for item, label in enumerate(self.items) if item not in covered]:
            self.cautions.append(
                Note(
                    "no_meeting",
                    f"{counted(len(rest), 'item has', 'items have')} {lack}, and so no clash by "
                    f"it: {name_some(rest)}.",
                )
            )
