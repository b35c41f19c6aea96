"""Which labels ``--items`` and ``--choices`` name."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from fairdiv.errors import DataError, suggest
from fairdiv.machine.system import shell_word
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.table import CellTable, Column


def select(
    labels: Sequence[str],
    wanted: Sequence[str],
    where: str,
    flag: str = "--items",
    aliases: Sequence[Sequence[str]] = (),
) -> list[int]:
    """Resolve names, lists with commas, globs and ``FIRST:LAST``, in the order given.

    ``aliases`` are further lists of names for the same things, tried where ``labels`` fail.

    >>> select(["a", "b1", "b2", "c", "d"], ["c:d", "b*"], "t.csv")
    [3, 4, 1, 2]
    >>> select(["worst", "fine", "best"], ["best:worst"], "t.csv")
    [2, 1, 0]
    """
    namings = [[key_of(label) for label in names] for names in (labels, *aliases)]

    def matches(pattern: str) -> list[int]:
        return next(filter(None, (_matches(keys, pattern) for keys in namings)), [])

    chosen: list[int] = []
    for entry in wanted:
        for part in [entry] if matches(entry) else entry.split(","):
            if not (found := matches(part)):
                ends = part.split(":")
                wrong = next((end for end in ends if key_of(end) not in namings[0]), part)
                numbered = (
                    " Columns are called 1, 2, 3 only with --no-header."
                    if wrong.isdecimal() and flag != "--items"
                    else ""
                )
                raise DataError(
                    f"{where} has no {'item' if flag == '--items' else 'column'} {wrong!r}, which "
                    f"{flag} names. {suggest(wrong, labels)}{numbered}"
                )
            chosen += found
    return list(dict.fromkeys(chosen))


def parse_periods(entries: Sequence[str]) -> dict[str, list[str]]:
    """Read ``--period NAME=COLUMNS``. A name that comes again gets more columns.

    >>> parse_periods(["Early=a:c", "Late=d", "early=x"])
    {'Early': ['a:c', 'x'], 'Late': ['d']}
    """
    periods: dict[str, tuple[str, list[str]]] = {}
    for entry in entries:
        name, _, columns = map(text_of, entry.partition("="))
        if not (name and columns):
            raise DataError(
                f"--period has {entry!r}. Give a name and its columns, as in "
                f"--period {shell_word('Early=Early 1:Early 3')}."
            )
        periods.setdefault(key_of(name), (name, []))[1].append(columns)
    return dict(periods.values())


def joined(columns: Sequence[Column]) -> Column:
    """Give one column whose cells are those of these, with a space between."""
    if len(columns) == 1:
        return columns[0]
    rows = zip(*(column.cells for column in columns), strict=True)
    cells = [" ".join(filter(None, map(text_of, row))) for row in rows]
    return Column(" + ".join(column.name for column in columns), np.array(cells, dtype=object))


def with_joined(table: CellTable, parts: Sequence[Column]) -> CellTable:
    """Put one joined column in the place of these."""
    columns = [joined(parts) if c is parts[0] else c for c in table.columns if c not in parts[1:]]
    return replace(table, columns=columns)


def named_together(table: CellTable, names: Sequence[str]) -> list[Column]:
    """Find the columns of a repeated flag in a side table; none unless it has them all."""
    columns = [column for name in names if (column := table.named(name))]
    return columns if len(columns) == len(names) else []


def flagged_ids(table: CellTable, names: Sequence[str]) -> Column | None:
    """Find the ids of ``--person-column`` in a side table, if it has all their columns."""
    return joined(columns) if (columns := named_together(table, names)) else None


def _matches(keys: list[str], pattern: str) -> list[int]:
    key = key_of(pattern)
    if key and key in keys:
        return [place for place, each in enumerate(keys) if each == key]
    for colon in re.finditer(":", key):
        ends = key[: colon.start()].strip(), key[colon.end() :].strip()
        if all(end and end in keys for end in ends):
            places = [place for place, each in enumerate(keys) if each in ends]
            between = list(range(places[0], places[-1] + 1))
            return between if keys[places[0]] == ends[0] else between[::-1]
    # A form's headers hold brackets, which to a glob are a set of letters.
    for glob in (key, key.replace("[", "[[]")):
        if found := [place for place, each in enumerate(keys) if each and fnmatchcase(each, glob)]:
            return found
    return []
