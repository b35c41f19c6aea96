"""A column of groups or strata as labels. ``--bands`` cuts a column of numbers into some."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fairdiv.arrays import Integers
from fairdiv.errors import DataError, Note
from fairdiv.machine.system import shell_word
from fairdiv.reading.labels import key_of, merge_labels, text_of
from fairdiv.reading.numbers import is_number, read_numbers
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.table import CellTable, Column
from fairdiv.reading.vocabulary import is_blank

#: In place of cuts: the numbers are codes, and each is a group.
EACH = "each"
_MOST_CODES = 12


def parse_bands(entries: Sequence[str]) -> dict[str, list[float]]:
    """Give the cuts by each column's key; none where every number is a group.

    >>> parse_bands(["Age=40, 25", "job=each"])
    {'age': [25.0, 40.0], 'job': []}
    """
    bands: dict[str, list[float]] = {}
    for entry in entries:
        name, _, text = map(key_of, entry.rpartition("="))
        try:
            cuts = [] if text == EACH else sorted({float(part) for part in text.split(",")})
        except ValueError:
            cuts = [np.nan]
        if not name or name in bands or not np.isfinite(cuts).all():
            raise DataError(
                f"--bands has {entry!r}. Name each column once, with the numbers at which a new "
                "band starts, as in --bands age=25,40."
            )
        bands[name] = cuts
    return bands


def require_banded(columns: Sequence[Column], options: ReadOptions) -> None:
    """Refuse bands of a column that is not among these groups and strata."""
    keys = {key_of(name) for column in columns for name in (column.name, column.title)}
    for name in parse_bands(options.bands).keys() - keys:
        raise DataError(
            f"--bands cuts {name!r}, which neither --group nor --within names. "
            f"Add --group {shell_word(name)}, or correct the name."
        )


def _cuts(column: Column, options: ReadOptions) -> list[float] | None:
    bands = parse_bands(options.bands)
    return bands.get(key_of(column.name), bands.get(key_of(column.title)))


def coded_labels(
    table: CellTable, column: Column, options: ReadOptions
) -> tuple[Integers, list[str]]:
    """Give each row's position among the column's labels, or -1, and the labels in their order."""
    if cuts := _cuts(column, options):
        numbers = read_numbers(table, [column], options, signed=True)[:, 0]
        ends = list(map(text_of, cuts))
        middle = (f"{low} to under {high}" for low, high in pairwise(ends))
        codes = np.where(np.isnan(numbers), -1, np.searchsorted(cuts, numbers, "right"))
        return codes, [f"under {ends[0]}", *middle, f"{ends[-1]} and over"]
    codes, labels = merge_labels(column.cells, table.where(column), table.cautions, options.missing)
    order = sorted(range(len(labels)), key=labels.__getitem__)
    return np.r_[np.argsort(order), -1].astype(np.int64)[codes], [labels[n] for n in order]


def doubt_blanks(table: CellTable, column: Column, labels: Sequence[str]) -> None:
    """Warn of a label such as ``n/a``, which may be no group at all."""
    if absent := next(filter(is_blank, labels), None):
        mend = {"it means unknown": f"--missing {shell_word(absent)}"}
        table.caution(
            "blank_as_group", f"{table.where(column)}: {absent!r} counts as a group.", mend
        )


def many_numbers(
    table: CellTable, column: Column, labels: Sequence[str], options: ReadOptions
) -> Note | None:
    """Ask for bands if the groups would be many different numbers, such as ages."""
    if len(labels) <= _MOST_CODES or _cuts(column, options) is not None:
        return None
    keys = [key for key in map(key_of, labels[:1000]) if not is_blank(key)]
    numbers = [float(key) for key in (k.replace(",", ".") for k in keys) if _is_plain(key)]
    if len(numbers) < 0.9 * len(keys):
        return None
    thirds = np.unique(np.quantile(numbers, [1 / 3, 2 / 3], method="nearest")).tolist()
    cut, each = (f"{column.name}={how}" for how in (",".join(map(text_of, thirds)), EACH))
    return Note(
        "many_numbers",
        f"{table.where(column)} has {len(labels):,} different numbers, and a gap can hide among "
        "so many groups.",
        {
            "they measure something, such as age": f"--bands {shell_word(cut)}",
            "they are codes": f"--bands {shell_word(each)}",
        },
        "Any other cuts will do too.",
    )


def _is_plain(key: str) -> bool:
    return is_number(key) and key.count(".") < 2 and not {" ", "'"} & set(key)
