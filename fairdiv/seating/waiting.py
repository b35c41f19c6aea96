"""Waiting lists, and promotion by them."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, scatter
from fairdiv.market import Market
from fairdiv.seating.trades import Trades
from fairdiv.solvers.checks.shortfall import periods_of


class Lots:
    """A number from 0 to 1 for each person and item; the lower goes first.

    It goes by the seed and their labels, so it stays the same when others come or go.
    """

    def __init__(self, market: Market, seed: int) -> None:
        def hashed(kind: str, labels: Iterable[object]) -> Integers:
            texts = (f"{seed} {kind} {label}".encode(errors="replace") for label in labels)
            digests = (hashlib.sha256(text).digest()[:8] for text in texts)
            return np.frombuffer(b"".join(digests), "<i8")

        self._people, self._items = hashed("person", market.people), hashed("item", market.items)

    def at(self, people: Integers, items: Integers) -> Floats:
        """Give the lots of these pairs."""
        return scatter(self._people[people] ^ self._items[items])


class WaitingLists:
    """Who wants each item more than what they got, or has room for it.

    Latecomers are last, by their ``arrivals``. The rest goes by priority, then those with nothing
    that they asked for in the item's period, and then by lot.
    """

    def __init__(
        self, market: Market, seats: sparse.csr_array, seed: int, arrivals: Integers | None = None
    ) -> None:
        self._trades, self._lots = Trades(market, seats), Lots(market, seed)
        self._arrivals = np.zeros(market.shape[0], np.int64) if arrivals is None else arrivals
        self._periods = periods_of(self._trades.table)
        self._placed_in: dict[int, set[int]] = {}
        self._ways: defaultdict[int, dict[int, list[int]]] = defaultdict(dict)
        for person in range(market.shape[0]):
            self._enter(person)

    def _enter(self, person: int) -> None:
        trades = self._trades
        wanted = trades.held(person) * trades.values(person) > 0
        self._placed_in[person] = set(self._periods[wanted].tolist())
        for item, leaves in trades.ways(person).items():
            self._ways[item][person] = leaves

    def _in_order(self, item: int) -> list[int]:
        people = np.fromiter(self._ways[item], np.int64)
        placed = [self._periods[item] in self._placed_in[person] for person in people.tolist()]
        lots = self._lots.at(people, np.full(people.size, item))
        keys = lots, np.array(placed), self._trades.table.classes[people], self._arrivals[people]
        return list(people[np.lexsort(keys)].tolist())

    def of_full_items(self) -> dict[int, list[int]]:
        """Give each full item's list, without those who have some of it."""
        trades = self._trades
        return {
            item: [person for person in self._in_order(item) if not trades.held(person)[item]]
            for item in range(trades.given.size)
            if trades.is_full(item)
        }

    def promote(self) -> sparse.csr_array:
        """Give each free seat to the first whom the rules let take it, and so the seats they leave.

        It ends, as each step leaves somebody better off and nobody worse off.
        """
        while sum(self._offer(item) for item in range(self._periods.size)):
            pass
        return self._trades.allocation()

    def _offer(self, item: int) -> bool:
        trades = self._trades
        for person in [] if trades.is_full(item) else self._in_order(item):
            for leave in self._ways[item][person]:
                if not any(trades.in_the_way(person, item, leave)):
                    trades.make(person, item, leave)
                    for waiting in self._ways.values():
                        waiting.pop(person, None)
                    self._enter(person)
                    return True
        return False
