"""One person's seats: their odds of each, and what stood between them and the better ones."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, dense
from fairdiv.errors import counted, name_some
from fairdiv.market import Market
from fairdiv.rules.stated import called
from fairdiv.rules.table import LimitTable
from fairdiv.solvers.sizes import limit_table

_SLACK = 1e-6
_RUNNERS_UP = 3


@dataclass(frozen=True, eq=False)
class Seats:
    """What an allocation gives the person at ``position``. It may be a lottery, or break rules."""

    market: Market
    allocation: sparse.csr_array
    position: int

    @cached_property
    def table(self) -> LimitTable | None:
        """The market's limits, if it has any."""
        return None if self.market.rules is None else limit_table(self.market, self.allocation)

    @cached_property
    def values(self) -> Floats:
        """What each item is worth to them."""
        return np.asarray(dense(self.market.values.rows(np.array([self.position])))[0])

    @cached_property
    def held(self) -> Floats:
        """How much of each item they have."""
        return np.asarray(dense(self.allocation[[self.position]])[0], dtype=np.float64)

    @cached_property
    def left(self) -> Floats:
        """How much of each item nobody has."""
        return np.asarray(self.market.supplies - self.allocation.sum(axis=0))

    @property
    def limit(self) -> float:
        """The most units that they may hold."""
        return np.inf if self.table is None else float(self.table.max_items[self.position])

    @property
    def at_limit(self) -> bool:
        """Whether they have as many units as they may."""
        return bool(self.held.sum() >= self.limit - _SLACK)

    def own(self) -> Integers:
        """List the items that they have some of, the best first."""
        return self._best_first(self.held > _SLACK)

    def fixed(self) -> Integers:
        """List the items that were settled for them beforehand."""
        return np.empty(0, np.int64) if self.table is None else self._theirs(self.table.fixed)

    def missed(self) -> Integers:
        """List the wanted items that they lack or are not sure of, the best first.

        Those count that beat their worst item, and a few more. All do if a limit leaves them room.
        """
        lacking = self._best_first((self.values > 0) & (self.held < 1 - _SLACK))
        if np.isfinite(self.limit) and not self.at_limit:
            return lacking
        worst = self.values[self.own()].min(initial=np.inf) if self.own().size else 0
        return lacking[: int((self.values[lacking] > worst).sum()) + _RUNNERS_UP]

    def obstacles(self, item: int) -> list[str]:
        """Say what keeps them from having more of an item."""
        table, supply = self.table, self.market.supplies[item]
        if table is not None and item in self._theirs(table.forbidden):
            return ["forbidden"]
        if table is not None and not table.supplies[item]:
            return ["cancelled"]
        found = []
        if self.left[item] <= _SLACK * max(1, supply):
            seats = counted(int(supply), "seat") if supply % 1 == 0 else f"supply {supply:g}"
            found.append(f"full ({seats}){self._to_earlier_classes(item)}")
        if (rivals := self._blocking(item)).size:
            found.append(f"clashes with {name_some(self.market.items[rivals])}")
        if self.at_limit:
            found.append(f"over their limit of {self.limit:g}")
        return [*found, *self._limits_reached(item)]

    def _to_earlier_classes(self, item: int) -> str:
        if self.table is None:
            return ""
        earlier = self.table.classes < self.table.classes[self.position]
        taken = self.allocation[:, [item]].toarray().ravel() @ earlier
        share = "all" if taken >= self.table.supplies[item] - _SLACK else f"{taken:.3g}"
        return f", {share} taken by a higher priority" if taken > _SLACK else ""

    def _limits_reached(self, item: int) -> Iterator[str]:
        if (table := self.table) is None:
            return
        own = table.personal.only(~table.is_clash)
        for sums, loads in ((own, own.items @ self.held), (table.shared, self._shared_totals)):
            rows = sums.over(np.array([self.position]), np.array([item])).row
            for row in rows[loads[rows] >= sums.high[rows] - _SLACK]:
                limit = sums.stated[row]
                assert limit is not None
                name = called(limit, self.market.people, self.market.items)
                most = f"only {limit.at_most:,}" if limit.at_most else "none"
                yield f"the limit {name} allows {most}"

    @cached_property
    def _shared_totals(self) -> Floats:
        assert self.table is not None
        return self.table.shared.totals(self.allocation)

    def _blocking(self, item: int) -> Integers:
        """List their other items in the sets of clashes that they have no room left in."""
        if self.table is None:
            return np.empty(0, np.int64)
        around = self.table.cliques[self.table.cliques[:, [item]].nonzero()[0]]
        rivals = around[around @ self.held >= 1 - _SLACK].sum(axis=0) > 0
        rivals[item] = False
        return self._best_first(rivals & (self.held > _SLACK))

    def _theirs(self, pairs: sparse.csr_array) -> Integers:
        return np.asarray(pairs[[self.position]].nonzero()[1])

    def _best_first(self, chosen: np.ndarray) -> Integers:
        items = np.flatnonzero(chosen)
        return items[np.argsort(-self.values[items], kind="stable")]
