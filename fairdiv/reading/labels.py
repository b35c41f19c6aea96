"""Labels of people, items, groups and columns: their text, and when two are the same."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime, time
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import Note, name_some

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
#: Characters that keyboards and word processors put for others, or add unseen.
_FOLDED = {wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)} | {
    ord("\N{RIGHT SINGLE QUOTATION MARK}"): "'",
    ord("\N{MINUS SIGN}"): "-",
    ord("\N{VARIATION SELECTOR-16}"): "",
}


def text_of(cell: object) -> str:
    """Give a cell's text without stray spaces. The number 10 reads ``10`` however it was stored.

    >>> text_of(10.0), text_of(" 007 "), text_of(None)
    ('10', '007', '')
    >>> text_of(datetime(2026, 3, 2)), text_of(datetime(2026, 3, 2, 9, 30)), text_of(time(9, 0, 5))
    ('2026-03-02', '2026-03-02 09:30', '09:00:05')
    """
    if type(cell) is str and cell.isascii():
        return " ".join(cell.split())
    if cell is None or (isinstance(cell, float) and np.isnan(cell)):
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime | time) and cell.tzinfo is None:
        return str(cell).removesuffix(":00").removesuffix(" 00:00")
    return " ".join(unicodedata.normalize("NFC", str(cell)).translate(_INVISIBLE).split())


def folded(text: str) -> str:
    """Give text in lower case, with straight apostrophes, and letters of the usual width."""
    return text.casefold() if text.isascii() else text.translate(_FOLDED).casefold()


def without_point(text: str) -> str:
    """Give 7 for 7.0, which pandas writes in a column with gaps."""
    return text[:-2] if text.endswith(".0") and text[:-2].lstrip("-").isdecimal() else text


def key_of(cell: object) -> str:
    """Give what two spellings of one label share.

    >>> key_of(" Art\N{RIGHT SINGLE QUOTATION MARK}s  Club"), key_of("7.0"), key_of("007")
    ("art's club", '7', '007')
    """
    return without_point(folded(text_of(cell)))


def natural_order(label: str) -> str:
    """Give a key by which ``Club 2`` comes before ``Club 10``, and Émile before Zoe."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), unaccented(label.casefold()))


def unaccented(text: str) -> str:
    """Take the accents off Latin letters."""
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))


class Keys(frozenset[str]):
    """The keys of some labels, such as the names in ``--supplies``."""

    def has(self, label: object) -> bool:
        """Tell whether a label is among them, however it is spelt."""
        return bool(self) and key_of(label) in self


def merge_labels(
    cells: NDArray[Any], where: str, cautions: list[Note], missing: Iterable[str] = ()
) -> tuple[Integers, list[str]]:
    """Number labels in order of appearance, each in its commonest spelling; -1 if missing."""
    raw_codes, distinct = pd.factorize(cells)
    raw, absent = distinct.tolist(), {"", "?", *map(key_of, missing)}
    texts = list(map(text_of, raw))
    keys = [without_point(folded(text)) for text in texts]
    if len(set(keys) - absent) == len(keys):  # Nothing to merge, as in most large files.
        return raw_codes, texts
    counts = np.bincount(raw_codes[raw_codes >= 0], minlength=len(raw))
    spellings: dict[str, list[int]] = defaultdict(list)
    for position, key in enumerate(keys):
        if key not in absent:
            spellings[key].append(position)
    code_of, labels, merged = np.full(len(raw) + 1, -1), [], []
    for code, positions in enumerate(spellings.values()):
        code_of[positions] = code
        labels.append(texts[max(positions, key=counts.__getitem__)])
        if len({raw[p] if isinstance(raw[p], str) else texts[p] for p in positions}) > 1:
            merged.append(labels[-1])
    if merged:
        cautions.append(
            Note(
                "merged_labels",
                f"{where}: merged labels that differ only in case, spaces or the like into "
                f"{name_some(merged)}.",
            )
        )
    return code_of[raw_codes], labels


def positions_among(labels: Iterable[str], known: Iterable[str]) -> Integers:
    """Find each label among the known ones; -1 if it is not there."""
    position_of = {key_of(label): position for position, label in enumerate(known)}
    return np.array([position_of.get(key_of(label), -1) for label in labels], dtype=np.int64)


def numbers_by_label(numbers: Mapping[str, float], labels: Iterable[str], default: float) -> Floats:
    """Look up each label's number, however it is spelt."""
    return np.array([*numbers.values(), default])[positions_among(labels, numbers)]


def nearest(label: object, others: Iterable[str], cutoff: float = 0.8) -> str | None:
    """Find the label that this one may be a slip for."""
    by_key = {key_of(other): other for other in others}
    return next(map(by_key.get, get_close_matches(key_of(label), by_key, 1, cutoff)), None)


def lost_zeros(labels: Iterable[str], others: Iterable[str], files: tuple[str, str]) -> str:
    """Say so if labels that failed to match differ only in leading zeros; else give nothing."""
    by_number = {other.lstrip("0"): other for other in others if other.isdecimal()}
    for label in labels:
        if label.isdecimal() and (other := by_number.get(label.lstrip("0"), label)) != label:
            return (
                f"{files[0]} has {label!r} where {files[1]} has {other!r}: ids seem to have lost "
                "their leading zeros, as they do in a spreadsheet. Format that column as text, "
                "and enter the ids again."
            )
    return ""
