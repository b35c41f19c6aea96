"""Numbers as people write them, with a decimal point or a decimal comma."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from fairdiv.arrays import Floats
from fairdiv.errors import DataError, Note
from fairdiv.reading.answers.scale import NEVER, VETO
from fairdiv.reading.labels import folded, key_of, text_of
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.table import CellTable, Column
from fairdiv.reading.vocabulary import BLANK


class NoNumberError(DataError):
    """A cell has no value, perhaps because its column holds no wishes at all."""


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands} '][0-9]{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:e[+-]?[0-9]+)?")


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_TO_PLAIN = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}


def _readings(cell: object, missing: frozenset[str]) -> tuple[float | None, float | None]:
    """Read a cell with a decimal point and with a decimal comma. NaN is a gap; None, no number."""
    if isinstance(cell, str):
        text = folded(text_of(cell))  # The point of 7.0 tells how the others are written.
    elif key_of(cell) not in missing:
        return float(cell), float(cell)  # type: ignore[arg-type]
    else:
        return np.nan, np.nan
    if text in missing:
        return np.nan, np.nan
    point, comma = (
        float(text.translate(_TO_PLAIN[mark])) if pattern.fullmatch(text) else None
        for mark, pattern in _PATTERNS.items()
    )
    return point, comma


def missing_tokens(options: ReadOptions) -> frozenset[str]:
    """Give all that stands for a gap among numbers."""
    return BLANK | set(map(key_of, options.missing))


def is_number(key: str) -> bool:
    """Tell text that is a number, with either decimal mark."""
    return any(pattern.fullmatch(key) for pattern in _PATTERNS.values())


def count_in(given: str, flag: str) -> float | None:
    """Read a flag that takes a whole number or a column; ``None`` if it names a column."""
    if not re.fullmatch(r"[+-]?[0-9.]+", given.strip()):
        return None
    if not re.fullmatch(r"[0-9]+(\.0*)?", given.strip()):
        raise DataError(f"{flag} is {given}. Give a whole number from 0, or a column.")
    return float(given)


def read_numbers(
    table: CellTable,
    columns: Sequence[Column],
    options: ReadOptions,
    *,
    words: Mapping[str, float | str] | None = None,
    signed: bool = False,
    vetoes: bool = False,
) -> Floats:
    """Read columns that share one way of writing numbers: rows x columns, NaN for a gap.

    ``words`` gives what some cells stand for: a number, or the text of one. With ``vetoes``,
    a number of -100 or less is `NEVER`.
    """
    cells, words = _Cells(table, columns), words or {}
    if not words and all(column.is_numeric for column in columns):
        numbers = np.stack([column.cells for column in columns], axis=1, dtype=np.float64)
        with_comma = False
    else:
        values, unreadable = _both_readings(columns, missing_tokens(options), words)
        if (text := unreadable[0] & unreadable[1]).any():
            complaint = "is not a number. Correct it, or make it a gap with --missing."
            cells.refuse(text, complaint, NoNumberError)
        with_comma = _has_decimal_commas(cells, values, unreadable, options)
        numbers = values[int(with_comma)].copy()
        del values
    for token in options.missing:
        numbers[numbers == _readings(token, BLANK)[int(with_comma)]] = np.nan
    forbids = NEVER in words.values()
    infinite = numbers == np.inf if forbids else np.isinf(numbers)
    cells.refuse(infinite, "is infinite. Give a finite number.")
    if vetoes:
        numbers[numbers <= VETO] = NEVER
    if not signed and (negative := (numbers < 0) & (numbers > NEVER)).any():
        answers = {"values below 0 mean dislike": "--signed"}
        if (numbers[negative] <= VETO).any():
            answers[f"they do, and {VETO} or less forbids a pair"] = (
                f"--signed --scale={VETO}=never"
            )
        gap = "If this stands for a gap, say so with --missing."
        raise DataError(
            Note("negative_value", f"{cells.some(negative)} is negative.", answers, gap)
        )
    numbers += 0.0  # Turns -0 into 0.
    return numbers


def _both_readings(
    columns: Sequence[Column], missing: frozenset[str], words: Mapping[str, float | str]
) -> tuple[Floats, np.ndarray]:
    """Read with a decimal point and with a decimal comma, and mark where each fails."""
    shape = (2, len(columns[0].cells), len(columns))
    values, unreadable = np.empty(shape), np.zeros(shape, dtype=bool)

    def read(cell: object) -> tuple[float | None, float | None]:
        meant = words.get(text_of(cell)) if words else None
        if meant is None or isinstance(meant, str):
            return _readings(meant or cell, missing)
        return meant, meant

    for place, column in enumerate(columns):
        if column.is_numeric and not words:
            values[:, :, place] = column.cells
            continue
        codes, distinct = column.coded()
        readings = np.array([*map(read, distinct), (np.nan, np.nan)])
        for mark in range(2):
            values[mark, :, place] = readings[:, mark].astype(np.float64)[codes]
            unreadable[mark, :, place] = np.equal(readings[:, mark], None)[codes]  # type: ignore[call-overload]
    return values, unreadable


class _Cells:
    """Names the first of some cells in a message."""

    def __init__(self, table: CellTable, columns: Sequence[Column]) -> None:
        self.table, self._columns = table, columns

    def first(self, chosen: np.ndarray) -> str:
        row, place = divmod(int(chosen.argmax()), len(self._columns))
        column = self._columns[place]
        return f"{self.table.where(column, row)}: {text_of(column.cells[row])[:60]!r}"

    def some(self, chosen: np.ndarray) -> str:
        others = int(chosen.sum()) - 1
        return self.first(chosen) + (f" (like {others:,} more)" if others else "")

    def refuse(
        self, faulty: np.ndarray, complaint: str, error: type[DataError] = DataError
    ) -> None:
        if faulty.any():
            raise error(f"{self.some(faulty)} {complaint}")


def _has_decimal_commas(
    cells: _Cells, values: Floats, unreadable: np.ndarray, options: ReadOptions
) -> bool:
    needs_comma, needs_point = unreadable
    if options.decimal:
        against = needs_point if options.decimal == "comma" else needs_comma
        cells.refuse(against, f"does not fit --decimal {options.decimal}. Correct one of them.")
        return options.decimal == "comma"
    if needs_comma.any() and needs_point.any():
        raise DataError(
            f"{cells.first(needs_comma)} has a decimal comma, but {cells.first(needs_point)} has "
            "a decimal point. Write all numbers one way."
        )
    if needs_comma.any() or needs_point.any():
        return bool(needs_comma.any())
    # Only the likes of 1,234 and 1.234 are left, which are larger if the mark groups digits.
    differing = (values[0] < values[1]) | (values[0] > values[1])
    has_comma = differing & ((values[0] > values[1]) == (values[0] > 0))
    has_point = differing & ~has_comma
    doubt = "may have a decimal mark or a thousands mark."
    marks = {f"decimals follow a {mark}": f"--decimal {mark}" for mark in ("comma", "point")}
    if has_comma.any() and (cells.table.delimiter != ";" or has_point.any()):
        raise DataError(Note("unclear_decimal", f"{cells.some(has_comma)} {doubt}", marks))
    if cells.table.delimiter == ";" and (marked := has_comma | has_point).any():
        seen = f"{cells.first(marked)} was read as a decimal. It {doubt}"
        cells.table.caution("unclear_decimal", seen, marks)
    return bool(has_comma.any())
