"""Dates and times, as forms and spreadsheets write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta

from fairdiv.reading.labels import key_of

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<month>{'|'.join(MONTHS)})[a-z]*\.?"
_DAY = r"(?P<day>\d\d?)(st|nd|rd|th|\.)?"
_DATES = [
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    r"(?P<one>\d\d?)[-/.](?P<other>\d\d?)[-/.](?P<year>\d{4}|\d\d)",
    rf"{_DAY}[ -]{_MONTH},?[ -](?P<year>\d{{4}}|\d\d)",
    rf"{_MONTH} {_DAY},? (?P<year>\d{{4}})",
]
_TIME = (
    r"(?P<hour>\d\d?)[:.](?P<minute>\d\d)([:.](?P<second>\d\d(\.\d+)?))?"
    r" ?((?P<half>[ap])\.? ?m\.?)?"
    r" ?([a-z]{1,5})?((?P<sign>[+-])(?P<ahead>\d\d?):?(?P<minutes_ahead>\d\d)?)?"
)
_MOMENTS = [re.compile(rf"{date}([ t,]+{_TIME})?") for date in _DATES] + [re.compile(_TIME)]
_FIRST_YEAR_OF_TWO_DIGITS = 1950


def moments_in(cells: Sequence[object]) -> list[list[datetime | None]]:
    """Read the cells with the month first and with the day first; ``None`` where there is none.

    Only the readings in which every date exists are given, so a 13 anywhere settles it.

    >>> [[str(moment) for moment in each] for each in moments_in(["2/9/25 1:30 PM", "13/9/25"])]
    [['2025-09-02 13:30:00', '2025-09-13 00:00:00']]
    """
    keys = map(key_of, cells)
    found = [next(filter(None, (each.fullmatch(key) for each in _MOMENTS)), None) for key in keys]
    readings = []
    for month, day in (("one", "other"), ("other", "one")):
        with suppress(ValueError, OverflowError):
            readings.append([match and _moment(match.groupdict(), month, day) for match in found])
    return readings


def _moment(parts: dict[str, str | None], month_in: str, day_in: str) -> datetime:
    def number(*names: str, default: int = 0) -> int:
        text = next(filter(None, map(parts.get, names)), str(default))
        return MONTHS.index(text) + 1 if text in MONTHS else int(text)

    year, hour = number("year"), number("hour")
    if year < 100:
        year = _FIRST_YEAR_OF_TWO_DIGITS + (year - _FIRST_YEAR_OF_TWO_DIGITS) % 100
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"] == "p")
    month, day = number("month", month_in, default=1), number("day", day_in, default=1)
    ahead = timedelta(hours=number("ahead"), minutes=number("minutes_ahead"))
    seconds = timedelta(seconds=float(parts["second"] or 0))
    local = datetime(year, month, day, hour, number("minute")) + seconds
    return local + ahead if parts["sign"] == "-" else local - ahead
