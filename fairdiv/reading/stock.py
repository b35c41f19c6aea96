"""The market's items and their supplies: from ``--supplies``, or from the data itself."""

from itertools import compress
from typing import Any

import pandas as pd

from fairdiv.errors import Note, name_some
from fairdiv.reading.labels import positions_among
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.selection import parse_periods
from fairdiv.reading.side_tables import supplies
from fairdiv.reading.side_tables.period_columns import (
    seats_by_period,
    stated_offers,
    with_a_row_for_each,
)
from fairdiv.reading.table import CellTable, Column
from fairdiv.reading.wishes.entries import Offer
from fairdiv.reading.wishes.matrix import Wishes
from fairdiv.rules.stated import Limit


class Stock:
    """The items that were chosen, and then those that nobody chose.

    Attributes:
        items: Columns ``item``, ``title`` and ``supply``; with periods also ``activity`` and
            ``period``.
        table: The table of supplies, which now knows its column of ids.
        by_item: The same, with an activity's rows once for each of its periods.
        stated: Whether any input gives supplies.
        passed_over: Its items that ``--items`` leaves out.
        roles: What its columns are for, in words.
        understood: Where the supplies come from, in sentences.
        cautions: What was left out or assumed, in sentences.
    """

    def __init__(
        self,
        wishes: Wishes,
        data: CellTable,
        capacities: CellTable | None,
        table: CellTable | None,
        options: ReadOptions,
    ) -> None:
        self._wishes, self._data, self._options = wishes, data, options
        named = list(dict.fromkeys(offer.activity for offer in wishes.offers)) or wishes.items
        self.table = self.by_item = table and supplies.keyed_by(table, named, options)
        self.passed_over: list[str] = []
        self.roles: dict[Column, str] = {}
        self.understood: list[str] = []
        self.cautions: list[Note] = []
        declared = [] if options.items else list(data.stated.items)
        items = [*wishes.items, *compress(declared, positions_among(declared, wishes.items) < 0)]
        amounts = self._from_row(capacities) if capacities else dict(data.stated.supplies)
        offers = wishes.offers
        if self.table:
            if amounts:
                self.cautions.append(
                    Note(
                        "supplies_overruled",
                        f"{self.table.name} overrules the supplies in {data.name}.",
                    )
                )
            amounts = self._from_table(self.table, named if offers else items)
            if offers:
                offered = self._in_periods(self.table, amounts)
                offers, amounts = list(offered), {offer.label: n for offer, n in offered.items()}
                self.by_item = with_a_row_for_each(self.table, offers, options)
            items = list(dict.fromkeys([*items, *amounts]))
        elif amounts:
            self.understood.append(f"Supplies come from {data.name} itself.")
            if unstated := [item for item in items if item not in amounts]:
                self.cautions.append(
                    Note(
                        "no_supply_given",
                        f"{data.name} gives no supply for {name_some(unstated)}; each has 1.",
                    )
                )
        self.stated = bool(self.table or amounts)
        supply = [amounts.get(item, 1.0) for item in items]
        self.items = pd.DataFrame({"item": items, "title": items, "supply": supply})
        if offers:
            self.items = self.items.join(pd.DataFrame(offers))

    def _from_row(self, row: CellTable) -> dict[str, float]:
        if self._wishes.item_under:
            return supplies.supplies_of_row(row, self._wishes.item_under, self._options)
        self.cautions.append(
            Note(
                "unused_capacities",
                f"{row.name}: ignored row {row.rows[0]}, which seems to hold capacities. Give them "
                "with --supplies.",
            )
        )
        return {}

    def _from_table(self, table: CellTable, items: list[str]) -> dict[str, float]:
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

    def _in_periods(self, table: CellTable, seats: dict[str, float]) -> dict[Offer, float]:
        """Give an activity's seats to each period in which it runs.

        Where the table does not say, it runs when it was chosen, or always if it never was.
        """
        chosen, periods = self._wishes.offers, list(parse_periods(self._options.period))
        stated = stated_offers(table, list(seats), periods)
        every = [Offer(activity, period) for period in periods for activity in seats]
        if own := seats_by_period(table, list(seats), self._options):
            stated |= {offer: offer in own for offer in every}
        if closed := [offer.label for offer in chosen if not stated.get(offer, True)]:
            self.cautions.append(
                Note(
                    "unoffered_items",
                    f"{self._data.name} names {name_some(closed)}, which {table.name} does not "
                    "offer.",
                )
            )
        wanted = {offer.activity for offer in chosen}
        running = (offer for offer in every if stated.get(offer, offer.activity not in wanted))
        offered = {o: own.get(o, seats.get(o.activity, 1.0)) for o in (*chosen, *running)}
        return {offer: number * stated.get(offer, True) for offer, number in offered.items()}


def period_rules(items: pd.DataFrame) -> dict[str, Any]:
    """Give the arguments of `Constraints` for one item in a period, and an activity once."""
    if "period" not in items:
        return {}
    periods, activities = (
        items.groupby(key, sort=False)["item"].agg(list) for key in ("period", "activity")
    )
    once = [
        Limit(items=own, at_most=1, each=True, name=f"{activity} once")
        for activity, own in activities.items()
        if len(own) > 1
    ]
    return {"periods": periods.to_dict(), "limits": once}
