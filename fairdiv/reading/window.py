"""``--time-column`` and ``--last``: the newest rows of a log, found in Arrow."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from fairdiv.arrays import Floats
from fairdiv.errors import DataError, counted
from fairdiv.reading.labels import text_of
from fairdiv.reading.moments import DAY_NUMBERS, moments_in, parse_duration
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.table import CellTable, Column

_EPOCH = datetime(1970, 1, 1)
# Seconds since 1970 are in this range from 1973 to 5138, so their size tells the unit.
_FEWEST_SECONDS, _MOST_SECONDS = 1e8, 1e11
_TIME_OF_DAY = re.compile(r"\d\d?[:.]\d\d(:.*|[^\d./-].*)?")


class Window(NamedTuple):
    """The rows that are kept, and which those are. ``earlier`` has the rest, for ``--only-new``."""

    table: CellTable
    said: list[str]
    earlier: CellTable | None = None


def windowed(table: CellTable, options: ReadOptions) -> Window:
    """Set the times aside, keep the rows that ``--last`` asks for, and say which those are."""
    if options.time_column is None:
        return Window(table, [])
    span = None if options.last is None else parse_duration(options.last, "--last", exact=True)
    column = table.require(options.time_column, "--time-column")
    seconds, said = _seconds(table, column), []
    aside = [replace(c, aside="the times") if c is column else c for c in table.columns]
    table, kept = replace(table, columns=aside), np.ones(seconds.size, dtype=bool)
    if span:
        kept = seconds >= seconds.max() - span.total_seconds()
        first, last = (
            _EPOCH + timedelta(seconds=int(s)) for s in (seconds[kept].min(), seconds.max())
        )
        said.append(
            f"Kept {kept.sum():,} of {counted(seconds.size, 'row')}, those within {options.last} "
            f"of the newest: from {first} to {last}."
        )
    earlier = table.with_rows(~kept) if options.only_new and not kept.all() else None
    if options.repeats in ("first", "last"):
        order = np.argsort(seconds, kind="stable")
        return Window(table.with_rows(order[kept[order]]), said, earlier)
    return Window(table if kept.all() else table.with_rows(kept), said, earlier)


def _seconds(table: CellTable, column: Column) -> Floats:
    """Read every row's time as seconds since 1970. One without a zone is in UTC."""
    if column.is_numeric:
        seconds = _of_numbers(column.cells)
    else:
        is_arrow = isinstance(column.cells, pd.arrays.ArrowExtensionArray)
        stored = pa.array(column.cells if is_arrow else list(map(text_of, column.cells)))
        found = _in_arrow(stored)
        seconds = _of_any_dates(table, column) if found is None else found
    if (unread := np.isnan(seconds)).any():
        row = int(unread.argmax())
        raise DataError(
            f"{table.where(column, row)}: {text_of(column.cells[row])[:60]!r} is not a time "
            f"({counted(int(unread.sum()), 'such row')}). Give a date such as 2026-03-02 09:30, or "
            "seconds or milliseconds since 1970."
        )
    return seconds


def _of_numbers(numbers: Any) -> Floats:
    """Read seconds, or their thousandths down to nanoseconds, or dates such as 20260302."""
    seconds: Floats = numbers.astype(np.float64)
    if DAY_NUMBERS[0] <= seconds[0] <= DAY_NUMBERS[1]:
        codes, days = pd.factorize(seconds, use_na_sentinel=False)
        dates = pd.to_datetime(list(map(text_of, days.tolist())), format="%Y%m%d", errors="coerce")
        return np.asarray((dates - _EPOCH).total_seconds()[codes])
    for _ in range(3):
        np.divide(seconds, 1000, out=seconds, where=seconds >= _MOST_SECONDS)
    seconds[(seconds < _FEWEST_SECONDS) | (seconds >= _MOST_SECONDS)] = np.nan
    return seconds


def _in_arrow(stored: Any) -> Floats | None:
    """Read stored times, or text that is all numbers or all ISO dates."""
    if not pa.types.is_temporal(stored.type):
        with suppress(pa.ArrowException):
            stored[:1].cast(pa.float64())  # Arrow reads on past a cell that fails.
            return _of_numbers(np.asarray(stored.cast(pa.float64())))
    for zone in (None, "UTC"):
        with suppress(pa.ArrowException):
            as_times = compute.CastOptions(pa.timestamp("us", zone), allow_time_truncate=True)
            compute.cast(stored[:1], options=as_times)
            microseconds = compute.cast(stored, options=as_times).cast(pa.int64())
            return np.asarray(compute.divide(microseconds.cast(pa.float64(), safe=False), 1e6))
    return None


def _of_any_dates(table: CellTable, column: Column) -> Floats:
    """Read dates as spreadsheets write them, each different one once."""
    codes, cells = column.coded()
    texts = ["" if _TIME_OF_DAY.fullmatch(text) else text for text in map(text_of, cells)]
    # If no one order of day and month suits them all, look for a date that suits neither.
    readings = moments_in(texts)
    if not readings:
        alone = [(moments_in([text]) or [[None]])[0][0] for text in texts]
        readings = [alone] if None in alone else []
    if not readings or (readings[0] != readings[-1] and None not in readings[0]):
        raise DataError(
            f"{table.where(column)} may give the day or the month first. Write the dates as in "
            "2026-03-02."
        )
    numbers = _of_numbers(pd.to_numeric(np.array(texts, dtype=object), errors="coerce"))
    dates = [
        n if at is None else (at - _EPOCH).total_seconds()
        for at, n in zip(readings[0], numbers, strict=True)
    ]
    return np.array([*dates, np.nan])[codes]
