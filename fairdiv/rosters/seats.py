"""One person's seats: their odds of each, and what stood between them and the better ones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import counted, name_some
from fairdiv.rules.stated import called
from fairdiv.seating.cancelled import why_cancelled
from fairdiv.seating.trades import SLACK, Cause, Obstacle, Trades

_RUNNERS_UP = 3


@dataclass(frozen=True, eq=False)
class Seats:
    """What an allocation gives the person at ``position``. It may be a lottery, or break rules."""

    trades: Trades
    position: int

    @cached_property
    def values(self) -> Floats:
        """What each item is worth to them."""
        return self.trades.values(self.position)

    @cached_property
    def held(self) -> Floats:
        """How much of each item they have."""
        return self.trades.held(self.position)

    @property
    def limit(self) -> float:
        """The most units that they may hold."""
        return float(self.trades.table.max_items[self.position])

    @property
    def at_limit(self) -> bool:
        """Whether they have as many units as they may."""
        return bool(self.held.sum() >= self.limit - SLACK)

    def own(self) -> Integers:
        """List the items that they have some of, the best first."""
        return self._best_first(self.held > SLACK)

    def fixed(self) -> Integers:
        """List the items that were settled for them beforehand."""
        return np.asarray(self.trades.table.fixed[[self.position]].nonzero()[1])

    def missed(self) -> Integers:
        """List the wanted items that they lack or are not sure of, the best first.

        Those count that beat their worst item, and a few more. All do if a limit leaves them room.
        """
        lacking = self._best_first((self.values > 0) & (self.held < 1 - SLACK))
        if np.isfinite(self.limit) and not self.at_limit:
            return lacking
        worst = self.values[self.own()].min(initial=np.inf) if self.own().size else 0
        return lacking[: int((self.values[lacking] > worst).sum()) + _RUNNERS_UP]

    def obstacles(self, item: int) -> list[str]:
        """Say what keeps them from having more of an item."""
        return [self._worded(item, each) for each in self.trades.obstacles(self.position, item)]

    def _worded(self, item: int, obstacle: Obstacle) -> str:
        market, (cause, held, limit) = self.trades.market, obstacle
        theirs, supply = name_some(market.items[list(held)]), market.supplies[item]
        if limit is not None:
            name = f"the limit {called(limit, market.people, market.items)}"
            if cause is Cause.AT_LEAST:
                return f"{name} needs them in {theirs}"
            return f"{name} allows {f'only {limit.at_most:,}' if limit.at_most else 'none'}"
        if cause is Cause.FULL:
            seats = counted(int(supply), "seat") if supply % 1 == 0 else f"supply {supply:g}"
            return f"full ({seats}){self._to_earlier_classes(item)}"
        if cause is Cause.CANCELLED:
            return f"cancelled: {why_cancelled(market, item)}"
        return {
            Cause.FORBIDDEN: "forbidden",
            Cause.CLASH: f"clashes with {theirs}",
            Cause.MAX_ITEMS: f"over their limit of {self.limit:g}",
            Cause.MIN_SIZE: f"{theirs} needs them to run",
            Cause.MIN_FILL: f"{theirs} needs them for its least fill",
        }[cause]

    def _to_earlier_classes(self, item: int) -> str:
        table = self.trades.table
        if not table.classes[self.position]:
            return ""
        earlier = table.classes < table.classes[self.position]
        taken = self.trades.allocation()[:, [item]].toarray().ravel() @ earlier
        share = "all" if taken >= table.supplies[item] - SLACK else f"{taken:.3g}"
        return f", {share} taken by a higher priority" if taken > SLACK else ""

    def _best_first(self, chosen: np.ndarray) -> Integers:
        items = np.flatnonzero(chosen)
        return items[np.argsort(-self.values[items], kind="stable")]
