"""``--timetable``: when each item meets, and which items overlap."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta

from fairdiv.arrays import Integers
from fairdiv.errors import DataError, Note, counted
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.side_tables.timetable.clock import DAY, HALF_DAY, Clock, read_clock, span
from fairdiv.reading.side_tables.timetable.days import Day, read_days, reads_as_span
from fairdiv.reading.table import CellTable, Column
from fairdiv.reading.vocabulary import names_nothing

_UNSCHEDULED = re.compile(r"[-?]+|nat|arr(anged)?\.?|by arrangement|online|async(hronous)?")
_TO = re.compile(r"\s*(?:[-\N{EN DASH}\N{EM DASH}]|\bto\b|\buntil\b)\s*")
_MOMENT = re.compile(r"(\S*\d[-/.]\d\d?[-/.]\d+)[ t,]+(\d.*)")
_DAYS_THEN_TIME = re.compile(r"([^\d]+?),? ?(\d.*)")
_EVERY_ITEMS_DAY = "day 1"


@dataclass(frozen=True)
class Meeting:
    """An item's time on one day, in minutes from midnight."""

    item: int
    day: Day
    start: float
    end: float


@dataclass(frozen=True)
class _Row:
    """One row's days and times, as written."""

    position: int
    days: list[Day]
    start: Clock
    end: Clock


def overlapping(meetings: list[Meeting]) -> list[tuple[int, ...]]:
    """List the sets of items that are under way together. Ends that only touch do not overlap."""
    by_day: dict[Day, list[Meeting]] = defaultdict(list)
    for meeting in meetings:
        by_day[meeting.day].append(meeting)
    sets = set()
    for day, held in by_day.items():
        held = held + by_day.get(day.weekday(), []) if isinstance(day, date) else held
        # At one minute, ends come before starts. A set is largest just before an end.
        events = sorted(
            event
            for number, meeting in enumerate(held)
            for event in ((meeting.start, True, number), (meeting.end, False, number))
        )
        running: set[int] = set()
        grew = False
        for _, starts, number in events:
            if grew and not starts:
                sets.add(tuple(sorted({held[each].item for each in running})))
            running ^= {number}
            grew = starts
    return sorted(each for each in sets if len(each) > 1)


def read_meetings(
    table: CellTable, columns: list[Column], item_of_row: Integers, cautions: list[Note]
) -> list[Meeting]:
    """Read days, start and end; or days and a span; or start and end; or all in one column."""
    if len(columns) > 3:
        raise DataError(
            f"--timetable names {len(columns)} columns. Name those of the days, the start and the "
            "end, as in --timetable days,start,end."
        )
    reader = _RowReader(table, columns, cautions)
    rows = [
        row
        for position, item in enumerate(item_of_row.tolist())
        if item >= 0
        for row in reader.read(position)
    ]
    reader.refuse_mixed_days(rows)
    meetings = []
    for row, (start, end) in zip(rows, reader.spans(rows), strict=True):
        item = int(item_of_row[row.position])
        for day in row.days:
            meetings.append(Meeting(item, day, start, min(end, DAY)))
            if end > DAY:
                meetings.append(Meeting(item, reader.day_after(day, row), 0, end - DAY))
    return meetings


