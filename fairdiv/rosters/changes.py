"""What an amendment changed for whom, and why."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from fairdiv.errors import counted, name_some
from fairdiv.reading.labels import natural_order
from fairdiv.rosters.roster import Roster
from fairdiv.rules.stated import called
from fairdiv.rules.sums import Sums
from fairdiv.seating.cancelled import why_cancelled
from fairdiv.seating.earlier import LostSeat
from fairdiv.seating.trades import Trades


class Change(NamedTuple):
    """What somebody leaves and joins, as a sheet's cells."""

    person: Any
    leaves: str
    joins: str
    cause: str


def times(item: Any, units: float) -> Any:
    """Write an item with its amount, unless that is 1."""
    return item if units == 1 else f"{item} \N{MULTIPLICATION SIGN}{units:.12g}"


def listed(seats: Iterable[tuple[Any, float]]) -> str:
    """Write some items with their amounts in one cell."""
    return "; ".join(str(times(item, units)) for item, units in seats)


@lru_cache(maxsize=1)
def changes_of(roster: Roster) -> list[Change]:
    """List those who have gone, then those whose seats differ, and then latecomers."""
    assert roster.amendment is not None
    market, earlier = roster.market, roster.amendment.earlier
    lost: defaultdict[Any, list[LostSeat]] = defaultdict(list)
    for seat in earlier.lost:
        lost[seat.person].append(seat)
    gone = [
        Change(
            person,
            listed(seat[1:] for seat in seats),
            "",
            "asks for nothing now" if person in roster.left_out else "withdrew",
        )
        for person, seats in lost.items()
        if person not in market.people
    ]
    causes = _Causes(roster)
    is_new = ~earlier.listed & (earlier.arrivals > 0)
    touched = (abs(causes.change).sum(axis=1) > 0) | market.people.isin(list(lost))
    moved, new = (
        [causes.of(i, lost[market.people[i]], late) for i in np.flatnonzero(some).tolist()]
        for some, late in ((touched & ~is_new, False), (is_new, True))
    )
    return [
        change
        for part in (gone, moved, new)
        for change in sorted(part, key=lambda each: natural_order(str(each.person)))
    ]


def describe_changes(roster: Roster) -> list[str]:
    """Count the changes and the seats taken away, and say if latecomers passed a waiting list."""
    assert roster.amendment is not None
    earlier, seats = roster.amendment.earlier, roster.amendment.unpromoted
    taken = int((earlier.seats - seats).maximum(0).multiply(roster.market.valuations > 0).sum())
    said = ["The amendment changes nothing."]
    if changes := changes_of(roster):
        closed = any(seat.person in roster.market.people for seat in earlier.lost)
        said = [
            f"The amendment concerns {counted(len(changes), 'person', 'people')}. It takes "
            f"{counted(taken, 'seat') if taken else 'no seat'} from people who still want theirs"
            f"{', beside the seats in what is no longer offered' if closed else ''}."
        ]
    late = np.flatnonzero(~earlier.listed & (earlier.arrivals > 0))
    passed = [
        roster.market.items[item]
        for item in np.unique(seats[late].nonzero()[1]).tolist()
        if any(earlier.listed[roster.waiting_lists.get(item, [])])
    ]
    if passed:
        said.append(
            f"Latecomers got seats in {name_some(passed)}, for which others are waiting. To let "
            "those go first, amend with --promote before you add the latecomers."
        )
    return said


