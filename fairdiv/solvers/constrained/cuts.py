"""Rows that forbid envy, added for the pairs of pools between whom an answer shows some.

A cut keeps a bound on the best part of a bundle, as `Parts` gives it, below the viewer's utility.
At level 0 it is *plain*.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, among, membership, ranks, row_blocks, scatter, union
from fairdiv.rules.quotas import Quotas
from fairdiv.solvers.constrained.master import Answer, Blocks, Family
from fairdiv.solvers.constrained.parts import Parts
from fairdiv.solvers.constrained.polytope import Duals
from fairdiv.solvers.constrained.problem import Problem, between_people
from fairdiv.solvers.program import Columns, Rows, Solution

_NOTICED, _ROUNDING, _UNCHANGED = 1e-8, 1e-10, 1e-13
_CUTS_AT_ONCE = 3
_IDLE_ROUNDS, _LOOSENING_ROUNDS = 2, 12
# Against a logarithm whose slope is near 1. A cut above level 0 is stricter than the truth away
# from where it was made, so it may be overstepped, at which it turns plain.
_FIRST_OVERSTEP, _LATER_OVERSTEP = 10.0, 1e6
# Envy of a bundle with a fixed place, and then of one that only a minimum props up: the fine for
# each person's worst, and for the worst of all. The first kind is no excuse for the second.
_EACH_EXCUSE, _WORST_EXCUSE = np.array([3e2, 3e4]), np.array([1e4, 1e6])
_FIXED, _MINIMUM, _UNPROPPED = range(3)
# A quota whose dual is smaller is reached only because of the costs that break ties.
_FORCING = 1e-4


class Cuts(Family):
    """The rows ``envy`` and ``excuses``, and the columns that let them give way.

    Attributes:
        keys: Each cut, as ``viewer * pools + seen``.
        levels: A row for each cut.
        were_needed: Whether there has ever been one.
    """

    def __init__(
        self,
        problem: Problem,
        segments: Integers,
        size: float,
        *,
        proportional: bool,
        interior: bool,
    ) -> None:
        """Envy counts within a segment of pools. A typical utility has this ``size``.

        If ``proportional``, a larger budget's bundle may be worth only so many times as much.
        If ``interior``, the cuts are chosen for that method.
        """
        self._interior = interior
        self._size, self._rounds, self._entries = size, 0, sparse.csr_array((0, 0))
        self._problem, self._segments, self._proportional = problem, segments, proportional
        self._parts = Parts(problem)
        # Only a bundle that a rule props up can be beyond making unenviable.
        table, pairs = problem.table, problem.pairs
        minimum = pairs.by_person(pairs.entries_of(table.in_lower_bound(table.min_fill > 0))) > 0
        self._kinds = np.select(
            [pairs.by_person(pairs.least) > 0, minimum], [_FIXED, _MINIMUM], _UNPROPPED
        )
        self._budgets = np.ones(segments.size)
        self._scanned: tuple[sparse.csr_array, Floats, Floats] | None = None
        self.keys: Integers = np.empty(0, np.int64)
        self._dropped = self.keys
        self.levels: Floats = np.empty((0, self._parts.rooms.shape[1]))
        self._overstepped: NDArray[np.bool_] = np.empty(0, bool)
        self._idle: Integers = np.empty(0, np.int64)
        # For each shared limit: 1 or -1 if its most or its least excuses envy, and whether it may.
        self._forcing, self._lapsed = np.zeros(len(table.shared)), np.zeros(len(table.shared), bool)
        self._quotas = Quotas.of(table.shared, self._forcing > 0, self._forcing < 0)
        # The classes before the turn have been served, with these bundles and these quotas.
        self._classes, self._turn, self._last_judged = table.classes, 0, -1
        self._kept, self._kept_quotas = sparse.csr_array(pairs.shape), self._lapsed.copy()
        self._newcomers, self.were_needed = np.zeros(segments.size, bool), False

    @property
    def pairs(self) -> tuple[Integers, Integers]:
        """Each cut's viewer, and the pool that it sees."""
        return np.divmod(self.keys, self._segments.size)

    def ratios(self, viewers: Integers, seen: Integers) -> Floats:
        """Give how many times their own utility a bundle may be worth to its viewer."""
        ratios = self._budgets[seen] / self._budgets[viewers]
        allowed = np.where(ratios <= 1, 1, ratios if self._proportional else np.inf)
        ours, theirs = self._classes[viewers], self._classes[seen]
        claims = (ours <= theirs) & (self._segments[viewers] == self._segments[seen])
        return np.where(claims, np.where(ours < theirs, 1, allowed), np.inf)

    def close_turns(self, turn: int) -> None:
        """Count the classes before this one as served."""
        self._turn, self._last_judged = turn, turn - 1

    def open_turn(self, amounts: Floats | None) -> int:
        """Judge envy of the class whose turn it is, and cut off what these amounts show."""
        self._newcomers |= (self._classes > self._last_judged) & (self._classes <= self._turn)
        self._last_judged, self._lapsed[:] = self._turn, False
        if amounts is None:
            return 0
        return self._scan(self._problem.pairs.matrix(amounts), np.zeros((self._classes.size, 3)))

    def keep(self, answer: Answer) -> None:
        """End a turn. Its tight cuts and its quotas stay, so that its duals remain a proof."""
        self._kept = self._problem.pairs.matrix(answer.amounts)
        self._kept_quotas = self._forcing != 0
        self._dropped = union(self._dropped, self.keys[self._idle == 0])

    def set_budgets(self, budgets: Floats) -> None:
        """Judge envy at these budgets from now on."""
        self._budgets, self._scanned, self._dropped = budgets, None, self.keys[:0]
        self._lapsed[:] = False
        self._retain(np.isfinite(self.ratios(*self.pairs)))

    def follow_quotas(self, solution: Solution, *, settled: bool) -> int:
        """Let the quotas that force this solution excuse envy, and count the changes.

        Once all else is ``settled``, those that force nothing any more lapse for good.
        """
        shared, duals = self._problem.table.shared, solution.duals["shared"]
        signs = np.sign(duals) * (np.abs(duals) > _FORCING) * ~shared.everyone
        signs *= (signs > 0) | (shared.low > 0)
        self._lapsed |= (
            settled & (self._forcing != 0) & (signs != self._forcing) & ~self._kept_quotas
        )
        forcing = np.where(self._forcing != 0, self._forcing, signs) * ~self._lapsed
        if changes := int((forcing != self._forcing).sum()):
            self._forcing, self._scanned = forcing, None
            self._quotas = Quotas.of(shared, forcing > 0, forcing < 0)
        return changes

    def add_to(self, blocks: Blocks) -> None:
        """State the columns and rows."""
        (viewers, seen), counts, size = self.pairs, self._problem.counts, self._size
        polytope, by_pool = blocks.polytope, blocks.polytope.by_pool(1.0).tocsr()
        parts = by_pool[seen].tocoo()
        parts.data = self._slopes(parts.row, polytope.items[parts.col])
        ratios = self.ratios(viewers, seen)
        own = by_pool[viewers].tocoo()
        own.data = self._own_worth(own.row, polytope.items[own.col]) * ratios[own.row]
        strict = np.flatnonzero(self._strict)
        excusable, excused, whose = self._excusable()
        pools, kinds = np.divmod(excused, 3)

        def relief(rows: Integers, columns: Integers, shape: tuple[int, int]) -> sparse.coo_array:
            return sparse.coo_array((-np.ones(rows.size), (rows, columns)), shape=shape)

        fines = np.where(self._overstepped, _LATER_OVERSTEP, _FIRST_OVERSTEP) * counts[viewers]
        blocks.columns |= {
            "overstep": Columns(self.keys[strict], -fines[strict] / size, 0, 2),
            "excuse": Columns(excused, -_EACH_EXCUSE[kinds] * counts[pools] / size, 0, np.inf),
            "worst excuse": Columns(np.arange(2), -_WORST_EXCUSE / size, 0, np.inf),
        }
        self._entries = sparse.csr_array(parts - own)
        envy = {
            "held": self._entries,
            "overstep": relief(strict, np.arange(strict.size), (seen.size, strict.size)),
            "excuse": relief(excusable, whose, (seen.size, excused.size)),
        }
        # No answer comes near a floor, but with one the dual simplex needs no first phase.
        unbounded = (self._kinds[seen] != _UNPROPPED) | blocks.interior
        floors = np.where(unbounded, -np.inf, -2 * ratios - 4)
        ceilings = self._granted() - self._parts.reserves(viewers, self.levels)
        each = np.arange(excused.size)
        worst = {
            "excuse": sparse.eye_array(each.size),
            "worst excuse": relief(each, kinds, (each.size, 2)),
        }
        blocks.rows |= {
            "envy": Rows(self.keys, floors, ceilings, envy),
            "excuses": Rows(excused, -np.inf, 0, worst),
        }

    def gains(self, solution: Solution) -> Floats:
        """Give what the cuts pay for a unit of each pair, with a column or without."""
        tight, (pools, width) = np.flatnonzero(solution.duals["envy"]), self._problem.pairs.shape
        (viewers, seen), duals = (side[tight] for side in self.pairs), solution.duals["envy"][tight]
        places = tight[:, None], np.arange(width)
        paid = membership(viewers, pools, duals * self.ratios(viewers, seen)) @ self._own_worth(
            *places
        )
        charged = membership(seen, pools, duals) @ self._slopes(*places)
        return self._problem.pairs.entries_of(paid - charged)

    def add_duals(self, duals: Duals, solution: Solution) -> None:
        """Name the cuts that have a price, between people and in their own values.

        ``envy_changes`` is what shelves and quotas take from a cut's slopes, and then add to its
        viewer's values: the entries of a table of cuts x twice the items.
        """
        tight, problem = np.flatnonzero(solution.duals["envy"] > 0), self._problem
        if not tight.size:
            return
        cuts, people, shares = between_people(problem, *(side[tight] for side in self.pairs))
        viewers, seen = (side[tight] for side in self.pairs)
        scales, items = problem.scales[viewers], np.arange(problem.pairs.shape[1])
        changes = sparse.csr_array((tight.size, 2 * items.size))
        if self._quotas or self.levels.shape[1] > 1:
            rows, plain = tight[:, None], self.levels[:, [0] * self.levels.shape[1]]
            unshelved = self._parts.slopes(viewers[:, None], items, plain, rows)
            taken = unshelved - self._slopes(rows, items)
            added = self._own_worth(rows, items) - problem.values[viewers]
            changes = sparse.csr_array(np.c_[taken, added] * scales[:, None])
        changed = sparse.coo_array(changes[cuts])
        duals |= {
            "envy_pairs": people,
            "envy_prices": (solution.duals["envy"][tight] / scales)[cuts] * shares,
            "envy_levels": (self.levels[tight, 0] * scales)[cuts],
            "envy_ratios": self.ratios(viewers, seen)[cuts],
            "envy_changed": np.column_stack(changed.coords).astype(np.int64),
            "envy_changes": changed.data,
        }
        if self._classes.any():
            loads = self._entries[tight] @ solution.values["held"]
            duals["envy_loads"] = (loads * scales * problem.lot)[cuts]

    def separate(self, answer: Answer, *, settled: bool) -> int:
        """Cut off the envy in an answer, and count the cuts and quotas that are new or changed.

        In a solve's first rounds, cuts are also moved to the levels at which they are exact.
        """
        solution, bundles = answer.solution, self._problem.pairs.matrix(answer.amounts)
        excuses = np.zeros((self._classes.size, 3))
        excuses.flat[self._excusable()[1]] = solution.values["excuse"]
        tight, failed = solution.duals["envy"] != 0, np.zeros(self.keys.size, bool)
        failed[self._strict] = solution.values["overstep"] > _ROUNDING
        # With more columns it may yet hold, and a plain cut costs welfare for good.
        failed &= ~(self._served & self._overstepped) & (not answer.lacks_columns)
        changes = int(failed.sum())
        changes += self._loosen(bundles, tight) if self._rounds < _LOOSENING_ROUNDS else 0
        self.levels[failed & ~self._served], self._overstepped[failed] = 0, True
        self._idle = np.where(tight | failed, 0, self._idle + 1)
        # Each cut goes at most once, so that the rounds end.
        patience = 1 if self._interior else _IDLE_ROUNDS
        spent = self.keys[(self._idle >= patience) & solution.basic["envy"]]
        spent = spent[~among(spent, self._dropped)]
        changes += self._scan(bundles, excuses)
        changes += self.follow_quotas(solution, settled=settled and not changes)
        self._rounds = 0 if settled and not changes else self._rounds + 1
        if self._rounds:
            self._dropped = union(self._dropped, spent)
            self._retain(~among(self.keys, spent))
        return changes

    @property
    def _strict(self) -> NDArray[np.bool_]:
        """Which cuts may be overstepped."""
        return np.asarray(self.levels.any(axis=1) | self._served)

    @property
    def _served(self) -> NDArray[np.bool_]:
        """Which cuts see an earlier class. Their levels stay at bundles that are known to fit."""
        return self._classes[self.pairs[1]] < self._turn

    def _loosen(self, bundles: sparse.csr_array, tight: NDArray[np.bool_]) -> int:
        """Move the tight cuts that overstate these bundles. The bundles still satisfy them."""
        viewers, seen = self.pairs
        parts, levels = self._parts.best(bundles, viewers, seen, self._quotas)
        loose = tight & ~self._served & (self._bounds(bundles) > parts * (1 + 1e-4))
        self.levels = np.where(loose[:, None], levels, self.levels)
        return int(loose.sum())

    def _bounds(self, bundles: sparse.csr_array) -> Floats:
        """Give each cut's bound on the best part of these bundles."""
        viewers, seen = self.pairs
        viewed = bundles[seen].tocoo()
        terms = viewed.data * self._slopes(viewed.row, viewed.col)
        return np.bincount(viewed.row, terms, seen.size) + self._parts.reserves(
            viewers, self.levels
        )

    def _granted(self) -> Floats:
        """Give the envy of earlier classes that their turns had to leave. No more is excused."""
        if not self._served.any():
            return np.zeros(self.keys.size)
        (viewers, seen), values = self.pairs, self._problem.values
        own = self._kept.multiply(values).sum(axis=1)[viewers]
        own += self._quotas.excused(values, self._kept, viewers, seen)
        return np.asarray(
            np.maximum(self._bounds(self._kept) - own * self.ratios(viewers, seen), 0)
            * self._served
        )

    def _excusable(self) -> tuple[Integers, Integers, Integers]:
        """Give the cuts that may yield, the excuses as ``viewer * 3 + kind``, and each cut's."""
        viewers, seen = self.pairs
        cuts = np.flatnonzero((self._kinds[seen] != _UNPROPPED) & ~self._served)
        return cuts, *np.unique((viewers * 3 + self._kinds[seen])[cuts], return_inverse=True)

    def _slopes(self, cuts: Integers, items: Integers) -> Floats:
        viewers, seen = (side[cuts] for side in self.pairs)
        slopes = self._parts.slopes(viewers, items, self.levels, cuts)
        return slopes * ~self._quotas.withheld(viewers, seen, items) if self._quotas else slopes

    def _own_worth(self, cuts: Integers, items: Integers) -> Floats:
        viewers, seen = (side[cuts] for side in self.pairs)
        return self._quotas.own_worth(self._problem.values, viewers, seen, items)

    def _scan(self, bundles: sparse.csr_array, excuses: Floats) -> int:
        """Add cuts for new envy. That takes a changed bundle, or a viewer who has lost."""
        utilities = bundles.multiply(self._problem.values).sum(axis=1)
        changed = stale = np.ones(utilities.size, bool)
        if self._scanned is not None:
            earlier, had, excused = self._scanned
            changed = abs(bundles - earlier).sum(axis=1) > _UNCHANGED
            stale = (utilities < had - _UNCHANGED) | (excuses < excused - _UNCHANGED).any(axis=1)
            stale |= changed & self._quotas.pressing.any()
        changed, stale = changed | self._newcomers, stale | self._newcomers
        judged, self._newcomers[:] = self._classes <= self._last_judged, False
        wanting = judged & (utilities < 1 - _ROUNDING)
        found = [(np.empty(0, np.int64), self.levels[:0], np.empty(0))]
        for looking, shown in ((stale, judged), (~stale, changed & judged)):
            viewers, owners = np.flatnonzero(looking & wanting), np.flatnonzero(shown)
            for block in row_blocks(viewers.size, owners.size, 1 << 19):
                found.append(self._envious(bundles, utilities, excuses, viewers[block], owners))
        keys, levels, envy = (np.concatenate(side) for side in zip(*found, strict=True))
        content = utilities.copy()
        content[keys // utilities.size] = np.inf
        self._scanned = bundles, content, excuses
        worst = self._worst(keys, envy)
        return self._add(keys[worst], levels[worst])

    def _envious(
        self,
        bundles: sparse.csr_array,
        utilities: Floats,
        excuses: Floats,
        viewers: Integers,
        owners: Integers,
    ) -> tuple[Integers, Floats, Floats]:
        """Find the `_worst` envy of these viewers: the keys and levels of cuts, and its amounts."""
        values, held = self._problem.values[viewers].T.copy(), bundles[owners]
        own, room = utilities[viewers] * (1 + _NOTICED), self._parts.rooms[viewers, 0]
        level = 0.9 * own / np.maximum(room, 1) * ~self._parts.exempt[viewers].any(axis=1)
        suspect = (held @ values > own) & (
            held @ np.maximum(values - level, 0) > own - room * level
        )
        suspect &= self._classes[viewers] <= self._classes[owners, None]
        seen, whose = np.divmod(np.flatnonzero(suspect), viewers.size)
        viewers, seen = viewers[whose], owners[seen]
        excused = self._quotas.excused(self._problem.values, bundles, viewers, seen)
        allowed = self.ratios(viewers, seen) * (own[whose] + excused + _ROUNDING)
        parts, levels = self._parts.best(bundles, viewers, seen, self._quotas)
        old = self._classes[seen] < self._turn
        granted, levels[old] = self._parts.best(self._kept, viewers[old], seen[old], self._quotas)
        allowed[old] = np.maximum(allowed[old], granted + _ROUNDING)
        allowed += excuses[viewers, self._kinds[seen]] * ~old
        keys = viewers * utilities.size + seen
        envied = np.flatnonzero(parts > allowed)
        envied = envied[~among(keys[envied], self.keys)]
        worst = envied[self._worst(keys[envied], (parts - allowed)[envied])]
        return keys[worst], levels[worst], (parts - allowed)[worst]

    def _worst(self, keys: Integers, envy: Floats) -> Integers:
        """Choose among cuts: each viewer's few worst, or else theirs and that of each bundle."""
        viewers, seen = np.divmod(keys, self._segments.size)
        if not self._interior:
            order = np.argsort(-envy, kind="stable")
            return order[ranks(viewers[order]) < _CUTS_AT_ONCE]
        # Without a salt, a round would cut off only one of an item's many holders.
        order = np.argsort(-envy * (1 + scatter(keys) / 10))
        return order.compress((ranks(viewers[order]) == 0) | (ranks(seen[order]) == 0))

    def _add(self, keys: Integers, levels: Floats) -> int:
        self.keys, self.levels = np.r_[self.keys, keys], np.r_[self.levels, levels]
        self._overstepped = np.r_[self._overstepped, np.zeros(keys.size, bool)]
        self._idle = np.r_[self._idle, np.zeros(keys.size, np.int64)]
        self._retain(np.argsort(self.keys))
        self.were_needed |= bool(keys.size)
        return keys.size

    def _retain(self, cuts: Integers | NDArray[np.bool_]) -> None:
        self.keys, self.levels = self.keys[cuts], self.levels[cuts]
        self._overstepped, self._idle = self._overstepped[cuts], self._idle[cuts]
