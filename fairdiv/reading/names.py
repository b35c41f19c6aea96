"""Finding a market's labels in cells, one to a cell or several."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

from fairdiv.errors import suggest
from fairdiv.reading.labels import key_of, text_of

#: In place of a position, for a name that the market leaves out on purpose.
LEFT_OUT = -1

_NOTHING = frozenset(
    {"", "?", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "[]", "na", "n/a", "#n/a", "nan", "null"}
    | {"none", "nothing", "unassigned", "not assigned", "unplaced", "not placed"}
)
_SEPARATORS = re.compile(r"[\s;,|/+&]+")
_PLAIN_SEPARATORS = re.compile(r"[;,|\n]")
_TIMES = re.compile(r"(.+) \N{MULTIPLICATION SIGN}(\d{1,4})")
_CURLY_APOSTROPHE = "\N{RIGHT SINGLE QUOTATION MARK}"
_WRAPPING = "[](){}'\""
_CONTROLS = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f]")


class Names:
    """The labels of the people, or of the items.

    >>> clubs = Names("item", ["Art, Design", "Chess"], left_out=["Judo"])
    >>> clubs.listed("chess, Art, design and Judo"), clubs.listed("Chess; Drama")
    (['chess', 'art, design', 'judo'], None)
    """

    def __init__(
        self, kind: str, labels: Iterable[object], left_out: Iterable[object] = ()
    ) -> None:
        self.kind, self.labels = kind, [str(label) for label in labels]
        self.position_of: dict[str, int] = {}
        self.label_of: dict[str, str] = {}
        for position, label in (
            *((LEFT_OUT, str(label)) for label in left_out),
            *enumerate(self.labels),
        ):
            # A workbook cannot hold control characters, and is written with a stand-in for each.
            for spelling in {label, _CONTROLS.sub("\N{REPLACEMENT CHARACTER}", label)}:
                key = key_of(spelling)
                self.position_of[key], self.label_of[key] = position, label
        self._most_words = max(len(_SEPARATORS.split(key)) for key in self.position_of)
        self._lists: dict[object, list[str] | None] = {}

    def key(self, cell: object) -> str | None:
        """Find the one name in a cell, also as ``'=A1`` from a CSV or ``7.0`` from pandas."""
        key = key_of(cell)
        if key in self.position_of:
            return key
        readings = (
            *(key.removeprefix("'"), key.removesuffix(".0"), key.strip(_WRAPPING)),
            *(key.replace(_CURLY_APOSTROPHE, "'"), key.replace("'", _CURLY_APOSTROPHE)),
        )
        return next((each for each in readings if each in self.position_of), None)

    def listed(self, cell: object) -> list[str] | None:
        """Find the keys of all the names in a cell; ``None`` if it holds anything else."""
        if cell not in self._lists:
            self._lists[cell] = self._split(cell)
        return self._lists[cell]

    def takes_part(self, cell: object) -> bool:
        """Tell whether a cell names somebody or something that is in the market."""
        return any(self.position_of[key] != LEFT_OUT for key in self.listed(cell) or ())

    def heads(self, header: str) -> bool:
        """Tell whether a header is one name, of somebody or something in the market."""
        return bool(header) and self.key(header) is not None and self.takes_part(header)

    def _split(self, cell: object) -> list[str] | None:
        if (key := self.key(cell)) is not None:
            return [key]
        text = key_of(cell)
        if text in _NOTHING:
            return []
        if (times := _TIMES.fullmatch(text)) and (key := self.key(times[1])):
            return [key] * int(times[2])
        cuts = [0, *(cut for gap in _SEPARATORS.finditer(text) for cut in gap.span()), len(text)]
        starts, ends = cuts[::2], cuts[1::2]
        # Names may hold separators, so read from the back: the longest name with a readable rest.
        rests: dict[int, list[str]] = {len(starts): []}
        for first in reversed(range(len(starts))):
            for last in reversed(range(first, min(first + self._most_words, len(starts)))):
                if last + 1 in rests and (key := self._within(text, starts[first], ends[last])):
                    rests[first] = [key, *rests[last + 1]]
                    break
            else:
                if text[starts[first] : ends[first]] in ("", "and") and first + 1 in rests:
                    rests[first] = rests[first + 1]
        return rests.get(0)

    def _within(self, text: str, start: int, end: int) -> str | None:
        """Match a stretch of a list. The pluses after it may be a name's, as in C++."""
        pluses = len(text[end:]) - len(text[end:].lstrip("+"))
        return self.key(text[start : end + pluses]) or self.key(text[start:end])

    def resembles(self, cell: object) -> bool:
        """Tell a name with a slip in it from other text."""
        return bool(get_close_matches(key_of(cell), self.position_of, n=1, cutoff=0.8))

    def complaint(self, cell: object) -> str:
        """Say which name in a cell is unknown, and which one is nearest."""
        parts = [text_of(part) for part in _PLAIN_SEPARATORS.split(str(cell))]
        wrong = next((part for part in parts if self.listed(part) is None), text_of(cell))
        return f"the market has no {self.kind} {wrong[:80]!r}. {suggest(wrong, self.labels)}"
