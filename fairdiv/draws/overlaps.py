"""Overlapping limits: settling them first, so that the rest can be drawn exactly.

A tangle is some of one person's open entries, such as A, B and C where B clashes with the other
two and they not with each other, or those under a limit that fits neither hierarchy. A walk that
keeps every mean moves the tangles, and whichever other entries must give way. Where it cannot go
on, it lets go of the totals that are only nice to keep, and at last drops a tangle's smallest
entry: the one step that changes a mean.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from enum import IntEnum

import numpy as np

from fairdiv.arrays import Floats, Integers
from fairdiv.draws.entries import NOISE, Entries, snapped
from fairdiv.draws.random_walk import Sum, Walk

# One walk takes about so many entries of people with tangles, and so many of other people.
_TANGLED_AT_ONCE, _HELPERS_AT_ONCE = 250, 600


class _Keeping(IntEnum):
    """What a walk holds to its floor and ceiling, besides the rules."""

    UTILITIES = 3
    GROUPS = 2
    COUNTS = 1
    RULES = 0


def round_overlaps(entries: Entries, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Give amounts that fit a bihierarchy, and how much of each entry was dropped to get there."""
    state = _State(entries, rng)
    open_ = state.open_entries()
    tangled = entries.rivals(open_)[1] | entries.nesting.crossed[open_]
    waiting = rng.permutation(np.unique(entries.people[open_[tangled]]))
    sizes = np.bincount(entries.people[open_], minlength=entries.market.shape[0])[waiting]
    cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // _TANGLED_AT_ONCE)) + 1
    for batch in np.split(waiting, cuts):
        people = batch.tolist()
        for keeping in sorted(_Keeping, reverse=True):
            people = state.walk(people, keeping)
        while people:
            state.drop_smallest(people[0])
            people = state.walk(people, _Keeping.RULES)
    return state.amounts, state.dropped


