"""First, 2nd and Choice 3: in a cell they are ranks, and in a header the places of choices."""

import re
from typing import NamedTuple

from fairdiv.reading.headers import words_of

_SPELLED = (
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth",
    "erste zweite dritte vierte fünfte sechste",
    "erst zweit dritt viert fünft sechst",
    "premier deuxième troisième quatrième cinquième",
    "primera segunda tercera cuarta quinta",
    "eerste tweede derde vierde vijfde",
    "top",
)
_PLACE_OF = {word: place for row in _SPELLED for place, word in enumerate(row.split(), 1)}
_COUNT_OF = {"one": 1, "two": 2, "three": 3, "four": 4, "five": 5, "six": 6, "seven": 7, "eight": 8}
_COUNT_OF |= {"i": 1, "ii": 2, "iii": 3, "iv": 4, "v": 5}
_NOUN = (
    r"(?:choices?|preferences?|prefs?|picks?|rank|priority|wish|favou?rite|wahl|wunsch|präferenz"
    r"|priorität|choix|v(?:oe|œ)u|opción|opcion|preferencia|scelta|keuze|voorkeur|pilihan)"
)
_ORDINAL = rf"(?:[0-9]+ ?(?:st|nd|rd|th|er|re|ère|ème|ª|º)|{'|'.join(_PLACE_OF)})"
_NUMBERED = rf"(?:{_NOUN} (?:# |no |nr |number )?([0-9]+|{'|'.join(_COUNT_OF)})|([0-9]+) {_NOUN})"
_IN_CELL = re.compile(
    rf"({_ORDINAL})(?: ?(?:{_NOUN}|option|place))?(?: (?:most|least|best|highest|lowest|top)\b.*)?"
    rf"|{_NUMBERED}|# ([0-9]+)"
)
_ORDINAL_HEADER = re.compile(
    rf"\b({_ORDINAL}) ?(?:\w+ ){{0,2}}?(?:{_NOUN}|option|preferred)\b"
    rf"|\b{_NOUN} (?:\w+ )?({_ORDINAL})$|^({_ORDINAL})$"
)
_NUMBERED_HEADER = re.compile(rf"\b{_NUMBERED}\b")
NUMBERED_PERIOD = re.compile(r"\b(session|period|week|day|block|term|semester|slot) [0-9]+\b")
# The first number in "Round 1 choice 2" is not the choice's.
_BEFORE_A_PLACE = re.compile(rf"{NUMBERED_PERIOD.pattern} | [0-9]+(?= {_NOUN} [0-9])")
_ABOUT_A_CHOICE = re.compile(
    r"\b(why|reasons?|explain|comments?|motivation|score|points?|bid|rating|weight|least|avoid"
    r"|not wanted|how (much|strongly|keen))\b"
)


class Place(NamedTuple):
    """Which choice a column holds. ``Choice 2``, unlike ``2nd choice``, could also be an item."""

    number: int
    is_ordinal: bool


def _number(found: re.Match[str]) -> int:
    text = next(filter(None, found.groups()))
    digits = re.match(r"[0-9]{1,9}", text)
    return int(digits[0]) if digits else (_PLACE_OF | _COUNT_OF)[text]


def rank_in_cell(text: str) -> int | None:
    """Read a rank in words. Of several, as a grid of check boxes allows, take the best.

    >>> [rank_in_cell(text) for text in ("2nd", "First choice", "3. Wahl", "1st, 2nd", "1st year")]
    [2, 1, 3, 1, None]
    """
    found = [_IN_CELL.fullmatch(words_of(part)) for part in re.split("[,;]", text) if part.strip()]
    ranks = [_number(match) for match in found if match]
    return min(ranks) if ranks and len(ranks) == len(found) else None


def place_in_header(header: str) -> Place | None:
    """Read which choice a column asks for.

    >>> place_in_header("Pick your top 3 clubs [2nd choice]"), place_in_header("First name")
    (Place(number=2, is_ordinal=True), None)
    """
    row = re.search(r"\[([^\[]*)\]$", header)
    words = re.sub(r"\btop ([0-9]+|two|three|four|five)\b", "", words_of(row[1] if row else header))
    words = _BEFORE_A_PLACE.sub("", words)
    if _ABOUT_A_CHOICE.search(words):
        return None
    if found := _ORDINAL_HEADER.search(words):
        return Place(_number(found), True)
    found = _NUMBERED_HEADER.search(words)
    # "Rank 5 clubs" and "Your 3 choices" count the picks; they do not number one.
    if not found or re.match(r"(rank|pick) \w+ \w|[0-9]+ \w+s\b|\w+ i ", words[found.start() :]):
        return None
    return Place(_number(found), found[2] is not None)  # As in "1. Wahl".
