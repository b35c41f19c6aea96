"""A published roster, set against today's market."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from fairdiv.arrays import Integers, dense, row_blocks
from fairdiv.errors import DataError, Note
from fairdiv.market import Market
from fairdiv.mechanisms.observed import as_rows, observed
from fairdiv.reading.dataset import Dataset
from fairdiv.reading.side_tables.published import Published
from fairdiv.reading.strangers import account_for


class LostSeat(NamedTuple):
    """A published seat whose person or item is not in the market."""

    person: Any
    item: Any
    amount: float


@dataclass(frozen=True, eq=False)
class Earlier:
    """What was published.

    Attributes:
        seats: Today's people x today's items, as integers.
        lost: Its other seats.
        arrivals: For each person, 0 if they were in the first draw, and more the later they came.
        listed: Whether it names each person.
        changed: Whether today's market is another; ``None`` if the roster does not show it.
        by_hand: The seats that are fixed in today's market, because somebody wrote them in.
    """

    seats: sparse.csr_array
    lost: list[LostSeat]
    arrivals: Integers
    listed: np.ndarray
    changed: bool | None
    by_hand: Sequence[tuple[str, str]] = ()

    @classmethod
    def of(cls, market: Market, allocation: Any) -> Self:
        """Take what `observed` does, with any labels. Whoever it does not name is a latecomer."""
        rows = as_rows(market, allocation)
        if rows is None:
            lost, listed = [], np.ones(market.shape[0], bool)
        else:
            held = rows[rows["item"].notna() & (rows["amount"] != 0)]
            known = held["person"].isin(market.people) & held["item"].isin(market.items)
            lost = list(map(LostSeat._make, held[~known].itertuples(index=False)))
            allocation, listed = held[known], market.people.isin(rows["person"])
        seats = observed(market, allocation).allocation
        if (seats.data % 1).any():
            raise DataError(
                "The earlier roster has parts of seats, as odds do. Give the whole seats that "
                "were drawn."
            )
        # If it names people who got nothing, then those whom it lacks are surely new.
        has_new = (listed & (seats.sum(axis=1) == 0)).any() and not listed.all()
        changed = True if lost or has_new else None
        return cls(seats.astype(np.int64), lost, 1 * ~listed, listed, changed)

    @classmethod
    def published(cls, market: Market, file: Published) -> Self:
        """Take a file's roster, with what it knows of who came when and of its own market."""
        earlier, record = cls.of(market, file.bundles), file.record
        late = max(file.arrivals.values(), default=0) + 1
        arrivals = np.array([file.arrivals.get(person, late) for person in market.people])
        earlier = replace(earlier, arrivals=arrivals, by_hand=file.by_hand)
        if record is None or record.fingerprint is None:
            return earlier
        same = record.fingerprint == fingerprint(market) and record.bundles == file.bundles
        return replace(earlier, changed=not same)

    def strangers(self, market: Market, where: str, dataset: Dataset | None = None) -> list[Note]:
        """List the labels that match nothing in the market or its files, and refuse slips."""
        people, items, others = list(market.people), list(market.items), {}
        new_people = list(market.people[~self.listed])
        if dataset is not None:
            people, items = people + dataset.left_out_people, items + dataset.left_out_items
            others, unlisted = dataset.other_names, set(new_people)
            new_people += [name for name in others if unlisted.intersection(others[name])]
        notes = []
        for kind, known, new in (
            ("person", [*people, *others], new_people),
            ("item", items, market.items[self.seats.sum(axis=0) == 0]),
        ):
            gone = {getattr(seat, kind) for seat in self.lost}.difference(known)
            strange, today, unnamed = (sorted(map(str, each)) for each in (gone, known, new))
            notes += account_for(strange, today, unnamed, kind, where)
        return notes


def fingerprint(market: Market) -> str:
    """Hash the labels, wishes, seats and rules, to tell later whether any of them changed."""
    rules = {} if market.rules is None else market.rules.as_arrays()
    digest = hashlib.sha256(ascii([list(market.people), list(market.items), list(rules)]).encode())
    for part in (market.supplies, market.budgets, *rules.values()):
        digest.update(np.asarray(part).tobytes())
    for block in row_blocks(*market.shape):
        digest.update(dense(market.values.rows(np.arange(block.start, block.stop))).tobytes())
    return digest.hexdigest()[:16]