class _Causes:
    """Reads the cause of each change from the rules that the earlier seats would break today."""

    def __init__(self, roster: Roster) -> None:
        assert roster.amendment is not None
        self._market, self._amendment, self._now = roster.market, roster.amendment, roster.trades
        self._table, self._worst = self._now.table, roster.worst_choice
        self._ranks, earlier = roster.ranks, roster.amendment.earlier.seats
        self._was, self._between = (
            Trades(roster.market, earlier),
            Trades(roster.market, roster.amendment.unpromoted),
        )
        self.change = sparse.csr_array(roster.seats - earlier)
        self._taken_anew = (roster.amendment.unpromoted > earlier).sum(axis=0) > 0
        self._totals = (shared := self._table.shared).totals(earlier)
        self._staying = earlier.minimum(roster.amendment.unpromoted).sum(axis=0)
        self._reached = shared.totals(roster.amendment.unpromoted) >= shared.high

    def of(self, person: int, lost: list[LostSeat], is_late: bool) -> Change:
        market = self._market
        was, between, now = (each.held(person) for each in (self._was, self._between, self._now))
        left, joined = (np.flatnonzero(side).tolist() for side in (between < was, between > was))
        calls = [call for item in joined for call in self._calls(person, item)]
        causes = ["latecomer"] if is_late else []
        causes += [f"{seat.item} is no longer offered" for seat in lost]
        for item in left:
            causes += [*self._bars(person, item)][:1] or calls or [self._makes_room(person, item)]
        causes += calls
        if joined and not causes:
            causes.append("takes a free seat")
        if (now != between).any():
            causes.append("promoted from the waiting list")
        if not now.any():
            causes.append("no seat is free for them")
        leaves, joins = (
            [(market.items[j], units[j]) for j in np.flatnonzero(units > 0)]
            for units in (was - now, now - was)
        )
        leaves = [*(seat[1:] for seat in lost), *leaves]
        cause = "; ".join(dict.fromkeys(causes))
        return Change(market.people[person], listed(leaves), listed(joins), cause)

    def _bars(self, person: int, item: int) -> Iterator[str]:
        """Say what speaks against their earlier seat."""
        table, name, held = self._table, self._market.items[item], self._was.held(person)
        if not table.supplies[item]:
            yield f"{name} is cancelled: {why_cancelled(self._market, item)}"
        if table.forbidden[person, item]:
            low = (
                self._worst and self._ranks is not None and self._ranks[person, item] > self._worst
            )
            yield f"{name} is {'below the worst choice allowed' if low else 'not open to them'}"
        if not self._now.values(person)[item]:
            yield f"does not list {name}"
        if held[item] > table.max_copies:
            yield f"may have only {table.max_copies:g} of {name}"
        if held.sum() > table.max_items[person]:
            yield f"may have only {counted(int(table.max_items[person]), 'seat')}"
        for sums, loads in (
            (table.personal, table.personal.items @ held),
            (table.shared, self._totals),
        ):
            for row in _rows_over(sums, person, item, loads > sums.high):
                if limit := sums.stated[row]:
                    yield f"the limit {self._called(limit)} allows only {limit.at_most}"
                else:
                    yield f"{name} clashes with another of their seats"
        if self._was.given[item] > table.supplies[item]:
            seats = counted(int(table.supplies[item]), "seat")
            yield f"{name} has only {seats}, and {self._was.given[item]:g} were in it"

    def _calls(self, person: int, item: int) -> Iterator[str]:
        """Say which least calls for their new seat."""
        table, name, held = self._table, self._market.items[item], self._was.held(person)
        if table.fixed[person, item] and not held[item]:
            yield f"has a fixed place in {name}"
        if self._staying[item] < table.min_fill[item] >= self._between.given[item]:
            yield f"{name} needs {table.min_fill[item]:g} people"
        for sums, loads in (
            (table.personal, table.personal.items @ held),
            (table.shared, self._totals),
        ):
            for row in _rows_over(sums, person, item, loads < sums.low):
                yield f"the limit {self._called(sums.stated[row])} needs {sums.low[row]:g}"
        if not self._now.values(person)[item] and held.sum() < table.min_items[person]:
            yield f"must have {counted(int(table.min_items[person]), 'seat')}"

    def _makes_room(self, person: int, item: int) -> str:
        """Say what a move is for, where no rule speaks against the seat. It names nobody else."""
        aims = {
            "the rules hold": self._table.has_minimums or not self._table.place_all,
            "as many as possible are placed": self._table.place_all,
        }
        shared, does = self._table.shared, "moves"
        if self._taken_anew[item]:
            does = f"makes room in {self._market.items[item]}"
        elif rows := _rows_over(shared, person, item, self._reached):
            does = f"makes room under the limit {self._called(shared.stated[rows[0]])}"
        return f"{does}, so that {' and '.join(aim for aim in aims if aims[aim])}"

    def _called(self, limit: Any) -> str:
        return called(limit, self._market.people, self._market.items)


def _rows_over(sums: Sums, person: int, item: int, chosen: np.ndarray) -> list[int]:
    rows = sums.over(np.array([person]), np.array([item])).row
    return list(rows[chosen[rows]])
