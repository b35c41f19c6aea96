"""From columns of answers to numbers, and what those numbers mean."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fairdiv.arrays import Floats
from fairdiv.errors import VALUED, DataError, Note, name_some
from fairdiv.reading.answers.kinds import Answer, Kind, classify
from fairdiv.reading.answers.marks import has_unclear_cross
from fairdiv.reading.answers.scale import NEVER, VETO, parse_scale, proposed_scale, scale_key
from fairdiv.reading.labels import text_of
from fairdiv.reading.numbers import NoNumberError, missing_tokens, read_numbers
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.table import CellTable, Column

Meaning = Literal["values", "ranks", "ticks"]

_BEST = re.compile(r"\b(best|most|top|first|1st|highest|favou?rite)\b")
_GOOD = re.compile(r"\b(love|excellent|ideal|strongly agree|very (good|keen|interested))\b")
_BAD = re.compile(r"\b(not|least|worst|dis\w+|un\w+|hated?)\b")


@dataclass(frozen=True, eq=False)
class Answers:
    """Rows x columns, with NaN for a gap and `NEVER` for a forbidden pair."""

    numbers: Floats
    meaning: Meaning


def read_answers(
    table: CellTable, columns: Sequence[Column], options: ReadOptions, *, ranks: bool
) -> Answers:
    """Read columns that answer one question. ``ranks`` says that a plain 1 is the best."""
    scale, missing = parse_scale(options.scale), missing_tokens(options)
    found: dict[Kind, dict[str, Answer]] = defaultdict(dict)
    parsed = [column for column in columns if scale or not column.is_numeric]
    for text in dict.fromkeys(text_of(cell) for column in parsed for cell in column.coded()[1]):
        answer = classify(text, scale, missing)
        found[answer.kind][text] = answer
    meaning = _meaning(table, columns, found, ranks or _one_is_best(table, found[Kind.MARKED]))
    usable = _usable(found, meaning)
    unread = [text for kind in found.keys() - {Kind.GAP, Kind.NUMBER} for text in found[kind]]
    if unread := sorted(text for text in unread if text not in usable):
        _refuse_words(table, columns, found, unread)
    _refuse_mixed_units(table, found)
    words = {text: answer.number for text, answer in usable.items() if answer.number is not None}
    if not options.decimal:
        words |= _whole_money(found[Kind.MARKED])
    vetoes = scale.get(scale_key(str(VETO))) == NEVER
    numbers = read_numbers(
        table, columns, options, words=words, signed=options.signed, vetoes=vetoes
    )
    if any(answer.unit == "%" for answer in found[Kind.MARKED].values()):
        numbers /= 100  # As a workbook stores them.
    if meaning == "ranks" and (unranked := numbers == 0).any():
        numbers[unranked] = np.nan
        if "0" in found[Kind.NUMBER] or len(parsed) < len(columns):
            table.caution(
                "rank_zero",
                f"{table.name}: a rank of 0 was read as not ranked. If 0 is the best, say so "
                "with --scale 0=1,1=2,2=3 and so on.",
            )
    return Answers(numbers, meaning)


def _meaning(
    table: CellTable, columns: Sequence[Column], found: dict[Kind, dict[str, Answer]], ranks: bool
) -> Meaning:
    given = [text for text in found[Kind.NUMBER] if text != "0"]
    given += [
        text for text, answer in found[Kind.SCALED].items() if answer.number not in (0, NEVER)
    ]
    if found[Kind.ORDINAL] and given and not ranks:
        raise DataError(
            Note(
                "ranks_and_numbers",
                f"{table.name} has both {next(iter(found[Kind.ORDINAL]))!r} and {given[0]!r}.",
                {"all are ranks": "--ranks"},
                "If not, give each word a value with --scale.",
            )
        )
    if ranks or found[Kind.ORDINAL]:
        return "ranks"
    valued = found[Kind.MARKED] or any(a.number != NEVER for a in found[Kind.SCALED].values())
    if not found[Kind.TICK] or valued or not set(found[Kind.NUMBER]) <= {"0", "1", "0.0", "1.0"}:
        return "values"
    if any(np.nanmax(c.cells, initial=0) > 1 for c in columns if c.is_numeric):
        return "values"
    if has_unclear_cross(found[Kind.TICK]):
        raise DataError(
            Note(
                "unclear_cross",
                f"{table.name} has a cross, which may mean yes or no.",
                {VALUED: proposed_scale(found[Kind.TICK])},
                "Write 1 or 0 for each N.",
            )
        )
    return "ticks"


def _usable(found: dict[Kind, dict[str, Answer]], meaning: Meaning) -> dict[str, Answer]:
    """Choose the answers that fit the meaning: a tick among ratings is no rating."""
    usable = found[Kind.NUMBER] | found[Kind.SCALED] | found[Kind.MARKED] | found[Kind.ORDINAL]
    if meaning == "ticks":
        return usable | found[Kind.TICK]
    if meaning == "ranks":
        return usable | {text: a for text, a in found[Kind.TICK].items() if not a.number}
    return usable


def _whole_money(marked: dict[str, Answer]) -> dict[str, float | str]:
    """Money has no third decimal, so the mark in ``$1,200`` and in ``1.200 €`` groups digits."""
    return {
        text: re.sub("[.,]", "", str(answer.number))
        for text, answer in marked.items()
        if re.search("[$£€¥₹]", answer.unit)
        and re.fullmatch(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}", str(answer.number))
        and ("," in text or "€" in text)
    }


def _one_is_best(table: CellTable, marked: dict[str, Answer]) -> bool:
    """Read the direction of a scale such as ``1 - Most preferred`` from its lowest step."""
    steps = [(float(str(a.number)), text, a.label) for text, a in marked.items() if a.label]
    if not steps:
        return False
    (lowest, text, label), highest = min(steps), max(steps)
    if lowest == 1 and _BEST.search(label) and not _BAD.search(label):
        return True
    good_first = _GOOD.search(label) and not _BAD.search(label)
    if good_first or (_BAD.search(highest[2]) and not _BAD.search(label)):
        table.caution(
            "odd_order",
            f"{table.name}: {highest[1]!r} counts as wanted more than {text!r}.",
            {"the lower number is the better": "--ranks"},
        )
    return False


def _refuse_words(
    table: CellTable,
    columns: Sequence[Column],
    found: dict[Kind, dict[str, Answer]],
    unread: list[str],
) -> None:
    column, row = next(
        (column, row)
        for column in columns
        for row, cell in enumerate(column.cells)
        if text_of(cell) in unread[:50]
    )
    first = f"{table.where(column, row)}: {text_of(column.cells[row])[:60]!r}"
    if found[Kind.NUMBER] or found[Kind.MARKED] or found[Kind.ORDINAL]:
        raise NoNumberError(
            Note(
                "not_a_number",
                f"{first} is not a number or a rank.",
                {VALUED: proposed_scale(unread)},
                "If not, correct it, or make it a gap with --missing.",
            )
        )
    words = [*found[Kind.TICK], *found[Kind.WORD], *found[Kind.SCALED]]
    if any(answer.number != NEVER for answer in found[Kind.SCALED].values()):
        raise NoNumberError(
            f"{first} is not in the --scale. Add {name_some(unread)} to it, or make "
            "such words gaps with --missing."
        )
    raise NoNumberError(
        Note(
            "unvalued_word",
            f"{first} is a word, which does not say how much it is worth.",
            {VALUED: proposed_scale(words)},
            "Change them as you see fit. The value 'never' forbids the pair.",
        )
    )


def _refuse_mixed_units(table: CellTable, found: dict[Kind, dict[str, Answer]]) -> None:
    """30 beside 70% may be 30% or 3,000%, and dollars are not euros."""
    example = {answer.unit: text for text, answer in found[Kind.MARKED].items() if answer.unit}
    bare = [text for text in found[Kind.NUMBER] if text.strip("0.,")]
    if "%" in example and bare:
        example[""] = bare[0]
    if len(example) > 1:
        raise DataError(
            f"{table.name} mixes units, as in {name_some(example.values())}. Write all in one."
        )
