"""What the reader of each shape is given, and what it gives back."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import DataError
from fairdiv.reading.answers.as_numbers import Meaning
from fairdiv.reading.labels import Keys
from fairdiv.reading.layout import Layout, Role, Use
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.selection import joined
from fairdiv.reading.table import CellTable, Column, compact
from fairdiv.reading.wishes.same_names import Senders, as_stated


@dataclass(frozen=True, eq=False)
class LaidOut:
    """A table with its layout, and what bears on the meaning of its cells.

    Attributes:
        table: The table.
        layout: Its layout.
        options: For the flags about cells, such as ``--scale`` and ``--missing``.
        supplied: The keys of the names in ``--supplies``.
    """

    table: CellTable
    layout: Layout
    options: ReadOptions
    supplied: Keys

    def columns(self, *uses: Use) -> dict[Column, Role]:
        """Give the columns that have one of these uses, by their places."""
        pairs = zip(self.table.columns, self.layout.roles, strict=True)
        return dict(sorted((p for p in pairs if p[1].use in uses), key=lambda pair: pair[1].place))

    @cached_property
    def person(self) -> Column | None:
        """The ids. Without them, people are numbered from 1."""
        return joined(parts) if (parts := list(self.columns("person"))) else None

    @property
    def spare(self) -> list[Column]:
        """The columns that hold neither ids nor wishes."""
        return list(self.columns("none", "about"))

    @cached_property
    def senders(self) -> Senders:
        """Whose each row is, by its id and by what the flags say of names."""
        rows = self.table.rows.size
        if self.person is None:
            found = Senders(compact(np.arange(rows)), [str(number + 1) for number in range(rows)])
        else:
            codes, labels = self.table.ids(self.person)
            found = Senders(compact(codes), labels)
        if not (self.options.same_person or self.options.different_people):
            return found
        if self.layout.shape == "long":
            raise DataError(
                "--same-person and --different-people need a row for each person, which "
                f"{self.table.name} does not have. Tell people apart with --person-column."
            )
        return as_stated(found, self.table, self.spare, self.options)

    @property
    def people(self) -> tuple[Integers, list[str]]:
        """Whose each row is, and the people's labels."""
        return self.senders.of_row, self.senders.labels


class Offer(NamedTuple):
    """An activity in one period."""

    activity: str
    period: str

    @property
    def label(self) -> str:
        """The item's label."""
        return f"{self.activity} ({self.period})"


@dataclass(frozen=True, eq=False, kw_only=True)
class Entries:
    """The answers in a table, one for each row and item that has one.

    Attributes:
        description: Where the items and values are, in a phrase.
        items: The items' labels.
        rows: Each answer's row in the table.
        item: Each answer's position among ``items``.
        numbers: Each answer, or `NEVER`.
        meaning: What the numbers are.
        item_under: In a wide table, the item under each header.
        unchosen: Names in the table that could be items, but are not read as such.
        offers: With periods, what each item is.
    """

    description: str
    items: list[str]
    rows: Integers
    item: Integers
    numbers: Floats
    meaning: Meaning
    item_under: dict[str, str] = field(default_factory=dict)
    unchosen: list[str] = field(default_factory=list)
    offers: list[Offer] = field(default_factory=list)