class _RowReader:
    def __init__(self, table: CellTable, columns: list[Column], cautions: list[Note]) -> None:
        self._table, self._columns, self._cautions = table, columns, cautions
        times = [key_of(cell) for column in columns[-2:] for cell in column.cells]
        # 9.5 is half past nine beside 9.75 or 9:30. Beside 9.45 it is a spreadsheet's 9.50.
        self._decimal_hours = any(re.fullmatch(r"[1-9]\d?[.,][6-9]\d*", time) for time in times)
        self._has_colons = any(":" in time for time in times)
        self._doubted: set[str] = set()

    def read(self, position: int) -> list[_Row]:
        cells = [key_of(column.cells[position]) for column in self._columns]
        times = cells[1:] if len(cells) == 3 or not cells[0][:1].isdigit() else cells
        unscheduled = (names_nothing(t) or _UNSCHEDULED.fullmatch(t) for t in times or cells)
        if all(unscheduled) or cells[0] in ("tba", "tbc", "tbd"):
            return []
        if len(cells) == 1:
            parts = [_DAYS_THEN_TIME.fullmatch(part) for part in re.split(r" ?; ?", cells[0])]
            texts = [(part[1], part[2]) if part else (_EVERY_ITEMS_DAY, cells[0]) for part in parts]
            return [self._row(position, days, *self._ends(position, time)) for days, time in texts]
        if len(cells) == 3:
            return [self._row(position, *cells)]
        if moments := [found for cell in cells if (found := _MOMENT.fullmatch(cell))]:
            return [self._between_moments(position, moments)]
        if _TO.search(cells[1]) or not cells[0][:1].isdigit():
            return [self._row(position, cells[0], *self._ends(position, cells[1]))]
        return [self._row(position, _EVERY_ITEMS_DAY, *cells)]

    def _ends(self, position: int, text: str) -> tuple[str, str]:
        if len(ends := _TO.split(text)) != 2:
            raise self._fault(position, -1, "is not a span of time. Write it like 9:00-10:15")
        return ends[0], ends[1]

    def _between_moments(self, position: int, moments: list[re.Match[str]]) -> _Row:
        if len(moments) < 2:
            raise self._fault(position, -1, "needs a date and a time in both columns. Add them")
        row = self._row(position, moments[0][1], moments[0][2], moments[1][2])
        last = self._row(position, moments[1][1], moments[0][2], moments[1][2]).days
        overnight = row.end.minutes < row.start.minutes
        if last != row.days and not (overnight and last == [self.day_after(row.days[0], row)]):
            raise self._fault(position, -1, "is on a later day. Give a row for each day")
        return row

    def _row(self, position: int, days: str, start: str, end: str) -> _Row:
        try:
            read = read_days(days)
        except ValueError:
            mend = "Write them like Mon Wed, MW, Mon-Fri or 2026-09-03"
            raise self._fault(position, 0, f"names no days that are known. {mend}") from None
        if days not in self._doubted and reads_as_span(days):
            self._doubted.add(days)
            self._cautions.append(
                Note(
                    "days_as_span",
                    f"{self._cell(position, 0)} was read as three days in a row. If it is two, put "
                    "a space or a comma between them.",
                )
            )
        first = -2 if len(self._columns) > 1 and not _TO.search(self._text(position, -1)) else -1
        return _Row(
            position, read, self._time(position, first, start), self._time(position, -1, end)
        )

    def _time(self, position: int, place: int, text: str) -> Clock:
        if self._has_colons and re.fullmatch(r"[1-9]\d?[.,]5", text):
            raise self._fault(position, place, "may be half past or ten to. Write it with a colon")
        # A spreadsheet may store a time as a moment on its first day.
        text = re.sub(r"^(1899-12-3\d|1900-01-0\d|1970-01-01)[ t]", "", text)
        try:
            return read_clock(text, decimal_hours=self._decimal_hours)
        except ValueError:
            mend = "Write it like 13:00 or 1:00 PM, or leave the start and end both empty"
            raise self._fault(position, place, f"is not a time. {mend}") from None

    def spans(self, rows: list[_Row]) -> list[tuple[float, float]]:
        """Put every time in its half of the day, by what the whole table shows of its clock."""
        clocks = [clock for row in rows for clock in (row.start, row.end)]
        has_24_hours = any(clock.sure and not clock.marked for clock in clocks)
        wraps = any(
            not r.start.sure and not r.end.sure and r.end.minutes < r.start.minutes for r in rows
        )
        spans, guessed = [], []
        for row in rows:
            early = row.start.small_hours and not row.end.marked
            afternoon = early and not row.end.sure and (not row.start.padded or wraps)
            if afternoon and has_24_hours and not row.start.padded:
                mend = "Add AM or PM, or use the 24-hour clock as other rows do"
                raise self._fault(row.position, -1, f"may be before noon or after. {mend}")
            afternoon &= not has_24_hours
            start, end = span(row.start, row.end, afternoon=afternoon)
            if not (start < end and (end <= DAY or end - start <= HALF_DAY)):
                raise self._fault(row.position, -1, "does not end after the start. Correct it")
            if afternoon or (not row.end.sure and end % DAY != row.end.minutes):
                guessed.append(row.position)
            spans.append((start, end))
        if guessed:
            self._cautions.append(
                Note(
                    "guessed_afternoon",
                    f"{self._cell(guessed[0], -1)} has no AM or PM, and was read as after noon "
                    f"({counted(len(guessed), 'such row')}).",
                )
            )
        return spans

    def refuse_mixed_days(self, rows: list[_Row]) -> None:
        """Refuse days that cannot be compared, such as ``Mon`` and ``3/9/2026``."""
        first_of_kind: dict[str, int] = {}
        for row in rows:
            for day in row.days:
                first_of_kind.setdefault(
                    day.split()[0] if isinstance(day, str) else "", row.position
                )
        if len(first_of_kind) > 1:
            one, other, *_ = first_of_kind.values()
            raise self._fault(
                other,
                0,
                f"cannot be compared with {self._text(one, 0)!r}. Write all days one way",
            )

    def day_after(self, day: Day, row: _Row) -> Day:
        """Give the day on which a meeting ends that runs past midnight."""
        if isinstance(day, date):
            return day + timedelta(days=1)
        if isinstance(day, int):
            return (day + 1) % 7
        if day.startswith("day "):
            return f"day {int(day[4:]) + 1}"
        raise self._fault(row.position, 0, "runs past midnight. Write dates like 2026-09-03")

    def _text(self, position: int, place: int) -> str:
        return text_of(self._columns[place].cells[position])[:60]

    def _cell(self, position: int, place: int) -> str:
        where = self._table.where(self._columns[place], position)
        return f"{where}: {self._text(position, place)!r}"

    def _fault(self, position: int, place: int, complaint: str) -> DataError:
        return DataError(f"{self._cell(position, place)} {complaint}.")
