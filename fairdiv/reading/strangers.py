"""Names in an earlier roster that match nothing today: who or what has gone, or else a slip."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from functools import lru_cache
from heapq import nlargest
from itertools import pairwise

from fairdiv.errors import DataError, Note, counted
from fairdiv.reading.labels import key_of, nearest, unaccented

_MOST_LISTED, _MOST_COMPARED = 50, 20
_MOST_SLIPS, _LETTERS_A_SLIP = 2, 4
_GONE = {"person": "withdrawn", "item": "no longer offered"}


def is_slip(name: str, other: str) -> bool:
    """Tell two spellings of one name from two names. Those that differ in a number are two.

    >>> is_slip("Ann Le", "Ann Lee"), is_slip("Lee, Zoë", "Zoe Lee"), is_slip("7", "007")
    (True, True, True)
    >>> is_slip("Pupil 021", "Pupil 121"), is_slip("al@school.example", "bo@school.example")
    (False, False)
    """
    ours, theirs = _words(name), _words(other)
    if sorted(ours) == sorted(theirs):
        return True
    if [w for w in ours if not w.isdecimal()] == [w for w in theirs if not w.isdecimal()]:
        return False
    one, two = " ".join(ours), " ".join(theirs)
    if len(set(one) ^ set(two)) > 2 * _MOST_SLIPS:  # Most pairs, and far quicker to see.
        return False
    length, blocks = max(len(one), len(two)), SequenceMatcher(None, one, two).get_matching_blocks()
    return length - sum(b.size for b in blocks) <= min(_MOST_SLIPS, length // _LETTERS_A_SLIP)


@lru_cache(maxsize=4096)
def _words(name: str) -> list[str]:
    """Give the words and numbers before any @, without accents and leading zeros."""
    words = re.findall(r"\d+|[^\W\d_]+|[+#]+", unaccented(key_of(name).partition("@")[0]))
    return [word.lstrip("0") or "0" for word in words]


def account_for(
    strangers: Sequence[str], known: Sequence[str], new: Sequence[str], kind: str, where: str
) -> list[Note]:
    """List the strangers with their nearest matches, or refuse those that look like slips.

    ``new`` are the known names that a slip may stand for.
    """
    if slips := [f"{a!r} for {b!r}" for a in strangers for b in new if is_slip(a, b)]:
        raise DataError(
            f"{where} seems to have {_listed(slips)}, and a slip must not count as "
            f"{_GONE[kind]}. Spell each alike in both files. If they are different, take the "
            "first out of the earlier roster."
        )
    if not strangers:
        return []
    matches = ((name, _nearest(name, known)) for name in strangers[:_MOST_LISTED])
    listed = [f"{name!r} (nearest: {match!r})" for name, match in matches]
    names = counted(len(strangers), f"name that matches no {kind}", f"names that match no {kind}")
    said = f"{where} has {names}, taken as {_GONE[kind]}: {_listed(listed, len(strangers))}."
    return [Note("strangers", said)]


def _nearest(name: str, known: Sequence[str]) -> str | None:
    """Compare closely only those that share the most pairs of letters, as that is slow."""
    pairs = set(pairwise(name.casefold()))
    alike = nlargest(
        _MOST_COMPARED, known, lambda other: len(pairs.intersection(pairwise(other.casefold())))
    )
    return nearest(name, alike, 0)


def _listed(texts: Sequence[str], count: int = 0) -> str:
    rest = (count or len(texts)) - _MOST_LISTED
    return ", ".join(texts[:_MOST_LISTED]) + (f" and {rest:,} more" if rest > 0 else "")
