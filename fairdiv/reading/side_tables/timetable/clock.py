"""Times of day as people type them: ``13:00``, ``1:00 PM``, ``1pm``, ``1.30``, ``1300``."""

import re
from dataclasses import dataclass

HALF_DAY, DAY = 12 * 60, 24 * 60

_TIME = re.compile(
    r"(?P<hour>\d\d?)(?:(?P<mark>[:.,h]?)(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?)?"
    r" ?(?:h|hrs?|uhr|o'clock|(?P<half>[ap])\.? ?(?:m\.?)?)?"
)
_WORDS = {"noon": "12pm", "12 noon": "12pm", "midday": "12pm", "midnight": "12am"}
_LAST_AFTERNOON_HOUR = 6
# "8 to 6" is a working day, and "10 to 9" a slip.
_LONGEST_GUESS = 10 * 60


@dataclass(frozen=True)
class Clock:
    """A time as written.

    Attributes:
        minutes: From midnight, if it is taken literally.
        sure: Whether it can mean nothing else: it has AM or PM, or an hour past 12.
        padded: Whether the hour has a leading 0, as on a 24-hour clock.
        marked: Whether it has AM or PM.
    """

    minutes: float
    sure: bool
    padded: bool = False
    marked: bool = False

    @property
    def small_hours(self) -> bool:
        """Whether it is so early that the afternoon is more likely meant."""
        return not self.sure and self.minutes < (_LAST_AFTERNOON_HOUR + 1) * 60


def read_clock(text: str, *, decimal_hours: bool = False) -> Clock:
    """Read a time in lower case. Raise `ValueError` if it is none.

    >>> [read_clock(text).minutes / 60 for text in ("1:30 p.m.", "1330", "13.30", "0.5625")]
    [13.5, 13.5, 13.5, 13.5]
    """
    text = _WORDS.get(text, text).replace("\N{FULLWIDTH COLON}", ":")
    if re.fullmatch(r"0[.,](\d|\d{3,}|[6-9]\d|25)", text):  # A spreadsheet's share of a day.
        return Clock(round(float(text.replace(",", ".")) * DAY), sure=True)
    if decimal_hours and re.fullmatch(r"\d\d?[.,]\d+", text):
        hours = float(text.replace(",", "."))
        text = "{}:{:02}".format(*divmod(round(hours * 60), 60))
    # A spreadsheet stores a typed 9.30 as 9.3.
    found = _TIME.fullmatch(re.sub(r"^(\d\d?[.,]\d)$", r"\g<1>0", text))
    if not found:
        raise ValueError(text)
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    if minute > 59 or hour * 60 + minute > DAY or (hour > 12 and found["half"] == "a"):
        raise ValueError(text)
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p")
    minutes = hour * 60 + minute + round(float(found["second"] or 0)) / 60
    marked = bool(found["half"])
    return Clock(minutes, marked or not 0 < hour <= 12, found["hour"][0] == "0", marked)


def span(start: Clock, end: Clock, *, afternoon: bool) -> tuple[float, float]:
    """Settle which half of the day each end is in. An end past midnight is past `DAY`.

    With ``afternoon``, a start in the small hours that says nothing else is after noon.

    >>> span(read_clock("11:30"), read_clock("1"), afternoon=False)
    (690.0, 780.0)
    """
    begins, ends = start.minutes, end.minutes
    if not start.sure and end.marked:  # "1-2:15 PM"
        begins = ends - (ends - begins) % HALF_DAY if ends > HALF_DAY else begins % HALF_DAY
        begins += HALF_DAY * (ends == 0)
    elif afternoon and start.small_hours:
        begins += HALF_DAY
    on_24_hours = start.sure and not start.marked and (end.padded or begins - ends > HALF_DAY)
    if not end.sure and not on_24_hours and 0 < ends + HALF_DAY - begins <= _LONGEST_GUESS:
        ends += HALF_DAY
    return begins, ends + DAY * (ends < begins)
