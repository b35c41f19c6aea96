"""The people, or the items, that a cell of ``--limits`` selects."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fairdiv.arrays import Floats
from fairdiv.errors import DataError, Note, name_some, suggest
from fairdiv.reading.labels import key_of, merge_labels, positions_among, text_of
from fairdiv.reading.names import LEFT_OUT, Names
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.owned_rows import OwnedRows
from fairdiv.reading.side_tables.shared_values import owners_by_value
from fairdiv.reading.splitting import split_cell
from fairdiv.reading.table import Column, find_column
from fairdiv.reading.vocabulary import is_blank

EACH = "*"
_BETWEEN_NAMES = re.compile(r"[;\n]")
_WAYS = (
    "Leave the cell blank for all together, or write * for each, names, or COLUMN=VALUE. Put ; "
    "between several, as in Year=7; Year=8."
)


class Selected(NamedTuple):
    """Some of the market's people or items by position, and what a message calls them."""

    title: str
    members: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Side:
    """The people or the items, and the tables whose columns describe them."""

    names: Names
    sources: list[OwnedRows]
    options: ReadOptions
    cautions: list[Note]
    _values: dict[Column, dict[str, Selected]] = field(default_factory=dict)
    _numbers: dict[Column, Floats] = field(default_factory=dict)

    @cached_property
    def everything(self) -> Selected:
        """All together, which is what a blank cell selects."""
        return Selected("", tuple(range(len(self.names.labels))))

    @property
    def headers(self) -> list[str]:
        """Those of all its tables."""
        return [column.name for source in self.sources for column in source.table.columns]

    def select(self, cell: object) -> list[Selected]:
        """Give one selection, or several for ``*`` and ``COLUMN=*``."""
        text = text_of(cell)
        if text == EACH:
            return [Selected(label, (n,)) for n, label in enumerate(self.names.labels)]
        if is_blank(text) and not self.names.named(text):
            return [self.everything]
        parts = split_cell(cell, self.names.named, _BETWEEN_NAMES)
        if len(parts) == 1 and text.endswith(EACH) and not self.names.named(text):
            name, _, value = map(str.strip, text.rpartition("="))
            if name and value == EACH:
                return self._for_each_value(name)
        self._refuse_bare_values(parts)
        conditions = (part for part in parts if "=" in part and not self.names.named(part))
        if len({key_of(part.partition("=")[0]) for part in conditions}) > 1:
            self.cautions.append(
                Note(
                    "any_of_values",
                    f"In --limits, {text!r} selects those with any of these values. For those with "
                    "all of them, make one column that tells.",
                )
            )
        members = {member for part in parts for member in self._members(part)}
        return [Selected(text, tuple(sorted(members)))]

    def numbers(self, name: str) -> Floats:
        """Give a column's whole number for each, and NaN for a blank."""
        source, column = self._require(name)
        if column not in self._numbers:
            stated = source.numbers(column, self.options, whole=True)
            self._numbers[column] = stated[positions_among(self.names.labels, source.owners)]
        return self._numbers[column]

    def _refuse_bare_values(self, parts: list[str]) -> None:
        """In ``Year=7; 8``, the 8 must not pass for somebody's number."""
        for before, part in pairwise(parts):
            if "=" in before and not self.names.named(before):
                source, column = self._require(before.partition("=")[0])
                if key_of(part) in self._by_value(source, column):
                    raise DataError(
                        f"{part!r} may be a name, or a value of {column.name!r}. Write "
                        f"{column.name}={part} for the value, or put the name first."
                    )

    def _members(self, part: str) -> Iterable[int]:
        name, equals, value = map(str.strip, part.partition("="))
        if keys := self.names.named(part) or (not equals and self.names.listed(part)):
            return {self.names.position_of[key] for key in keys} - {LEFT_OUT}
        if EACH in (part, value):
            raise DataError(f"{part} makes several limits, so it must stand alone in its cell.")
        if not equals and self.names.resembles(part):
            raise DataError(self.names.complaint(part))
        if not equals or name.endswith(("<", ">", "!")):
            complaint = f"{part!r} is not understood." if equals else self.names.complaint(part)
            raise DataError(f"{complaint} {_WAYS}")
        source, column = self._require(name)
        if selected := self._by_value(source, column).get(key_of(value)):
            return selected.members
        # The whole of a cell that was taken for a list, such as Art & Design beside Art.
        if value and any(rows := [key_of(cell) == key_of(value) for cell in column.cells]):
            return self._in_market(source, set(source.owner_of_row[rows].tolist()) - {-1})
        values = [each.title.partition("=")[2] for each in self._by_value(source, column).values()]
        mend = suggest(value, values) if values else "It is empty."
        if len(split_cell(value)) > 1:
            mend = _WAYS
        raise DataError(f"{source.table.where(column)} has no {value!r}. {mend}")

    def _for_each_value(self, name: str) -> list[Selected]:
        source, column = self._require(name)
        selections = [each for each in self._by_value(source, column).values() if each.members]
        covered = {member for each in selections for member in each.members}
        if rest := [label for n, label in enumerate(self.names.labels) if n not in covered]:
            self.cautions.append(
                Note(
                    "blank_for_limit",
                    f"{source.table.where(column)} is blank for {name_some(rest)}, so no limit on "
                    f"{column.name}=* counts them.",
                )
            )
        return selections

    def _by_value(self, source: OwnedRows, column: Column) -> dict[str, Selected]:
        if column not in self._values:
            if self.names.kind == "person":  # An item may have several rows, such as one a day.
                codes, _ = merge_labels(column.cells, "", [], self.options.missing)
                source.one_each(column, np.where(codes < 0, np.nan, codes))
            found = owners_by_value(source, column, self.options.missing, self.cautions)
            self._values[column] = {
                key_of(value): Selected(f"{column.name}={value}", self._in_market(source, owners))
                for value, owners in found.items()
            }
        return self._values[column]

    def _in_market(self, source: OwnedRows, owners: set[int]) -> tuple[int, ...]:
        keys = (key_of(source.owners[owner]) for owner in owners)
        return tuple(
            sorted({self.names.position_of.get(key, LEFT_OUT) for key in keys} - {LEFT_OUT})
        )

    def _require(self, name: str) -> tuple[OwnedRows, Column]:
        if not self.sources:
            raise DataError(
                f"{name!r} must be a column of the --supplies file. Give that file too."
            )
        column = find_column([source.table for source in self.sources], name, "--limits")
        return next(source for source in self.sources if column in source.table.columns), column
