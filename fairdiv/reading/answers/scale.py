"""``--scale``: the value of each word, and a proposal for it."""

import math
import re
from collections.abc import Iterable, Sequence

from fairdiv.errors import DataError
from fairdiv.machine.system import shell_word
from fairdiv.reading.labels import key_of
from fairdiv.reading.vocabulary import yes_or_no

#: Stands in for the value of a pair that is forbidden.
NEVER = -math.inf

#: HotCRP takes this preference, and any below it, for a conflict.
VETO = -100

_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_ENTRY = re.compile(rf"(.+?)=\s*({_NUMBER}|never)\s*(?:,|$)", re.IGNORECASE)
_MOST_PROPOSED = 12
# Only to propose a scale and to tell such words from names: no value is ever taken from here.
_USUAL_WORDS = (
    ("never", r"conflicts?|coi|conflict of interest"),
    (
        "0",
        r"n|never|impossible|hate( it)?|no way|deny|exclude"
        r"|(not|un|don't|do not|can't|cannot|can not|strongly dis).*(able|willing|interest\w*|keen"
        r"|want|do|at all|agree|like)|cannot|can't",
    ),
    ("1", r"disagree|dislike|rather not|in a pinch|if need(ed| be)|if necessary|low|poor|rarely"),
    ("2", r"maybe|perhaps|neutral|ok|okay|possible|medium|fair|sometimes|(somewhat|slightly) \w+"),
    ("3", r"y|agree|like( it)?|good|willing|interested|keen|high|often|accept"),
    (
        "4",
        r"ideal|eager|love( it)?|prefer(red)?|excellent|always|definitely"
        r"|(very|extremely|strongly|really) \w+",
    ),
)


def scale_key(text: str) -> str:
    """Give what a word, or a number however it is written, is looked up by."""
    key = key_of(text)
    return repr(float(key)) if re.fullmatch(_NUMBER, key) else key


def parse_scale(entries: Sequence[str]) -> dict[str, float]:
    """Read ``WORD=N,...``. A word may hold commas.

    >>> parse_scale(["Yes, please=3,maybe=1", "-100=never"])
    {'yes, please': 3.0, 'maybe': 1.0, '-100.0': -inf}
    """
    scale: dict[str, float] = {}
    for text in map(str.strip, entries):
        while text:
            entry = _ENTRY.match(text)
            if not entry or re.search(r"=\s*\w*\s*,", entry[1]):
                raise DataError(
                    f"--scale has {text!r}. Give each word a number or never, as in "
                    "--scale yes=3,maybe=1,conflict=never."
                )
            value = NEVER if entry[2].lower() == "never" else float(entry[2])
            if scale.setdefault(scale_key(entry[1]), value) != value:
                raise DataError(f"--scale gives {entry[1].strip()!r} two values. Keep one.")
            text = text[entry.end() :].strip()
    return scale


def usual_value(word: str) -> str | None:
    """Give a plausible value if this is a word that scales commonly have."""
    key = scale_key(word)
    if len(word) > 1 and key[:1].isalpha() and (said := yes_or_no(key)) is not None:
        return "3" if said else "0"
    return next((value for value, pattern in _USUAL_WORDS if re.fullmatch(pattern, key)), None)


def proposed_scale(words: Iterable[str]) -> str:
    """Write the flag for these words, with N where no value suggests itself."""
    spelled = list({key_of(word): word for word in words}.values())
    entries = [f"{word}={usual_value(word) or 'N'}" for word in spelled[:_MOST_PROPOSED]]
    listed = ",".join([*entries, *(["..."] if len(spelled) > _MOST_PROPOSED else [])])
    return f"--scale{'=' if listed.startswith('-') else ' '}{shell_word(listed)}"
