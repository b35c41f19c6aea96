"""Whole seats as lists that people read: sorted by name, and with names, classes and titles."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from fairdiv.arrays import Integers, values_at
from fairdiv.files import CHOICE, CLASS, NAME, TITLE
from fairdiv.reading.labels import natural_order
from fairdiv.rosters.changes import Change, changes_of, times
from fairdiv.rosters.roster import Roster
from fairdiv.seating.cancelled import why_cancelled

_MOST_ITEMS_IN_A_ROW = 50


class Lists:
    """A roster's tables. None has anybody's group or values, and only `allocation` their choice."""

    def __init__(self, roster: Roster) -> None:
        self._roster, self._market, self._captions = roster, roster.market, roster.captions
        rules = roster.market.rules
        self._periods = None if rules is None else rules.item_periods
        self._people = _in_order(roster.market.people, roster.captions.names)
        self._items = _in_order(roster.market.items, {})
        if self._periods is not None:
            self._items = self._items[np.argsort(self._periods[self._items], kind="stable")]
        # Rows and columns are in those orders from here on.
        self._seats = roster.seats[self._people][:, self._items].sorted_indices()
        self._given = self._seats.sum(axis=0)
        self._person_labels = roster.market.people[self._people]
        self._item_labels = roster.market.items[self._items]

    def allocation(self) -> pd.DataFrame:
        """Give a row for each seat, with the choice that it is."""
        seats = sparse.coo_array(self._seats)
        table = self._described(self._rows(seats))
        if (ranks := self._roster.ranks) is not None:
            received = values_at(ranks, self._people[seats.row], self._items[seats.col])
            table[CHOICE] = pd.Series(
                [rank or "not listed" for rank in received.tolist()], dtype=object
            )
        return table

    def by_item(self) -> pd.DataFrame:
        """List each item's people."""
        rows = self._rows(sparse.coo_array(self._seats.tocsc()))
        amount = ["amount"] if (self._seats.data > 1).any() else []
        return self._described(rows[["item", "person", *amount]])

    def by_person(self) -> pd.DataFrame:
        """Give each person a row, or several if they hold very many items."""
        if self._periods is not None and self._periods.min() >= 0:
            return self._described(self._by_period(self._periods[self._items]))
        labels = self._item_labels[self._seats.indices].tolist()
        cells = list(map(times, labels, self._seats.data.tolist()))
        starts = self._seats.indptr.tolist()
        rows = [
            [person, *cells[first : min(stop, first + _MOST_ITEMS_IN_A_ROW)]]
            for person, start, stop in zip(self._person_labels, starts, starts[1:], strict=False)
            for first in range(start, max(stop, start + 1), _MOST_ITEMS_IN_A_ROW)
        ]
        header = ["person", *(f"item {number}" for number in range(1, max(map(len, rows))))]
        padded = [row + [None] * (len(header) - len(row)) for row in rows]
        return self._described(pd.DataFrame(padded, columns=header, dtype=object))

    def _by_period(self, periods: Integers) -> pd.DataFrame:
        """Give each period a column, where `Clay (Early)` is `Clay`."""
        rules, seats = self._market.rules, sparse.coo_array(self._seats)
        assert rules is not None
        named = zip(self._item_labels, np.array(rules.periods)[periods], strict=True)
        names = np.array([str(item).removesuffix(f" ({name})") for item, name in named], object)
        cells = np.full((self._people.size, len(rules.periods)), None)
        cells[seats.row, periods[seats.col]] = names[seats.col]
        return pd.DataFrame(np.c_[self._person_labels, cells], columns=["person", *rules.periods])

    def got_nothing(self) -> pd.DataFrame:
        """List who has no seat, and then who took no part."""
        unlucky, idle = self._person_labels[self._seats.sum(axis=1) == 0], self._roster.left_out
        ordered = [idle[place] for place in _in_order(idle, self._captions.names)]
        table = pd.DataFrame({"person": [*unlucky, *ordered]}, dtype=object)
        if idle:
            table["note"] = [None] * len(unlucky) + ["took no part: asked for nothing"] * len(idle)
        return self._described(table)

    def seats(self) -> pd.DataFrame:
        """Count each item's seats. One that is cancelled has none left."""
        supply, running = self._market.supplies[self._items], self._roster.trades.table.supplies
        fill = {"supply": supply, "given": self._given, "left": running[self._items] - self._given}
        return self._described(pd.DataFrame({"item": self._item_labels, **fill}))

    def cancelled(self) -> pd.DataFrame:
        """List the items that do not run, and why."""
        market, rules = self._market, self._market.rules
        assert rules is not None
        assert rules.min_size is not None
        items = self._items[(rules.min_size[self._items] > 0) & (self._given == 0)]
        columns = {
            "item": market.items[items],
            "least size": rules.min_size[items],
            "asked for by": (market.valuations > 0).sum(axis=0)[items],
            "why": [why_cancelled(market, item) for item in items],
        }
        return self._described(pd.DataFrame(columns))

    def waiting(self) -> pd.DataFrame:
        """List who waits for each full item, in turn."""
        market, lists = self._market, self._roster.waiting_lists
        rows = [
            (market.items[item], place, person)
            for item in self._items.tolist()
            for place, person in enumerate(market.people[lists.get(item, [])], 1)
        ]
        return self._described(
            pd.DataFrame(rows, columns=["item", "place", "person"], dtype=object)
        )

    def changes(self) -> pd.DataFrame:
        """List what an amendment changed."""
        table = pd.DataFrame(changes_of(self._roster), columns=Change._fields, dtype=object)
        return self._described(table)

    def _rows(self, seats: sparse.coo_array) -> pd.DataFrame:
        people, items = self._person_labels[seats.row], self._item_labels[seats.col]
        return pd.DataFrame({"person": people, "item": items, "amount": seats.data})

    def _described(self, table: pd.DataFrame) -> pd.DataFrame:
        """Add what is known of each row's person and item, after the table's own columns."""
        captions = self._captions
        known = ((NAME, "person", captions.names), (CLASS, "person", captions.classes))
        added = {
            header: pd.Series(list(map(texts.get, table[side])), table.index, dtype=object)
            for header, side, texts in (*known, (TITLE, "item", captions.titles))
            if texts and side in table and header not in table
        }
        return table.assign(**added)


def _in_order(labels: Iterable[Any], names: Mapping[str, str]) -> Integers:
    keys = [natural_order(str(names.get(label, label))) for label in labels]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)
