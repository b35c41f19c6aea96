"""After a draw with overlapping limits: giving out empty seats, and meeting every minimum."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, dense, membership
from fairdiv.draws.entries import NOISE, Entries
from fairdiv.errors import DataError, Note, SolverError
from fairdiv.solvers.checks.shortfall import periods_of, shortfalls
from fairdiv.solvers.checks.violations import violations

# Against moving a seat, which costs 1 or 2.
_UNWANTED_COST, _SHORTFALL_COST = 100, 1e5
_TIME_LIMIT = 120
_INFEASIBLE = 2


class Repair:
    """Mends draws of one lottery. With ``by_group``, no group is filled past what it expects.

    Attributes:
        table: The market's limits.
        values: People x items.
        odds: The lottery, likewise.
        needs: As in `Entries`.
        most: The most units that each person may hold of each item.
        clashing: Items x items. An item that clashes with any clashes with itself.
    """

    def __init__(self, entries: Entries, stock: Floats, *, by_group: bool) -> None:
        self._entries, self._stock, self.table = entries, stock, entries.table
        market, self.needs = entries.market, entries.needs
        self.values = dense(market.values.table())
        self._least, self.most = replace(entries.table, supplies=stock).allowance()
        self.odds = dense(entries.matrix(entries.amounts))
        self.clashing = dense(entries.cliques_of_item @ entries.cliques_of_item.T) > 0
        self._groups = (market.group_codes + 1) * by_group
        self._members = membership(self._groups, self._groups.max() + 1)
        expected = self._members @ self.odds
        self._group_stock = np.floor(expected + NOISE) if by_group else stock[None]

    def mend(self, drawn: sparse.csr_array, rng: np.random.Generator) -> sparse.csr_array:
        """Fill what can be filled, and move seats if a minimum is still not met."""
        drawn = self.filled(drawn, rng)
        counts, table = drawn.sum(axis=1), self.table
        filled = (drawn.sum(axis=0) >= table.min_fill).all()
        lawful = filled and (counts >= table.min_items).all() and self.keeps_sums(drawn)
        if lawful and (counts >= self.due).all():
            return drawn
        among_odds = self.odds + drawn.toarray() > 0
        attempts = [(self.due, among_odds)]
        if not lawful:
            attempts += [(table.min_items, among_odds), (table.min_items, self.most > 0)]
        for fewest, allowed in attempts:
            if (moved := self._nearest(drawn, fewest, allowed)) is not None:
                return self.filled(moved, rng)
        if lawful:
            return drawn
        missed = violations(self._entries.market, drawn)[0]
        raise DataError(
            Note(
                "no_whole_draw",
                "The rules hold for fractions of seats, but overlapping limits leave no way to "
                f"meet every minimum with whole ones. This draw fell short: {missed} "
                "Lower a minimum, or remove a clash or a limit.",
                about=("clashes", "limits"),
            )
        )

    def keeps_sums(self, drawn: sparse.csr_array) -> bool:
        """Tell whether a draw keeps the personal and shared limits, other than clashes."""
        held = sparse.coo_array(drawn)
        sums, low, high = self.table.sums_over(held.row, held.col, clashes=False)
        return bool(((low <= sums @ held.data) & (sums @ held.data <= high)).all())

    def placed(self, drawn: sparse.csr_array, rng: np.random.Generator) -> sparse.csr_array:
        """Under ``place_all``, move seats until the shortfall is the lottery's, or the least."""
        if not self.table.place_all:
            return drawn
        for allowed in (self.odds > 0, self.most > 0):
            if self._shortfalls(drawn).sum() <= self._shortfall:
                break
            held = drawn.toarray() > 0
            moved = self._nearest(drawn, self.table.min_items, allowed | held)
            drawn = drawn if moved is None else self.filled(moved, rng)
        return drawn

    @cached_property
    def _shortfall(self) -> float:
        """The lottery's, rounded up to whole seats."""
        return float(np.ceil(round(self._shortfalls(sparse.csr_array(self.odds)).sum(), 4)))

    def _shortfalls(self, units: sparse.csr_array) -> Floats:
        lacking = shortfalls(self._entries.market, self.table, units).sum(axis=1)
        return np.asarray(lacking * self.table.place_all)

    @cached_property
    def due(self) -> Floats:
        """Each person's minimum, or one unit if they expect as much."""
        expecting = self.odds.sum(axis=1) >= 1 - NOISE
        return np.asarray(np.maximum(self.table.min_items, expecting))

    def filled(self, drawn: sparse.csr_array, rng: np.random.Generator) -> sparse.csr_array:
        """Give out seats until nobody can take one that they want."""
        while (added := self._one_round(drawn, rng)).nnz:
            drawn = drawn + added
        return drawn

    def _one_round(self, drawn: sparse.csr_array, rng: np.random.Generator) -> sparse.csr_array:
        """Offer each person a unit of each item: first those who are due one, then in turn."""
        counts = drawn.sum(axis=1)
        room, free = self.table.max_items - counts, self._stock - drawn.sum(axis=0)
        group_free = self._group_stock - dense(self._members @ drawn)
        who, what = np.flatnonzero(room > 0), np.flatnonzero(free > 0)
        block, bundles = np.ix_(who, what), drawn[who]
        held = bundles[:, what].toarray()
        able = (self.values[block] > 0) & (held < self.most[block])
        able &= (bundles @ self.clashing[:, what].astype(np.int64)) == 0
        able &= group_free[np.ix_(self._groups[who], what)] > 0
        rows, columns = np.nonzero(able)
        people, items = who[rows], what[columns]
        lost = (self.odds[block] - held)[able]
        worth = self.values[people, items]
        gain = worth / (worth + self._entries.market.values.utilities(drawn)[people])
        served = (counts >= self.due) & (self._shortfalls(drawn) == 0)
        order = np.lexsort(
            (rng.random(lost.size), -gain, -lost, self.table.classes[people], served[people])
        )
        people, items, had = people[order], items[order], sparse.coo_array(drawn)
        sums, _, high = self.table.sums_over(
            np.r_[people, had.row], np.r_[items, had.col], clashes=False
        )
        left, sums = high - sums[:, people.size :] @ had.data, sums.tocsc()
        taken: dict[int, list[int]] = {}
        for offer, (person, item) in enumerate(zip(people.tolist(), items.tolist(), strict=True)):
            group, under = (
                self._groups[person],
                sums.indices[sums.indptr[offer] : sums.indptr[offer + 1]],
            )
            if min(free[item], room[person], group_free[group, item], *left[under]) <= 0:
                continue
            if not self.clashing[item, taken.setdefault(person, [])].any():
                taken[person].append(item)
                free[item], room[person] = free[item] - 1, room[person] - 1
                group_free[group, item] -= 1
                left[under] -= 1
        pairs = [(person, item) for person, own in taken.items() for item in own]
        return self._matrix(np.ones(len(pairs)), *np.array(pairs, dtype=np.int64).reshape(-1, 2).T)

    def _matrix(self, units: Floats, people: Integers, items: Integers) -> sparse.csr_array:
        whole = np.rint(units).astype(np.int64)
        matrix = sparse.csr_array((whole, (people, items)), shape=self.values.shape)
        matrix.eliminate_zeros()
        return matrix

    def _nearest(
        self, drawn: sparse.csr_array, fewest: Floats, allowed: np.ndarray
    ) -> sparse.csr_array | None:
        """Move the fewest seats, among the allowed pairs, so that every rule holds."""
        # Not `solve_whole`: its HiGHS may break ties another way, and draws must replay.
        from scipy.optimize import Bounds, LinearConstraint, milp

        people, items = np.nonzero(allowed)
        held, odds = drawn.toarray()[allowed], self.odds[allowed]
        sums, low, high = self.table.sums_over(people, items, clashes=True)
        totals = [membership(people, allowed.shape[0]), membership(items, allowed.shape[1])]
        sums = sparse.vstack([*totals, sums])
        low = np.r_[fewest, self.table.min_fill, low] - sums @ held
        high = np.r_[self.table.max_items, self._stock, high] - sums @ held
        # The variables are the units added to each pair, and then those taken from it.
        adding = 2 - np.clip(odds - held, 0, 1) + _UNWANTED_COST * (self.values[allowed] == 0)
        costs = np.r_[adding, 2 - np.clip(held - odds, 0, 1)]
        most = np.r_[self.most[allowed] - held, held - self._least[allowed]]
        rows = sparse.hstack([sums, -sums])
        if self.table.place_all:
            # Then what each person lacks, and by how much the sum is past the lottery's.
            needs, count, periods = (
                self.needs.ravel(),
                self.needs.size,
                periods_of(self.table)[items],
            )
            cells = np.where(periods >= 0, people * self.needs.shape[1] + periods, -1)
            wanted = membership(cells, count, (self.values[allowed] > 0).astype(np.float64))
            rows = sparse.block_array(
                [
                    [rows, None, None],
                    [sparse.hstack([wanted, -wanted]), sparse.eye_array(count), None],
                    [None, np.ones((1, count)), -np.ones((1, 1))],
                ]
            )
            low = np.r_[low, needs - wanted @ held, -np.inf]
            high = np.r_[high, np.full(count, np.inf), self._shortfall]
            costs = np.r_[costs, np.zeros(count), _SHORTFALL_COST]
            most = np.r_[most, needs, np.inf]
        found = milp(
            costs,
            integrality=1,
            bounds=Bounds(0, most),
            constraints=LinearConstraint(rows, low, high),
            options={"time_limit": _TIME_LIMIT},
        )
        if found.status == _INFEASIBLE:
            return None
        if found.x is None:  # At its time limit it may have an answer, if not the nearest.
            raise SolverError(
                f"No whole seats that meet every minimum were found within {_TIME_LIMIT} s. "
                "Try another seed, or lower --min-items or --min-fill."
            )
        added, taken = found.x[: 2 * held.size].reshape(2, -1)
        return self._matrix(held + added - taken, people, items)
