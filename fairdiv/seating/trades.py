"""What would let one person have a better seat, and which rule stands in the way."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, dense
from fairdiv.market import Market
from fairdiv.rules.compiling import compile_rules
from fairdiv.rules.constraints import Constraints, resolve
from fairdiv.rules.stated import Limit
from fairdiv.solvers.sizes import limit_table

#: In place of the item that is given up, for somebody who has room.
NOTHING = -1
SLACK = 1e-6


class Cause(Enum):
    """A kind of rule that keeps somebody from an item."""

    FORBIDDEN = auto()
    CANCELLED = auto()
    FULL = auto()
    CLASH = auto()  # With items that they hold.
    MAX_ITEMS = auto()  # And they hold nothing worse that they may give up.
    AT_MOST = auto()  # A stated limit is reached.
    AT_LEAST = auto()  # A stated limit needs them where they are.
    MIN_SIZE = auto()  # The item that they hold would not run without them.
    MIN_FILL = auto()


class Obstacle(NamedTuple):
    """A cause, with those of the person's own items and the stated limit that it concerns."""

    cause: Cause
    held: tuple[int, ...] = ()
    limit: Limit | None = None


class _Own(NamedTuple):
    """One person's limits that are at a bound. ``marks`` ends in a column for `NOTHING`."""

    marks: NDArray[np.bool_]
    full: NDArray[np.bool_]
    pressing: NDArray[np.bool_]
    rows: Integers


