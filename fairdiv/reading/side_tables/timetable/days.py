"""Days as people type them: ``Mon Wed``, ``MW``, ``TTh``, ``Mon-Fri``, or dates."""

import re
from datetime import date, timedelta

from fairdiv.reading.moments import MONTHS

#: A day of the week from Monday's 0, a date, or a label such as ``day 2``.
Day = int | date | str

_WEEKDAYS = (
    ("mondays", "montag", "lundi", "lunes"),
    ("tuesdays", "dienstag", "mardi", "martes"),
    ("wednesdays", "weds", "mittwoch", "mercredi", "miércoles"),
    ("thursdays", "donnerstag", "jeudi", "jueves"),
    ("fridays", "freitag", "vendredi", "viernes"),
    ("saturdays", "samstag", "samedi", "sábado"),
    ("sundays", "sonntag", "dimanche", "domingo"),
)
_LETTERS = {"m": 0, "t": 1, "w": 2, "r": 3, "h": 3, "f": 4, "s": 5, "u": 6}
_RUN = re.compile(r"mon?|tues?|tu|wed?|thurs?|thu|thr|th|fri|fr|sat?|sun?|[mtwrhfsu]")
_SPANS = {
    "daily": range(7),
    "everyday": range(7),
    "weekday": range(5),
    "weekdays": range(5),
    "weekend": range(5, 7),
    "weekends": range(5, 7),
}
_ISO_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ t]00:00(?::00)?)?")
_NUMERIC_DATE = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)\b")
_MONTH = rf"({'|'.join(MONTHS)})[a-z]*\.?"
_WORDED_DATE = re.compile(
    rf"(?:(\d\d?)(?:st|nd|rd|th|\.)?[ -]{_MONTH}|{_MONTH} (\d\d?)(?:st|nd|rd|th)?\b)"
    r"(?:,?[ -](\d{4}|\d\d$))?"
)
_DASH = r"\s*(?:[-\N{EN DASH}\N{EM DASH}]|\bto\b|\bthrough\b|\bthru\b)\s*"


def read_days(text: str) -> list[Day]:
    """Read a cell in lower case. Raise `ValueError` if any of it is not understood.

    >>> read_days("tth"), read_days("mon-wed, fri"), read_days("m-w-f"), read_days("day 2")
    ([1, 3], [0, 1, 2, 4], [0, 2, 4], ['day 2'])
    """
    if re.fullmatch(r"[3-6]\d{4}", text):  # A spreadsheet's count of days.
        return [date(1899, 12, 30) + timedelta(days=int(text))]
    dates, rest = _dates(text)
    if dates:
        if re.search(rf"\0{_DASH}\0", rest):
            raise ValueError(text)
        _weekdays(rest.replace("\0", " "))  # Only the dates' own weekdays may stand beside them.
        return dates
    if re.fullmatch(r"(?:(?:days? ?)?\d\d?(?:[\s,;/&+]+|$))+", text):
        return [f"day {int(number)}" for number in re.findall(r"\d+", text)]
    if days := _weekdays(text):
        return list(days)
    raise ValueError(text)


def reads_as_span(text: str) -> bool:
    """Tell the likes of ``Tue-Thu``, which some write for two days and others for three."""
    ends = re.fullmatch(r"([^\W\d]+)\.? ?[-\N{EN DASH}] ?([^\W\d]+)\.?", text)
    return ends is not None and len(_weekdays(text)) == 3


def _dates(text: str) -> tuple[list[Day], str]:
    """Take the dates out. Those whose year or order is open are labels, equal if written alike."""
    dates: list[Day] = []

    def iso(found: re.Match[str]) -> str:
        dates.append(date(*map(int, found.groups())))
        return "\0"

    def numeric(found: re.Match[str]) -> str:
        dates.append(f"numbered {int(found[1])} {int(found[2])} {found[3][-2:]}")
        return "\0"

    def worded(found: re.Match[str]) -> str:
        day, month = int(found[1] or found[4]), MONTHS.index(found[2] or found[3]) + 1
        year = found[5] and int(found[5]) % 2000 + 2000
        dates.append(date(year, month, day) if year else f"yearless {month} {day}")
        return "\0"

    return dates, _WORDED_DATE.sub(worded, _NUMERIC_DATE.sub(numeric, _ISO_DATE.sub(iso, text)))


def _weekdays(text: str) -> list[int]:
    text = re.sub(r"\b(and|every(?! ?day))\b", " ", text).replace("every day", "daily")
    days: list[int] = []
    for word in re.findall(r"[^\s,;/&+|.()]+", re.sub(rf"\.?{_DASH}", "-", text)):
        parts = [_run(part, days) for part in word.split("-")]
        if len(parts) == 2 and all(len(part) == 1 for part in parts):
            (first,), (last,) = parts
            days += [(first + step) % 7 for step in range((last - first) % 7 + 1)]
        else:
            days += [day for part in parts for day in part]
    return sorted(set(days))


def _run(word: str, earlier: list[int]) -> list[int]:
    """Read one name of a day, or several with nothing between them."""
    if word in _SPANS:
        return list(_SPANS[word])
    named = [day for day, names in enumerate(_WEEKDAYS) if any(n.startswith(word) for n in names)]
    if len(word) > 1 and named:
        if len(named) > 1:
            named = [day for day in named if any(n.startswith(word) for n in _WEEKDAYS[day][:3])]
        return named[:1]
    letters = _RUN.findall(word)
    if "r" in letters and letters[-1] == "su":  # Where R is Thursday, U is Sunday.
        letters[-1:] = "s", "u"
    if not word or "".join(letters) != word:
        raise ValueError(word)
    days: list[int] = []
    for letter in letters:
        day = _LETTERS[letter] if len(letter) == 1 else _run(letter.replace("thr", "th"), [])[0]
        last = (earlier + days)[-1:]
        # In MTWTFSS, the second T is Thursday and the second S is Sunday.
        if letter == "t" and last in ([1], [2]):
            day = 3
        days.append(6 if letter == "s" and last == [5] else day)
    if letters[0] == "s" and days[1:2] == [0]:  # SMTWTFS
        days[0] = 6
    if days != sorted(set(days)) and days[0] != 6:
        raise ValueError(word)
    return days
