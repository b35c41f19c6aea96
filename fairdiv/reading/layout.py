"""A table's layout: its shape, and each column's role.

``layouts`` proposes one, and ``wishes`` reads the table by it.
"""

from dataclasses import dataclass, replace
from typing import Any, Literal

from fairdiv.reading.table import CellTable

Shape = Literal["wide", "long", "choices", "lists"]
Use = Literal[
    "person", "item", "value", "conflict", "allowed", "rating", "choice", "list", "about", "none"
]


@dataclass(frozen=True)
class Role:
    """What a column is for.

    Attributes:
        use: Every shape may have ``person`` for the ids, ``about`` for groups, budgets and
            limits, and ``none``. A wide table has a ``rating`` for each item. A long one has
            ``item``, ``value``, and ``conflict`` or its opposite, ``allowed``. The other two have
            ``choice`` and ``list``.
        place: A choice's rank, or the column's place among those that are joined into one name.
        label: The item of a ``rating``, what an ``about`` gives, or why the use is ``none``.
        period: The period that a ``rating``, a ``choice`` or a ``list`` is for, if any.
    """

    use: Use
    place: int = 0
    label: str = ""
    period: str = ""


@dataclass(frozen=True)
class Layout:
    """How to read one table.

    Attributes:
        shape: What a row is, and where the items are named.
        roles: One for each column, in the table's order.
        ranked: Whether a plain 1, or the first name in a list, is the best.
    """

    shape: Shape
    roles: tuple[Role, ...]
    ranked: bool

    @property
    def periods(self) -> list[str]:
        """The periods' names, in the table's order."""
        return list(dict.fromkeys(role.period for role in self.roles if role.period))

    def of_period(self, period: str) -> "Layout":
        """Leave out the columns of the other periods."""
        roles = (role if role.period in ("", period) else Role("none") for role in self.roles)
        return replace(self, roles=tuple(roles))

    def as_json(self, table: CellTable) -> dict[str, Any]:
        """Give plain values, with each column's header beside its role."""
        pairs = zip(table.columns, self.roles, strict=True)
        columns = [{"column": column.name, **vars(role)} for column, role in pairs]
        return {"shape": self.shape, "ranked": self.ranked, "columns": columns}
