"""Evening out luck, where it has left somebody envying another by more than one item (EF1).

Exact odds cannot always avoid that. Where clashes overlap the odds are measured rather than exact,
so a seat may pass from somebody who won it by luck to somebody who had odds for it and lost.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from fairdiv.arrays import Integers
from fairdiv.draws.entries import NOISE
from fairdiv.draws.repair import Repair
from fairdiv.solvers.checks.shortfall import periods_of
from fairdiv.solvers.constrained.greedy import best_first

_SLACK = 1e-6
_LARGEST_BUNDLE = 64
_MOST_ROUNDS, _MOST_TRIES, _MOST_WINNERS_ASKED = 3, 30, 10

#: Units for a person and an item: 1 to give, -1 to take.
Move = list[tuple[int, int, int]]


def restore_ef1(
    repair: Repair, drawn: sparse.csr_array, rng: np.random.Generator
) -> sparse.csr_array:
    """Move single seats within the rules, to end such envy wherever one move can."""
    for _ in range(_MOST_ROUNDS):
        if drawn.sum(axis=1).max() > _LARGEST_BUNDLE:
            break
        holdings = _Holdings(repair, drawn)
        envious = [person for person in holdings.unlucky() if holdings.envies(person)]
        if not sum(holdings.relieve(person, rng) for person in rng.permutation(envious).tolist()):
            break
        drawn = repair.filled(sparse.csr_array(holdings.units), rng)
    return drawn


class _Holdings:
    def __init__(self, repair: Repair, drawn: sparse.csr_array) -> None:
        self._repair, self._table = repair, repair.table
        self.units: Integers = drawn.toarray()
        self._odds = repair.odds
        self._periods = np.arange(repair.needs.shape[1])[:, None] == periods_of(repair.table)
        # Each person's units side by side, padded with an item past the last that is worth nothing.
        counts, items = self.units.sum(axis=1), self.units.shape[1]
        self._seats = np.full((counts.size, counts.max() + 1), items)
        filled = np.arange(self._seats.shape[1]) < counts[:, None]
        self._seats[filled] = np.repeat(drawn.indices, drawn.data)

    def unlucky(self) -> list[int]:
        """List those who drew less than they could expect."""
        luck = np.einsum("ij,ij->i", self._repair.values, self.units - self._odds)
        return np.flatnonzero(luck < -_SLACK * self._repair.values.max(axis=1)).tolist()

    def envies(self, person: int) -> bool:
        """Tell envy beyond one item, of somebody whose odds they did not envy."""
        values = self._repair.values[person] * (self._repair.most[person] > 0)
        own = values @ self.units[person] * (1 + _SLACK)
        limit = int(min(self._table.max_items[person], _LARGEST_BUNDLE))
        worth = np.append(values, 0)[self._seats]
        others = np.flatnonzero(worth @ np.ones(worth.shape[1]) > own)
        but_one = np.sort(worth[others], axis=1)[:, ::-1][:, 1 : limit + 1].sum(axis=1)
        envied = others[but_one > own]
        expected = values @ self._odds[person] * (1 + _SLACK)
        odds = self._odds[envied]
        parts = best_first(np.broadcast_to(values, odds.shape), odds, np.full(envied.size, limit))
        return bool((parts @ values <= expected).any())

    def relieve(self, person: int, rng: np.random.Generator) -> bool:
        """Try moves in turn, and keep the first after which neither side envies."""
        if not self.envies(person):
            return False
        moves = list(self._moves(person, rng))
        losses = np.array([self._loss(move) for move in moves])
        for choice in np.lexsort((rng.random(len(moves)), losses))[:_MOST_TRIES]:
            move = moves[choice]
            self._apply(move, 1)
            if not any(map(self.envies, {who for who, _, _ in move})) and self._keeps_sums():
                return True
            self._apply(move, -1)
        return False

    def _keeps_sums(self) -> bool:
        only_clashes = self._table.is_clash.all() and not len(self._table.shared)
        return bool(only_clashes or self._repair.keeps_sums(sparse.csr_array(self.units)))

    def _loss(self, move: Move) -> int:
        """Rank what the winner loses: no seat, one more than expected, or one that was."""
        winner = move[-1][0]
        if move[-1][2] > 0:
            return 0
        return 1 + int(self.units[winner].sum() <= self._odds[winner].sum() + NOISE)

    def _moves(self, person: int, rng: np.random.Generator) -> Iterator[Move]:
        """List the lawful ways to get a lost seat from a winner, perhaps for one of their own."""
        values, luck = self._repair.values, self.units[person] - self._odds[person]
        for item in np.flatnonzero(luck < -NOISE).tolist():
            lucky = self.units[:, item] > self._odds[:, item] + NOISE
            winners = np.flatnonzero(lucky & (self._table.classes >= self._table.classes[person]))
            asked = rng.permutation(winners)[:_MOST_WINNERS_ASKED].tolist()
            for spare in (None, *np.flatnonzero(luck > NOISE).tolist()):
                own: Move = [(person, item, 1), *([] if spare is None else [(person, spare, -1)])]
                if sum(values[person, j] * units for _, j, units in own) <= 0 or not self._may(own):
                    continue
                for winner in asked:
                    yield from self._with_amends(own, winner, item, spare)

    def _with_amends(self, own: Move, winner: int, item: int, spare: int | None) -> Iterator[Move]:
        taken: Move = [(winner, item, -1)]
        values = self._repair.values[winner]
        if (
            spare is not None
            and values[spare]
            and self._may(swapped := [*taken, (winner, spare, 1)])
        ):
            yield own + swapped
            return
        keeps_fill = spare is None or self.units[:, spare].sum() > self._table.min_fill[spare]
        if keeps_fill and self._may(taken):
            yield own + taken

    def _may(self, move: Move) -> bool:
        """Tell whether one person's part of a move keeps their rules."""
        person = move[0][0]
        bundle = self.units[person].copy()
        for _, item, units in move:
            bundle[item] += units
        fewest = min(self._repair.due[person], self.units[person].sum())
        wanted = self._periods * (self._repair.values[person] > 0)
        needed = np.minimum(self._repair.needs[person], wanted @ self.units[person])
        held = np.flatnonzero(bundle)
        return bool(
            fewest <= bundle.sum() <= self._table.max_items[person]
            and (wanted @ bundle >= needed).all()
            and (bundle <= self._repair.most[person]).all()
            and not np.triu(self._repair.clashing[np.ix_(held, held)], 1).any()
        )

    def _apply(self, move: Move, sign: int) -> None:
        for person, item, units in move:
            self.units[person, item] += sign * units
        for person in {person for person, _, _ in move}:
            seats = np.repeat(np.arange(self.units.shape[1]), self.units[person])
            if (lack := seats.size - self._seats.shape[1]) > 0:
                padding = self.units.shape[1]
                self._seats = np.pad(self._seats, ((0, 0), (0, lack)), constant_values=padding)
            self._seats[person] = self.units.shape[1]
            self._seats[person, : seats.size] = seats
