"""A market's rules as an integer program over whole seats."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, dense, membership, ranks
from fairdiv.market import Market
from fairdiv.solvers.checks.shortfall import needs, periods_of
from fairdiv.solvers.lexicographic import LexicographicProgram
from fairdiv.solvers.linear import InfeasibleError
from fairdiv.solvers.sizes import limit_table

# What a person's first, second, ... wanted seat counts for. The last is for all further ones.
_STEP_GAINS = np.round(840 / np.arange(1, 9))


class Seats(NamedTuple):
    """The variables for seats. A pair has one for the units that are ``kept``, and one for more."""

    people: Integers
    items: Integers
    values: Floats
    kept: NDArray[np.bool_]


class SeatingProgram:
    """Choose seats within the rules, by one objective after another.

    Beside ``seats`` it has variables for whether each item with a least size runs, for each
    person's shortfall in each period, and for the steps by which their count of wanted seats rises.
    """

    def __init__(self, market: Market, earlier: sparse.csr_array, deadline: float) -> None:
        self._table = table = limit_table(market)
        if table.fixed.multiply(table.forbidden).nnz:  # The table's bounds let the first win.
            raise InfeasibleError("A fixed place is forbidden.")
        self._shape, values = market.shape, dense(market.valuations)
        least, most = table.fixed.toarray(), np.floor(table.usable(values))
        held = np.minimum(earlier.toarray(), most)
        uppers, lowers = np.array([most - held, held]), np.array([least * (held == 0), least])
        kept, people, items = where = uppers.nonzero()
        self.seats = Seats(people, items, values[people, items], kept > 0)

        wanted = np.minimum((most * (values > 0)).sum(axis=1), table.max_items)
        self._stepped = wanted > 1  # The others' one step is their seat itself.
        counts = np.minimum(wanted, _STEP_GAINS.size).astype(np.int64) * self._stepped
        self._step_people = np.repeat(np.arange(counts.size), counts)
        self._steps = ranks(self._step_people)
        last = self._steps == _STEP_GAINS.size - 1
        self._needs, self._sized = needs(market, table), np.flatnonzero(table.min_size)
        parts = (
            uppers[where],
            self._needs.ravel(),
            np.where(last, wanted[self._step_people], 1),
            np.ones(self._sized.size),
        )
        self._ends = np.cumsum([part.size for part in parts])
        upper = np.concatenate(parts)
        lower = np.r_[lowers[where], np.zeros(upper.size - people.size)]
        self._program = LexicographicProgram(*self._rows(uppers[where]), (lower, upper), deadline)

    def _rows(self, uppers: Floats) -> tuple[sparse.csr_array, tuple[Floats, Floats]]:
        table, (people, items, values, _), sized = self._table, self.seats, self._sized
        count, periods = self._needs.shape
        by_item, wanted = membership(items, self._shape[1]), np.sign(values)
        period = periods_of(table)[items]
        placing = membership(
            np.where(period < 0, -1, people * periods + period), count * periods, wanted
        )
        sums, low, high = table.sums_over(people, items, clashes=True)
        # A quota's least within one item holds only if the item runs.
        quotas = table.lapsing[:, sized].multiply(table.shared.low[:, None])
        personal = sparse.csr_array((low.size - len(table.shared), sized.size))
        lapsing = sparse.vstack([personal, quotas], format="csr")
        lapses = np.flatnonzero(lapsing.sum(axis=1))
        low[lapses], stock = 0, np.floor(table.supplies)
        each, steps = sparse.eye_array(count * periods), membership(self._step_people, count)
        sizes, seats = (sparse.diags_array(size[sized]) for size in (table.min_size, stock))
        # Each seat by itself needs its item to run, which makes the relaxation far tighter.
        within = np.flatnonzero(table.min_size[items] > 0)
        own = sparse.eye_array(items.size, format="csr")[within]
        running = by_item[sized].T.tocsr()[within].multiply(uppers[within, None])
        rows: tuple[Any, ...] = (
            ([by_item, None, None, None], table.min_fill, stock),
            ([membership(people, count), None, None, None], table.min_items, table.max_items),
            ([sums, None, None, None], low, high),
            ([sums[lapses], None, None, -lapsing[lapses]], 0, np.inf),
            ([by_item[sized], None, None, -sizes], 0, np.inf),
            ([by_item[sized], None, None, -seats], -np.inf, 0),
            ([own, None, None, -running], -np.inf, 0),
            ([placing, each, None, None], self._needs.ravel(), np.inf),
            ([membership(people, count, wanted), None, -steps, None], 0, np.inf),
        )
        lows, highs = (
            np.concatenate([np.broadcast_to(row[side], row[0][0].shape[0]) for row in rows])
            for side in (1, 2)
        )
        matrix = sparse.block_array([row[0] for row in rows], format="csr")
        matrix.eliminate_zeros()
        return matrix, (lows, highs)

    def maximize(self, gains: NDArray[Any], *, shortfall_fine: float = 0) -> None:
        """Take a whole gain for each of the ``seats``, and a fine for each unit of shortfall."""
        self._maximize(gains, -shortfall_fine, 0)

    def spread(self, people: NDArray[np.bool_]) -> None:
        """Give these people wanted seats, those with the fewest first."""
        single = (people & ~self._stepped)[self.seats.people] * np.sign(self.seats.values)
        self._maximize(
            _STEP_GAINS[0] * single, 0, _STEP_GAINS[self._steps] * people[self._step_people]
        )

    def _maximize(self, *by_part: Floats | float) -> None:
        gains = np.zeros(self._ends[-1])
        for part, gain in zip(np.split(gains, self._ends), by_part, strict=False):
            part[:] = gain
        self._program.maximize(gains)

    def allocation(self) -> sparse.csr_array:
        """Give the seats so far: people x items, as integers."""
        units = self._program.values[: self._ends[0]].astype(np.int64)
        found = sparse.csr_array((units, self.seats[:2]), self._shape)
        found.eliminate_zeros()
        return found
