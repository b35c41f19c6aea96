"""What a user can settle about how a table is read. Each field is the flag of the same name."""

from dataclasses import dataclass
from typing import Literal

#: The files that are read with the data, each named by the flag of the same name.
SIDE_TABLES = ("people", "supplies", "clashes", "forbidden", "fixed")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Anything left unset is recognized from the table, or asked for if it cannot be."""

    group: tuple[str, ...] = ()
    person_column: str | None = None
    item_column: str | None = None
    value_column: str | None = None
    budget_column: str | None = None
    items: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    repeats: Literal["first", "last", "mean"] | None = None
    duplicate_headers: Literal["separate", "merge"] | None = None
    choices: tuple[str, ...] = ()
    ranks: bool = False
    points: tuple[float, ...] = ()
    scale: tuple[str, ...] = ()
    signed: bool = False
    items_in_rows: bool = False
    no_header: bool = False
    max_items: str | None = None
    min_items: str | None = None
    max_copies: int | None = None
    one_per: tuple[str, ...] = ()
    timetable: tuple[str, ...] = ()
    forbidden_column: str | None = None
    min_fill: str | None = None
    place_all: bool = False

    @property
    def constrain(self) -> bool:
        """Whether any of these sets a constraint."""
        limits = (self.max_items, self.min_items, self.max_copies, self.min_fill)
        by_column = self.one_per or self.timetable or self.forbidden_column
        return bool(by_column) or self.place_all or any(limit is not None for limit in limits)
