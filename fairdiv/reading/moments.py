"""Dates and times, as forms and spreadsheets write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta

from fairdiv.errors import DataError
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
#: The range of dates that are written as one number.
DAY_NUMBERS = (19700101, 20991231)
# From 2001 to 2039, in seconds or their thousandths; or a date as one number.
_STAMP = re.compile(r"(1\d|2[01])\d{8}(\d{3}){0,3}(\.\d+)?|20\d\d(0\d|1[0-2])[0-3]\d")
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}


def parse_duration(text: str, flag: str, *, exact: bool = False) -> timedelta:
    """Read a duration. A bare number is seconds and ``m`` is minutes, unless ``exact`` bars both.

    >>> parse_duration("90m", "--every").total_seconds(), parse_duration("2 days", "--last").days
    (5400.0, 2)
    """
    units = r"s|secs?|seconds?|m|mins?|minutes?|h|hours?|d|days?|w|weeks?"
    match = re.fullmatch(rf"([0-9]{{1,6}}(?:\.[0-9]+)?) ?({units})?", text.strip().lower())
    seconds = float(match[1]) * _SECONDS[(match[2] or "s")[0]] if match else 0
    if not match or seconds < 1 or (exact and match[2] in (None, "m")):
        raise DataError(f"{flag} {text} is not a duration. Write it like 30s, 15min, 6h or 7d.")
    return timedelta(seconds=seconds)


def look_like_moments(texts: Sequence[str]) -> bool:
    """Tell cells that are all dates, or all times since 1970.

    >>> look_like_moments(["1700003403", "2/9/25"]), look_like_moments(["4.50"])
    (True, False)
    """
    return bool(texts) and all(
        _STAMP.fullmatch(text) or any(each.fullmatch(key_of(text)) for each in _MOMENTS[:-1])
        for text in texts
    )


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