class Trades:
    """An allocation in which a person may take one unit, and give up a worse one for it.

    It may be a lottery, or break rules.
    """

    def __init__(self, market: Market, allocation: sparse.csr_array) -> None:
        if market.rules is None:
            unlimited = resolve(Constraints(max_copies=None), market.people, market.items)
            self._stated = compile_rules(unlimited, market.supplies)
        else:
            self._stated = limit_table(market)
        self.market, self._start, self._moved = market, allocation, dict[int, Floats]()
        self.given: Floats = allocation.sum(axis=0).astype(np.float64)
        self.table = table = self._stated.running(self.given > SLACK)
        self._totals = table.shared.totals(allocation)
        # A person's limit on all items comes after their limits on some.
        everything = np.ones((1, market.shape[1]), bool)
        self._own_marks, self._shared_marks = (
            np.pad(marks, ((0, 0), (0, 1)))
            for marks in (
                np.r_[table.personal.items.toarray() > 0, everything],
                table.shared.items.toarray() > 0,
            )
        )
        self._own_rows = sparse.csr_array(table.personal.people.T)
        self._shared_rows = sparse.csr_array(table.shared.people.T)

    def values(self, person: int) -> Floats:
        """Give what each item is worth to them."""
        values = self.market.values
        if values.is_table and isinstance(table := self.market.valuations, sparse.csr_array):
            return _row(table, person)
        return np.asarray(dense(values.rows(np.array([person])))[0])

    def held(self, person: int) -> Floats:
        """Give how much of each item they have."""
        return self._moved[person] if person in self._moved else _row(self._start, person)

    def is_full(self, item: int) -> bool:
        """Tell whether all of an item is given out."""
        supply = self.market.supplies[item]
        return bool(supply - self.given[item] <= SLACK * max(1, supply))

    def ways(self, person: int) -> dict[int, list[int]]:
        """List the items that would leave them better off, and that their own limits allow.

        Each has the items that they could give up for it, the cheapest first.
        """
        table, values, held = self.table, self.values(person), self.held(person)
        barred = self._shared_marks[self._shared_of(person) & (table.shared.high == 0), :-1]
        is_open = (table.supplies > 0) & (_row(table.forbidden, person) == 0) & ~barred.any(axis=0)
        wanted = np.flatnonzero((values > 0) & (held < table.max_copies - SLACK) & is_open)
        leaves = np.append(NOTHING, self._spare(person, values))
        own = self._own(person)
        joined, left = own.marks[:, wanted, None], own.marks[:, None, leaves]
        broken = (joined > left)[own.full].any(axis=0) | (joined < left)[own.pressing].any(axis=0)
        fits = ~broken & (values[wanted, None] > np.append(values, 0)[leaves])
        if table.place_all and table.periods is not None:  # Only a seat in a period places them.
            fits &= (table.periods[wanted, None] >= 0) | (np.append(table.periods, -1)[leaves] < 0)
        return {int(wanted[k]): leaves[fits[k]].tolist() for k in np.flatnonzero(fits.any(axis=1))}

    def rivals(self, person: int, item: int) -> Integers:
        """List their items that leave no room for this one."""
        own = self._own(person)
        beside = own.marks[own.full & own.marks[:, item], :-1].any(axis=0)
        return np.flatnonzero(beside & (self.held(person) > SLACK))

    def obstacles(self, person: int, item: int) -> list[Obstacle]:
        """List what keeps them from more of an item that they want; nothing if they could trade."""
        if _row(self.table.forbidden, person)[item]:
            return [Obstacle(Cause.FORBIDDEN)]
        if not self.table.supplies[item]:
            return [Obstacle(Cause.CANCELLED)]
        if leaves := self.ways(person).get(item):
            return min((list(self.in_the_way(person, item, leave)) for leave in leaves), key=len)
        return [*self.in_the_way(person, item, NOTHING), *self._own_obstacles(person, item)]

    def in_the_way(self, person: int, item: int, leave: int) -> Iterator[Obstacle]:
        """Give the rules on everybody's seats together that one of their `ways` would break."""
        shared, theirs = self.table.shared, self._shared_of(person)
        joined, left = self._shared_marks[:, item], self._shared_marks[:, leave]
        if self.is_full(item):
            yield Obstacle(Cause.FULL)
        for row in np.flatnonzero(theirs & (joined > left) & (self._totals >= shared.high - SLACK)):
            yield Obstacle(Cause.AT_MOST, limit=shared.stated[row])
        for row in np.flatnonzero(theirs & (joined < left) & (self._totals <= shared.low + SLACK)):
            yield Obstacle(Cause.AT_LEAST, (leave,), shared.stated[row])
        if leave != NOTHING and self.given[leave] <= self.table.min_fill[leave] + SLACK:
            filled = self._stated.min_fill[leave] == self.table.min_fill[leave]
            yield Obstacle(Cause.MIN_FILL if filled else Cause.MIN_SIZE, (leave,))

    def make(self, person: int, item: int, leave: int) -> None:
        """Give them a unit of the item for one of the other."""
        change = np.zeros(self.given.size + 1)
        change[[item, leave]] = 1, -1
        self._moved[person] = self.held(person) + change[:-1]
        self.given += change[:-1]
        self._totals += self._shared_of(person) * (self._shared_marks @ change)

    def allocation(self) -> sparse.csr_array:
        """Give the allocation after the trades that were made."""
        if not self._moved:
            return self._start
        rows = sparse.lil_array(self._start)
        for person, held in self._moved.items():
            rows[[person]] = held
        return sparse.csr_array(rows)

    def _own_obstacles(self, person: int, item: int) -> Iterator[Obstacle]:
        own, values, held = self._own(person), self.values(person), self.held(person)
        stated, spare = self.table.personal.stated, self._spare(person, values)
        worse = spare[values[spare] < values[item]]
        blocking = own.full & own.marks[:, item]
        # A limit is no obstacle if a worse seat makes room in it, unless each takes another seat.
        firm = blocking & ~own.marks[:, worse].any(axis=1)
        able = worse[own.marks[blocking][:, worse].all(axis=0)]
        needing = own.pressing & ~own.marks[:, item] & own.marks[:, able].any(axis=1)
        clashing = np.zeros(held.size, bool)
        for k in np.flatnonzero(needing | (firm if firm.any() or able.size else blocking)):
            inside = own.marks[k, :-1] & (held > SLACK)
            if own.rows[k] == len(stated):
                if firm[k]:
                    yield Obstacle(Cause.MAX_ITEMS, tuple(np.flatnonzero(inside)))
            elif limit := stated[own.rows[k]]:
                cause = Cause.AT_LEAST if needing[k] else Cause.AT_MOST
                yield Obstacle(cause, tuple(np.flatnonzero(inside)), limit)
            else:
                clashing |= inside
        clashing[item] = False
        if clashing.any():
            yield Obstacle(Cause.CLASH, tuple(np.flatnonzero(clashing)))

    def _spare(self, person: int, values: Floats) -> Integers:
        """List their items that are not fixed, the worst first."""
        items = np.flatnonzero(self.held(person) > _row(self.table.fixed, person) + SLACK)
        return items[np.argsort(values[items], kind="stable")]

    def _own(self, person: int) -> _Own:
        table, held = self.table, self.held(person)
        theirs = np.append(table.personal.everyone | (_row(self._own_rows, person) > 0), True)
        some = np.flatnonzero(held)
        loads = self._own_marks[:, some] @ held[some]
        low = np.append(table.personal.low, table.min_items[person])
        full = loads >= np.append(table.personal.high, table.max_items[person]) - SLACK
        pressing = (low > 0) & (loads <= low + SLACK)
        rows = np.flatnonzero(theirs & (full | pressing))
        return _Own(self._own_marks[rows], full[rows], pressing[rows], rows)

    def _shared_of(self, person: int) -> NDArray[np.bool_]:
        return self.table.shared.everyone | (_row(self._shared_rows, person) > 0)


def _row(matrix: sparse.csr_array, row: int) -> Floats:
    """Write out one row. SciPy's indexing takes many times as long."""
    own, written = slice(*matrix.indptr[row : row + 2]), np.zeros(matrix.shape[1])
    written[matrix.indices[own]] = matrix.data[own]
    return written
