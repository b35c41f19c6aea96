"""The one table of limits. The solver, the certificate, the draw and the report read only this.

Every rule bounds the units that some people hold of some items (Budish, Che, Kojima and Milgrom,
2013). The table sorts limits by that shape, and not by how they were stated.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, Places, entries_at, membership
from fairdiv.rules.sums import Sums

#: Units by which rounding may pass a limit.
SLACK = 1e-7


@dataclass(frozen=True, eq=False, kw_only=True)
class LimitTable:
    """A market's limits, by position. No upper limit is infinity.

    Attributes:
        max_copies: The most for each person, of each item.
        forbidden: People x items: the pairs whose most is 0.
        fixed: Likewise, those whose least is 1.
        min_items: The least for each person, of all items.
        max_items: The most.
        min_fill: The least for everyone together, of each item.
        supplies: The most.
        personal: For each of some people, of some items. The maximal sets of clashes come first.
        ceilings: Those, and the room that their minimums leave for other items.
        shared: For some people together, of some items.
        min_size: For each item, a least that does not hold if the item is cancelled.
        presses: The items whose least may be met by people who did not ask for them.
        classes: Each person's turn, from 0.
        periods: Each item's period, or -1. ``None`` without periods.
        place_all: Whether to place as many people as possible.
    """

    max_copies: float
    forbidden: sparse.csr_array
    fixed: sparse.csr_array
    min_items: Floats
    max_items: Floats
    min_fill: Floats
    supplies: Floats
    personal: Sums
    ceilings: Sums
    shared: Sums
    min_size: Floats
    presses: NDArray[np.bool_]
    classes: Integers
    periods: Integers | None
    place_all: bool

    @cached_property
    def is_clash(self) -> NDArray[np.bool_]:
        """Which rows of ``personal`` are sets of clashing items."""
        return np.array([limit is None for limit in self.personal.stated], bool)

    @cached_property
    def cliques(self) -> sparse.csr_array:
        """The maximal sets of clashing items x items."""
        return self.personal.items[: self.is_clash.sum()]

    @cached_property
    def lapsing(self) -> sparse.csr_array:
        """Shared limits x items: the quotas within one item, which lapse if it is cancelled."""
        within = ~self.shared.everyone & (self.shared.items.sum(axis=1) == 1)
        return sparse.csr_array(
            self.shared.items.multiply(within[:, None]).multiply(self.min_size > 0)
        )

    @property
    def clashes_overlap(self) -> bool:
        """Whether some item clashes with two that do not clash with each other."""
        return bool((self.cliques.sum(axis=0) > 1).any())

    @property
    def has_minimums(self) -> bool:
        """Whether anything but a fixed place must be handed out."""
        lows = self.min_items, self.min_fill, self.personal.low, self.shared.low
        return any(low.any() for low in lows)

    @property
    def traits(self) -> sparse.csr_array:
        """A row for each person, equal for two people in the same class and the same sums."""
        columns = [self.classes[:, None], self.personal.people.T, self.shared.people.T]
        return sparse.hstack(columns, format="csr", dtype=np.float64)

    def of_people(self, people: Integers) -> "LimitTable":
        """Number these people anew, and forget the others."""
        return replace(
            self,
            forbidden=self.forbidden[people],
            fixed=self.fixed[people],
            min_items=self.min_items[people],
            max_items=self.max_items[people],
            personal=self.personal.of_people(people),
            ceilings=self.ceilings.of_people(people),
            shared=self.shared.of_people(people),
            classes=self.classes[people],
        )

    def in_lots(self, lot: float) -> "LimitTable":
        """Count every amount in lots of so many units."""
        amounts = (
            "max_copies",
            "fixed",
            "min_items",
            "max_items",
            "min_fill",
            "supplies",
            "min_size",
        )
        changes = {name: getattr(self, name) / lot for name in amounts}
        for name in ("personal", "ceilings", "shared"):
            sums = getattr(self, name)
            changes[name] = replace(sums, low=sums.low / lot, high=sums.high / lot)
        return replace(self, **changes)

    def unfixed(self) -> "LimitTable":
        """Drop the fixed places."""
        return replace(self, fixed=sparse.csr_array(self.fixed.shape))

    def running(self, runs: NDArray[np.bool_]) -> "LimitTable":
        """Settle which of the items with a least size run. The others have no seats."""
        return replace(
            self,
            shared=replace(self.shared, low=self.shared.low * (self.lapsing @ ~runs == 0)),
            supplies=self.supplies * (runs | (self.min_size == 0)),
            min_fill=np.maximum(self.min_fill, self.min_size * runs),
            min_size=0 * self.min_size,
        )

    def allowance(self, at: Places | None = None) -> tuple[Floats, Floats]:
        """Give the fewest and the most units that may be held: of some pairs, or people x items."""
        people, items = at or np.ix_(*map(range, self.fixed.shape))
        least = entries_at(self.fixed, at)
        copies = np.where(self.cliques.sum(axis=0) > 0, 1, self.max_copies)
        room = np.maximum(self.max_items - self.fixed.sum(axis=1), 0)
        most = np.minimum(np.minimum(self.supplies, copies)[items], least + room[people])
        for sums in (self.personal.only(~self.is_clash), self.shared):
            for high in np.unique(sums.high[sums.high < most.max(initial=0)]):
                counted = sums.spread(1.0 * (sums.high == high), at) > 0
                np.minimum(most, high, out=most, where=counted)
        cases, loads = self.personal.loads(self.fixed)
        owners, rows = self.personal.split(cases)
        full = loads >= self.personal.high[rows]
        filled = membership(owners[full], self.classes.size) @ self.personal.items[rows[full]]
        most[entries_at(self.forbidden + filled, at) > 0] = 0
        return least, np.maximum(least, most)

    def in_lower_bound(self, items: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Mark these items' pairs, and those that count toward a least of a person or a sum."""
        marks: NDArray[np.bool_] = (self.min_items > 0)[:, None] | items
        for sums in (self.personal, self.shared):
            if sums.low.any():
                marks |= sums.spread(sums.low) > 0
        return marks

    def usable(self, values: Floats) -> Floats:
        """Give the most that each may be given: nothing unwanted, unless a rule can call for it."""
        least, most = self.allowance()
        return np.where((values > 0) | self.in_lower_bound(self.presses), most, least)

    def sums_over(
        self, people: Integers, items: Integers, *, clashes: bool
    ) -> tuple[sparse.csr_array, Floats, Floats]:
        """State the personal and shared limits on these pairs: sums x pairs, lows and highs."""
        personal = self.personal if clashes else self.personal.only(~self.is_clash)
        cases, marks = personal.cases_over(people, items)
        rows = personal.split(cases)[1]
        return (
            sparse.vstack([marks, self.shared.over(people, items)], format="csr"),
            np.r_[personal.low[rows], self.shared.low],
            np.r_[personal.high[rows], self.shared.high],
        )
