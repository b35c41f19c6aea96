"""The market's items and their supplies: from ``--supplies``, or from the data itself."""

from itertools import compress

import pandas as pd

from fairdiv.errors import name_some
from fairdiv.reading.labels import positions_among
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.side_tables import supplies
from fairdiv.reading.table import Column, Table
from fairdiv.reading.wishes.matrix import Wishes


class Stock:
    """The items that were chosen, and then those that nobody chose.

    Attributes:
        items: Columns ``item``, ``title`` and ``supply``.
        table: The table of supplies, which now knows its column of ids.
        passed_over: Its items that ``--items`` leaves out.
        roles: What its columns are for, in words.
        understood: Where the supplies come from, in sentences.
        cautions: What was left out or assumed, in sentences.
    """

    def __init__(
        self,
        wishes: Wishes,
        data: Table,
        capacities: Table | None,
        table: Table | None,
        options: ReadOptions,
    ) -> None:
        self._wishes, self._data, self._options = wishes, data, options
        self.table = table and supplies.keyed_by(table, wishes.items, options)
        self.passed_over: list[str] = []
        self.roles: dict[Column, str] = {}
        self.understood: list[str] = []
        self.cautions: list[str] = []
        declared = [] if options.items else list(data.stated.items)
        items = [*wishes.items, *compress(declared, positions_among(declared, wishes.items) < 0)]
        amounts = self._from_row(capacities) if capacities else dict(data.stated.supplies)
        if self.table:
            if amounts:
                self.cautions.append(f"{self.table.name} overrules the supplies in {data.name}.")
            amounts = self._from_table(self.table, items)
            items = list(dict.fromkeys([*items, *amounts]))
        elif amounts:
            self.understood.append(f"Supplies come from {data.name} itself.")
            if unstated := [item for item in items if item not in amounts]:
                self.cautions.append(
                    f"{data.name} gives no supply for {name_some(unstated)}; each has 1."
                )
        supply = [amounts.get(item, 1.0) for item in items]
        self.items = pd.DataFrame({"item": items, "title": items, "supply": supply})

    def _from_row(self, row: Table) -> dict[str, float]:
        if self._wishes.item_under:
            return supplies.supplies_of_row(row, self._wishes.item_under, self._options)
        self.cautions.append(
            f"{row.name}: ignored row {row.rows[0]}, which seems to hold capacities. Give them "
            "with --supplies."
        )
        return {}

    def _from_table(self, table: Table, items: list[str]) -> dict[str, float]:
        options = self._options
        amounts, self.passed_over = supplies.read_supplies(
            table, items, self._wishes.unchosen, self._data.name, options
        )
        self.roles = {c: rule for c in table.columns if (rule := supplies.rule_of(c, options))}
        self.roles[supplies.item_id_column(table)] = "items"
        if column := supplies.amounts_column(table, options):
            self.roles[column] = "supplies"
            self.understood.append(f"Supplies come from {column.name!r} in {table.name}.")
        return amounts
