"""A table as it stands in a file: named columns of raw cells, which know where they came from."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairdiv.arrays import Integers
from fairdiv.errors import DataError, Note, counted, name_some, suggest
from fairdiv.reading.labels import key_of, merge_labels, text_of

_GRID_ROW = re.compile(r"(.*?) ?\[((?:[^\[\]]|\[[^\[\]]*\])+)\]")


def compact(whole: NDArray[Any]) -> NDArray[Any]:
    """Halve the memory of whole numbers that fit in 32 bits. Products of them need 64 again."""
    fits = not whole.size or (whole.min() >= -(2**31) and whole.max() < 2**31)
    return whole.astype(np.int32 if fits else whole.dtype)


@dataclass(frozen=True, eq=False)
class Column:
    """A header, and cells that are text, numbers or ``None``.

    Attributes:
        name: The header.
        cells: An array; for the text of a large file, one that Arrow holds.
        title: The question in words, where the header is only a code for it.
        aside: What it holds instead of wishes, where the file's format says so.
    """

    name: str
    cells: NDArray[Any]
    title: str = ""
    aside: str = ""

    @property
    def heading(self) -> str:
        """What the column says that it is."""
        return self.title or self.name

    @property
    def is_numeric(self) -> bool:
        """Whether the file stores numbers here, so that there is no text to parse."""
        return self.cells.dtype.kind in "iuf"

    def coded(self) -> tuple[Integers, list[Any]]:
        """Give the distinct cells, and each row's position among them; -1 for ``None``."""
        codes, distinct = pd.factorize(self.cells)
        return codes, distinct.tolist()

    def mapped(self, read: Callable[[Any], Any], dtype: type = object) -> NDArray[Any]:
        """Read every cell, but equal ones only once. A missing one is read as ``None``."""
        codes, cells = self.coded()
        return np.array([*map(read, cells), read(None)], dtype=dtype).take(codes)

    def top(self, rows: int) -> list[str]:
        """Give the text of the filled cells in the first rows."""
        return list(filter(None, map(text_of, self.cells[:rows])))


@dataclass(frozen=True)
class Stated:
    """What a file says besides the wishes, by label."""

    items: Sequence[str] = ()
    supplies: Mapping[str, float] = field(default_factory=dict)
    budgets: Mapping[str, float] = field(default_factory=dict)
    max_items: Mapping[str, float] = field(default_factory=dict)
    #: It states limits or conflicts, even if none of them turns out to apply.
    constrains: bool = False
    clashes: Sequence[tuple[str, str]] = ()
    forbidden: Sequence[tuple[str, str]] = ()
    #: The format settles that a higher number is better, and that a gap is not wanted.
    plain_values: bool = False


@dataclass(frozen=True, eq=False)
class CellTable:
    """Columns of equal length.

    Attributes:
        name: The file's name.
        columns: In the file's order.
        rows: Each row's number, as the file's own program shows it.
        delimiter: That of a text file.
        cautions: What was changed or left out so far, in sentences.
        above: The rows above the header, which were taken for a title.
        origin: The format or tool that was recognized, as in "a Qualtrics export".
        key: The column of ids, where that is settled.
        stated: Supplies and limits that came with the wishes.
        transposed: Whether its rows are the file's columns.
        parts: For a folder, each of its files, and how many rows come before that file's.
    """

    name: str
    columns: list[Column]
    rows: Integers
    delimiter: str | None = None
    cautions: list[Note] = field(default_factory=list)
    above: Sequence[Sequence[str]] = ()
    origin: str = ""
    key: Column | None = None
    stated: Stated = field(default_factory=Stated)
    transposed: bool = False
    parts: Mapping[str, int] = field(default_factory=dict)

    def caution(
        self, code: str, seen: str, answers: Mapping[str, str] = {}, rest: str = ""
    ) -> None:
        """Add a `Note` to the cautions."""
        self.cautions.append(Note(code, seen, answers, rest))

    def where(self, column: Column, position: int | None = None) -> str:
        """Point a reader to a column, or to one of its cells. Without a header it has a number."""
        across = "row" if self.transposed else "column"
        unheaded = not column.name and column in self.columns
        called = self.columns.index(column) + 1 if unheaded else repr(column.name)
        return f"{self.name if position is None else self.at(position)}, {across} {called}"

    def at(self, position: int) -> str:
        """Point a reader to a row, in the file that holds it."""
        file, row = self.name, self.rows[position]
        if begun := [part for part, before in self.parts.items() if before < row]:
            file, row = f"{file}/{begun[-1]}", row - self.parts[begun[-1]]
        return f"{file}, {'column' if self.transposed else 'row'} {row}"

    def named(self, name: str) -> Column | None:
        """Find a column by its header, or else by its question, in any letter case."""
        key = key_of(name)
        found = [column for column in self.columns if key_of(column.name) == key]
        found = found or [c for c in self.columns if c.title and key_of(c.title) == key]
        if len(found) > 1:
            raise DataError(
                f"{self.name} has {len(found)} columns headed {name!r}. Rename all but one, or "
                "number the later ones with --duplicate-headers separate."
            )
        return found[0] if found else None

    def require(self, name: str, flag: str) -> Column:
        """Find the column that a flag names."""
        return find_column([self], name, flag)

    def ids(self, column: Column) -> tuple[Integers, list[str]]:
        """Read a column of ids, which no row may lack."""
        codes, labels = merge_labels(column.cells, self.where(column), self.cautions)
        if (codes < 0).any():
            raise DataError(
                f"{self.where(column, int(codes.argmin()))} has no id "
                f"({counted(int((codes < 0).sum()), 'such row')}). Fill it in or delete the row."
            )
        return codes, labels

    def note_repeated(self, codes: Integers, labels: list[str], noun: str) -> None:
        """Warn of ids in several rows of a side table, as they may be namesakes."""
        if again := [labels[code] for code in np.flatnonzero(np.bincount(codes) > 1)]:
            self.caution(
                "repeated_names",
                f"{self.name} has {name_some(again)} in several rows, which count as one {noun}. "
                "If they are different, give each a name or number of its own, in every file.",
            )

    def without_rows(self, positions: Sequence[int] | Integers) -> "CellTable":
        """Copy the table less some rows, which must leave one."""
        if not len(positions):
            return self
        kept = np.ones(self.rows.size, dtype=bool)
        kept[np.asarray(positions)] = False
        if not kept.any():
            raise DataError(f"{self.name} has a header but no rows of wishes. Add them under it.")
        return self.with_rows(kept)

    def with_rows(self, kept: NDArray[Any]) -> "CellTable":
        """Copy the rows that are marked, or those at some positions."""
        columns = {column: replace(column, cells=column.cells[kept]) for column in self.columns}
        key = columns[self.key] if self.key else None
        return replace(self, columns=list(columns.values()), rows=self.rows[kept], key=key)


def find_column(tables: Sequence[CellTable], name: str, flag: str) -> Column:
    """Find the column that a flag names, in the first of the tables that has it."""
    for table in tables:
        if column := table.named(name):
            return column
    mend = suggest(name, (column.name for table in tables for column in table.columns))
    if name.isdecimal():
        mend += " Columns are called 1, 2, 3 only with --no-header."
    files = " and ".join(table.name for table in tables)
    has = "has" if len(tables) == 1 else "have"
    raise DataError(f"{files} {has} no column {name!r}, which {flag} names. {mend}")


def grid_parts(column: Column) -> tuple[str | None, str]:
    """Split ``Question [Row]``; a header of another kind has no question."""
    found = _GRID_ROW.fullmatch(column.heading)
    return (found[1], found[2].strip()) if found else (None, column.heading)
