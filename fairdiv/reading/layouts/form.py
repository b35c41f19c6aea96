"""What every shape is given, and what it gives back."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field

from fairdiv.arrays import Floats, Integers
from fairdiv.reading.answers.as_numbers import Meaning
from fairdiv.reading.answers.kinds import Kind, Profile
from fairdiv.reading.answers.scale import parse_scale
from fairdiv.reading.labels import key_of
from fairdiv.reading.numbers import missing_tokens
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.selection import joined
from fairdiv.reading.table import Column, Table

_GRID_ROW = re.compile(r"(.*?) ?\[((?:[^\[\]]|\[[^\[\]]*\])+)\]")


class Form:
    """A table to be recognized, and all else that bears on its shape.

    Attributes:
        table: The table.
        options: The user's flags.
        person: The column that ``--person-column`` names.
        free: The columns that have no role yet.
        doubts: Other ways to read the table, each with its flags. They are warnings if it can be
            read, and the error if not.
    """

    def __init__(
        self,
        table: Table,
        reserved: Sequence[Column],
        supplied: frozenset[str],
        options: ReadOptions,
    ) -> None:
        self.table, self.options, self._supplied = table, options, supplied
        ids = [table.require(name, "--person-column") for name in options.person_column]
        self.person = joined(ids) if ids else table.key
        self.free = [c for c in table.columns if c not in (*reserved, *ids, self.person)]
        self.doubts: list[str] = []
        self._profiles: dict[Column, Profile] = {}
        self._scale, self._missing = parse_scale(options.scale), missing_tokens(options)

    @property
    def questions(self) -> list[Column]:
        """The free columns that the file's format does not set aside."""
        return [column for column in self.free if not column.aside]

    @property
    def has_supplies(self) -> bool:
        """Whether ``--supplies`` was given."""
        return bool(self._supplied)

    def profile(self, column: Column) -> Profile:
        """Classify a column's cells, once."""
        if column not in self._profiles:
            self._profiles[column] = Profile.of(column, self._scale, self._missing)
        return self._profiles[column]

    def kind(self, column: Column) -> Kind:
        """Tell what a column holds."""
        return self.profile(column).kind

    def is_supplied(self, label: str) -> bool:
        """Tell whether ``--supplies`` lists an item."""
        return self.has_supplies and key_of(label) in self._supplied

    def is_supplied_column(self, column: Column) -> bool:
        """Tell whether ``--supplies`` lists a column's header as an item."""
        return self.is_supplied(column.name) or self.is_supplied(grid_parts(column)[1])

    def names_supplies(self, column: Column) -> bool:
        """Tell whether most of a column's cells are items of ``--supplies``."""
        if not self._supplied:
            return False
        profile = self.profile(column)
        known = sum(n for text, (_, n) in profile.answers.items() if self.is_supplied(text))
        return 2 * known > profile.cells.total()

    def flag(self, name: str, columns: Sequence[Column]) -> str:
        """Write a flag that names these columns, ready to be pasted."""
        names = [column.name for column in columns]
        start = self.table.columns.index(columns[0])
        if len(names) > 1 and self.table.columns[start : start + len(names)] == list(columns):
            return f"{name} {shlex.quote(f'{names[0]}:{names[-1]}')}"
        if any("," in each for each in names):
            return " ".join(f"{name} {shlex.quote(each)}" for each in names)
        return f"{name} {shlex.quote(','.join(names))}"


def grid_parts(column: Column) -> tuple[str | None, str]:
    """Split ``Question [Row]``; a header of another kind has no question."""
    found = _GRID_ROW.fullmatch(column.heading)
    return (found[1], found[2].strip()) if found else (None, column.heading)


@dataclass(frozen=True, eq=False, kw_only=True)
class Entries:
    """The answers that a shape found, one for each row and item that has one.

    Attributes:
        shape: The shape's name.
        description: Where the items and values are, in a phrase.
        person: The ids; without them, people are numbered from 1.
        items: The items' labels.
        rows: Each answer's row in the table.
        item: Each answer's position among ``items``.
        numbers: Each answer, or `NEVER`.
        meaning: What the numbers are.
        roles: What each column that was used or judged is for, in words.
        whole_forms: Whether a row is all of a person's wishes.
        item_under: In a wide table, the item under each header.
        unchosen: Items of the table that ``--items`` leaves out.
    """

    shape: str
    description: str
    person: Column | None
    items: list[str]
    rows: Integers
    item: Integers
    numbers: Floats
    meaning: Meaning
    roles: dict[Column, str]
    whole_forms: bool = True
    item_under: dict[str, str] = field(default_factory=dict)
    unchosen: list[str] = field(default_factory=list)
