"""Numbers as people write them, with a decimal point or a decimal comma."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from fairdiv.arrays import Floats
from fairdiv.data.labels import key_of, text_of
from fairdiv.data.options import ReadOptions
from fairdiv.data.table import Column, Table
from fairdiv.errors import DataError

_MISSING = frozenset({"", "?", "na", "n/a", "#n/a", "nan"})


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands} '][0-9]{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:e[+-]?[0-9]+)?")


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_TO_PLAIN = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}


def _readings(cell: object, missing: frozenset[str]) -> tuple[float | None, float | None]:
    """Read a cell with a decimal point and with a decimal comma. NaN is a gap; None, no number."""
    if isinstance(cell, str):
        text = key_of(cell).replace("\N{MINUS SIGN}", "-")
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


def _missing_tokens(options: ReadOptions) -> frozenset[str]:
    return _MISSING | set(map(key_of, options.missing))


def count_numbers_and_text(column: Column, options: ReadOptions) -> tuple[int, int]:
    """Count a column's distinct numbers and distinct texts. Gaps are neither."""
    if column.cells.dtype != object:
        return len(pd.Series(column.cells).dropna().unique()), 0
    missing = _missing_tokens(options)
    readings = [_readings(cell, missing) for cell in pd.factorize(column.cells)[1]]
    texts = readings.count((None, None))
    gaps = sum(point is not None and bool(np.isnan(point)) for point, _ in readings)
    return len(readings) - texts - gaps, texts


def read_numbers(
    table: Table, columns: Sequence[Column], options: ReadOptions, advice: Callable[[], str] = str
) -> Floats:
    """Read columns that share one way of writing numbers: rows x columns, NaN for a gap."""
    missing = _missing_tokens(options)
    shape = (2, table.rows.size, len(columns))
    values, unreadable = np.empty(shape), np.zeros(shape, dtype=bool)
    for place, column in enumerate(columns):
        if column.cells.dtype != object:
            values[:, :, place] = column.cells
            continue
        codes, distinct = pd.factorize(column.cells)
        readings = np.array([*(_readings(cell, missing) for cell in distinct), (np.nan, np.nan)])
        values[:, :, place] = readings.astype(np.float64)[codes].T
        unreadable[:, :, place] = np.equal(readings, None)[codes].T  # type: ignore[call-overload]
    cells = _Cells(table, columns)
    if (text := unreadable[0] & unreadable[1]).any():
        cells.refuse(
            text, f"is not a number. Correct it, or make it a gap with --missing.{advice()}"
        )
    with_comma = _has_decimal_commas(cells, values, unreadable, options)
    numbers: Floats = values[int(with_comma)]
    for token in options.missing:
        numbers[numbers == _readings(token, _MISSING)[int(with_comma)]] = np.nan
    cells.refuse(np.isinf(numbers), "is infinite. Give a finite number.")
    cells.refuse(
        numbers < 0,
        "is negative. Shift the scale to start at 0 or, if this stands for a gap, "
        "say so with --missing.",
    )
    return numbers + 0.0


class _Cells:
    """Names the first of some cells in a message."""

    def __init__(self, table: Table, columns: Sequence[Column]) -> None:
        self.table, self._columns = table, columns

    def first(self, chosen: np.ndarray) -> str:
        row, place = divmod(int(chosen.argmax()), len(self._columns))
        column = self._columns[place]
        return f"{self.table.where(column, row)}: {text_of(column.cells[row])[:60]!r}"

    def refuse(self, faulty: np.ndarray, complaint: str) -> None:
        if faulty.any():
            others = int(faulty.sum()) - 1
            raise DataError(
                f"{self.first(faulty)} {f'(like {others:,} more) ' * bool(others)}{complaint}"
            )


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
    has_comma, has_point = (
        np.abs(values[0]) > np.abs(values[1]),
        np.abs(values[0]) < np.abs(values[1]),
    )
    doubt = "may have a decimal mark or a thousands mark. Say which with --decimal comma or point."
    if cells.table.delimiter != ";" or (has_comma.any() and has_point.any()):
        cells.refuse(has_comma, doubt)
    elif (marked := has_comma | has_point).any():
        cells.table.cautions.append(f"{cells.first(marked)} was read as a decimal. It {doubt}")
    return bool(has_comma.any())