class _State:
    def __init__(self, entries: Entries, rng: np.random.Generator) -> None:
        self._entries, self._rng = entries, rng
        self.amounts, self.dropped = entries.amounts.copy(), np.zeros(entries.amounts.size)
        self._starts = np.searchsorted(entries.people, np.arange(entries.market.shape[0] + 1))
        self._crossed = set(np.flatnonzero(entries.nesting.crossed).tolist())
        cliques = entries.cliques_of_item
        self._cliques = [
            set(each.tolist()) for each in np.split(cliques.indices, cliques.indptr[1:-1])
        ]

    def open_entries(self) -> Integers:
        return np.flatnonzero(self.amounts % 1)

    def _open_of(self, person: int) -> list[int]:
        start, stop = self._starts[person : person + 2]
        return (int(start) + np.flatnonzero(self.amounts[start:stop] % 1)).tolist()

    def _rivals(self, own: list[int]) -> dict[int, set[int]]:
        """Give each of a person's entries the set of itself and those that it clashes with."""
        cliques = {entry: self._cliques[self._entries.items[entry]] for entry in own}
        return {
            entry: {entry} | {other for other in own if not mine.isdisjoint(cliques[other])}
            for entry, mine in cliques.items()
        }

    def _tangled(self, person: int) -> list[int]:
        return self._in_tangles(self._rivals(own := self._open_of(person)), set(own))

    def _in_tangles(self, rivals: dict[int, set[int]], open_: set[int]) -> list[int]:
        """List the open entries that are crossed, or have other rivals than one of their rivals."""
        left = {entry: rivals[entry] & open_ for entry in sorted(open_)}
        return [
            entry
            for entry, mine in left.items()
            if entry in self._crossed or any(left[other] != mine for other in mine)
        ]

    def drop_smallest(self, person: int) -> None:
        entry = min(self._tangled(person), key=lambda each: self.amounts[each] % 1)
        self.amounts[entry], self.dropped[entry] = divmod(self.amounts[entry], 1)

    def walk(self, people: list[int], keeping: _Keeping) -> list[int]:
        """Walk until no tangle of these people can move. Give those who still have one."""
        people = [person for person in people if self._tangled(person)]
        if not people:
            return []
        chosen = self._with_helpers(people)
        place = {entry: variable for variable, entry in enumerate(chosen.tolist())}
        sums = [*self._person_sums(place, keeping), *self._item_sums(chosen, keeping)]
        walk = Walk(self.amounts[chosen].tolist(), [*sums, *self._limit_sums(chosen)])
        for person in people:
            rivals = self._rivals(self._open_of(person))
            while True:
                open_ = {entry for entry in rivals if walk.values[place[entry]] % 1}
                if not walk.step((place[e] for e in self._in_tangles(rivals, open_)), self._rng):
                    break
        self.amounts[chosen] = snapped(np.array(walk.values[: chosen.size]))
        return [person for person in people if self._tangled(person)]

    def _with_helpers(self, people: list[int]) -> Integers:
        """Choose the open entries of these people, and of those nearest to them by shared items."""
        entries, open_ = self._entries, self.open_entries()
        owners, items = entries.people[open_], entries.items[open_]
        sizes = np.bincount(owners)
        taken = np.zeros(sizes.size, dtype=bool)
        taken[people], room = True, _HELPERS_AT_ONCE
        while room > 0:
            reached = np.zeros(entries.market.shape[1], dtype=bool)
            reached[items[taken[owners]]] = True
            near = self._rng.permutation(np.unique(owners[reached[items] & ~taken[owners]]))
            if not near.size:
                break
            taken[near[np.cumsum(sizes[near]) - sizes[near] < room]] = True
            room -= sizes[near].sum()
        chosen: Integers = open_[taken[owners]]
        return chosen

    def _person_sums(self, place: dict[int, int], keeping: _Keeping) -> Iterator[Sum]:
        entries, table = self._entries, self._entries.table
        amounts = dict(zip(place, self.amounts[list(place)].tolist(), strict=True))
        counts = np.bincount(entries.people, self.amounts)

        def total(own: list[int]) -> tuple[list[int], float]:
            return [place[entry] for entry in own], math.fsum(amounts[entry] for entry in own)

        for person, own in _grouped(list(place), entries.people.item).items():
            members, count = total(own)[0], counts.item(person)
            if keeping == _Keeping.RULES:
                # Whoever expects a unit or more is never left with none.
                least = max(table.min_items.item(person), min(1, math.floor(count + NOISE)))
                yield Sum(members, count, least, table.max_items.item(person))
            else:
                yield _between_neighbours(members, count)
            if len(own) == 1:
                continue
            by_clique = defaultdict(list)
            for entry in own:
                for clique in self._cliques[entries.items[entry]]:
                    by_clique[clique].append(entry)
            for rivals in sorted({tuple(each) for each in by_clique.values() if len(each) > 1}):
                yield Sum(*total(list(rivals)), -math.inf, 1)
            if keeping == _Keeping.UTILITIES:
                for level in sorted({entries.values[entry] for entry in own})[1:]:
                    yield _between_neighbours(
                        *total([e for e in own if entries.values[e] >= level])
                    )

    def _item_sums(self, chosen: Integers, keeping: _Keeping) -> Iterator[Sum]:
        entries, market = self._entries, self._entries.market
        items, variables = entries.items[chosen], list(range(chosen.size))
        given = np.bincount(entries.items, self.amounts)
        for item, members in _grouped(variables, items.item).items():
            if keeping == _Keeping.RULES:
                stock = math.floor(entries.table.supplies[item] + NOISE)
                yield Sum(members, given.item(item), entries.table.min_fill.item(item), stock)
            else:
                yield _between_neighbours(members, given.item(item))
        if keeping >= _Keeping.GROUPS and market.group_names:
            parts = (market.group_codes[entries.people] + 1) * market.shape[1] + entries.items
            given = np.bincount(parts, self.amounts)
            for part, members in _grouped(variables, parts[chosen].item).items():
                yield _between_neighbours(members, given.item(part))

    def _limit_sums(self, chosen: Integers) -> Iterator[Sum]:
        nesting = self._entries.nesting
        members, loads = nesting.sums[:, chosen], nesting.sums @ self.amounts
        for row in np.flatnonzero(np.diff(members.indptr)).tolist():
            variables = members.indices[members.indptr[row] : members.indptr[row + 1]].tolist()
            yield Sum(variables, loads.item(row), nesting.low.item(row), nesting.high.item(row))


def _between_neighbours(members: list[int], value: float) -> Sum:
    return Sum(members, value, math.floor(value), math.floor(value) + 1)


def _grouped(things: list[int], key: Callable[[int], int]) -> dict[int, list[int]]:
    groups = defaultdict(list)
    for thing in things:
        groups[key(thing)].append(thing)
    return groups
