"""The kinds of answer that a cell can hold, and how many of each a column has."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from fairdiv.reading.answers.ordinals import rank_in_cell
from fairdiv.reading.answers.scale import NEVER, scale_key
from fairdiv.reading.labels import folded, key_of, text_of
from fairdiv.reading.numbers import is_number
from fairdiv.reading.table import Column
from fairdiv.reading.vocabulary import CROSSES, yes_or_no

_AMOUNT = r"([+-]?[0-9.,][0-9.,' ]*?)"
_UNIT = r"(%|[a-z]{0,2}[$€£¥₹₩₪₽]|usd|eur|gbp|chf|kr\.?|zł|points?|pts?|stars?|tokens?)"
_WITH_UNIT = re.compile(rf"{_AMOUNT} ?{_UNIT}|(-?){_UNIT} ?{_AMOUNT}")
_STEP = r"([+-]?[0-9]{1,3})"
_WITH_LABEL = re.compile(
    rf"{_STEP} ?[-\u2013\u2014:=.)(] ?([^\W\d].*?)\)?|([^\W\d].*?) ?(?:\({_STEP}\)|= ?{_STEP})"
)
# A column with more distinct cells than this is of the kind that its first ones are.
_MOST_CLASSIFIED = 2000


class Kind(Enum):
    """Each value names the kind in a message."""

    GAP = "gaps"
    NUMBER = "numbers"
    MARKED = "numbers with a unit or a label"
    ORDINAL = "ranks in words"
    TICK = "ticks"
    SCALED = "words of the scale"
    WORD = "text"


class Answer(NamedTuple):
    """What a cell says: its kind, its number (as text, if still to be parsed), and its mark."""

    kind: Kind
    number: float | str | None = None
    unit: str = ""
    label: str = ""


def classify(text: str, scale: Mapping[str, float], missing: frozenset[str]) -> Answer:
    """Tell what a cell says.

    >>> [classify(text, {}, frozenset())[1:] for text in ("€ 1,50", "4 - Agree", "2nd", "TRUE")]
    [('1,50', '€', ''), ('4', '', 'agree'), (2, '', ''), (1, '', '')]
    """
    key = folded(text)
    scaled = scale.get(scale_key(text)) if scale else None
    if scaled is None and key in missing:
        return Answer(Kind.GAP)
    if is_number(key):
        return Answer(Kind.NUMBER, scaled)
    if scaled is not None or key in ("conflict", "coi"):
        return Answer(Kind.SCALED, NEVER if scaled is None else scaled)
    if (said := yes_or_no(key)) is not None or key in CROSSES:
        return Answer(Kind.TICK, int(bool(said)))
    if rank := rank_in_cell(key):
        return Answer(Kind.ORDINAL, rank)
    if found := _WITH_UNIT.fullmatch(key):
        amount = found[1] or found[3] + found[5]
        if is_number(amount):
            return Answer(Kind.MARKED, amount, unit=(found[2] or found[4]).removesuffix("s"))
    if found := _WITH_LABEL.fullmatch(key):
        step, label = found[1] or found[4] or found[5], found[2] or found[3]
        if (scaled := scale.get(scale_key(label), scale.get(scale_key(step)))) is not None:
            return Answer(Kind.SCALED, scaled)
        return Answer(Kind.MARKED, step, label=label)
    return Answer(Kind.WORD)


@dataclass(frozen=True, eq=False)
class Profile:
    """A column's distinct answers that are not gaps, each with its number of cells."""

    answers: dict[str, tuple[Answer, int]]
    distinct: int
    filled: int

    @classmethod
    def of(cls, column: Column, scale: Mapping[str, float], missing: frozenset[str]) -> "Profile":
        """Classify a column's cells."""
        codes, cells = pd.factorize(column.cells)
        counts = np.bincount(codes + 1, minlength=len(cells) + 1)[1:]
        answers: dict[str, tuple[Answer, int]] = {}
        gaps = 0
        for cell, count in zip(
            cells[:_MOST_CLASSIFIED].tolist(), counts[:_MOST_CLASSIFIED].tolist(), strict=True
        ):
            answer = classify(text := text_of(cell), scale, missing)
            if answer.kind is Kind.GAP:
                gaps += count
            else:
                answers[text] = answer, count + answers.get(text, (answer, 0))[1]
        unread = max(len(cells) - _MOST_CLASSIFIED, 0)
        return cls(answers, len(set(map(key_of, answers))) + unread, int(counts.sum()) - gaps)

    @cached_property
    def cells(self) -> Counter[Kind]:
        """How many of the classified cells are of each kind."""
        tally: Counter[Kind] = Counter()
        for answer, count in self.answers.values():
            tally[answer.kind] += count
        return tally

    @cached_property
    def words(self) -> dict[str, str]:
        """All that is not a plain number, by its key."""
        others = (text for text, (a, _) in self.answers.items() if a.kind is not Kind.NUMBER)
        return {key_of(text): text for text in others}

    @cached_property
    def kind(self) -> Kind:
        """What the column is. A stray word does not make a column of numbers one of text."""
        cells, total = self.cells, self.cells.total()
        if not total:
            return Kind.GAP
        if cells[Kind.WORD] and all(len(word) == 1 for word in self.words):
            return Kind.NUMBER if cells[Kind.NUMBER] else Kind.WORD  # X and Y, among other letters.
        if self.words.keys() == {"f"}:
            return Kind.WORD  # Female, more likely than false.
        readable = (Kind.SCALED, Kind.ORDINAL, Kind.MARKED, Kind.TICK)
        commonest = max(readable, key=cells.__getitem__)
        if cells[commonest] and 2 * cells[Kind.WORD] <= total:
            return commonest
        mostly_text = 3 * cells[Kind.NUMBER] < total and len(self.words) > 2
        return Kind.NUMBER if cells[Kind.NUMBER] and not mostly_text else Kind.WORD
