"""Rows that forbid envy, added for the pairs of pools between whom an answer shows some.

To a viewer with room for ``L`` units, a bundle ``x`` is worth at most
``L t + sum_j max(v_j - t, 0) x_j`` for any level ``t``, and exactly that if ``t`` is the value of
the last unit that fits. A cut keeps this below the viewer's utility. At level 0 it is *plain*.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, row_blocks
from fairdiv.solvers.constrained.greedy import best_first
from fairdiv.solvers.constrained.polytope import Polytope
from fairdiv.solvers.constrained.problem import Problem
from fairdiv.solvers.linear import Columns, Rows, Solution
from fairdiv.solvers.sorted_sets import among, ranks, union

_NOTICED, _ROUNDING, _UNCHANGED = 1e-8, 1e-10, 1e-13
_CUTS_AT_ONCE = 3
_IDLE_ROUNDS = 2
# Against a logarithm whose slope is near 1. A cut above level 0 is stricter than the truth away
# from where it was made, so it may be overstepped, at which it turns plain.
_FIRST_OVERSTEP, _LATER_OVERSTEP = 10.0, 1e6
# Envy of a bundle with a fixed place, and then of one that only a minimum props up: the fine for
# each person's worst, and for the worst of all. The first kind is no excuse for the second.
_EACH_EXCUSE, _WORST_EXCUSE = np.array([3e2, 3e4]), np.array([1e4, 1e6])
_FIXED, _MINIMUM, _UNPROPPED = range(3)


class Cuts:
    """The rows ``envy`` and ``excuses``, and the columns that let them give way.

    Attributes:
        keys: Each cut, as ``viewer * pools + seen``.
        levels: Each cut's level.
    """

    def __init__(self, problem: Problem, segments: Integers, proportional: bool) -> None:
        self._problem, self._segments, self._proportional = problem, segments, proportional
        self._room = np.minimum(problem.room, problem.upper.sum(axis=1))
        # A fixed place takes none of the room, which has been reduced for it.
        self._exempt = (problem.lower > 0) & (problem.upper <= 1)
        self._room += ((problem.lower > 0) & ~self._exempt).sum(axis=1)
        # Only a bundle that a rule props up can be beyond making unenviable.
        table = problem.table
        minimum = (table.under_a_least(table.min_fill > 0) & (problem.upper > 0)).any(axis=1)
        self._kinds = np.select(
            [problem.lower.any(axis=1), minimum], [_FIXED, _MINIMUM], _UNPROPPED
        )
        self._budgets = np.ones(segments.size)
        self._scanned: tuple[sparse.csr_array, Floats, Floats] | None = None
        self.keys: Integers = np.empty(0, np.int64)
        self._dropped = self.keys
        self.levels: Floats = np.empty(0)
        self._overstepped: NDArray[np.bool_] = np.empty(0, bool)
        self._idle: Integers = np.empty(0, np.int64)

    @property
    def pairs(self) -> tuple[Integers, Integers]:
        """Each cut's viewer, and the pool that it sees."""
        return np.divmod(self.keys, self._segments.size)

    def ratios(self, viewers: Integers, seen: Integers) -> Floats:
        """Give how many times their own utility a bundle may be worth to its viewer."""
        ratios = self._budgets[seen] / self._budgets[viewers]
        allowed = np.where(ratios <= 1, 1, ratios if self._proportional else np.inf)
        return np.where(self._segments[viewers] == self._segments[seen], allowed, np.inf)

    def set_budgets(self, budgets: Floats) -> None:
        """Judge envy at these budgets from now on."""
        self._budgets, self._scanned, self._dropped = budgets, None, self.keys[:0]
        self._keep(np.isfinite(self.ratios(*self.pairs)))

    def blocks(self, polytope: Polytope, size: float) -> tuple[dict[str, Columns], dict[str, Rows]]:
        """State the columns and rows, where a typical utility has this size."""
        (viewers, seen), counts = self.pairs, self._problem.counts
        parts = polytope.by_pool(1.0)[seen].tocoo()
        parts.data = self._slopes(parts.row, polytope.items[parts.col])
        ratios = self.ratios(viewers, seen)
        own = polytope.by_pool(polytope.worth())[viewers].multiply(ratios[:, None])
        strict = np.flatnonzero(self.levels > 0)
        excusable, excused, whose = self._excusable()
        pools, kinds = np.divmod(excused, 3)

        def relief(rows: Integers, columns: Integers, shape: tuple[int, int]) -> sparse.coo_array:
            return sparse.coo_array((-np.ones(rows.size), (rows, columns)), shape=shape)

        fines = np.where(self._overstepped, _LATER_OVERSTEP, _FIRST_OVERSTEP) * counts[viewers]
        columns = {
            "overstep": Columns(self.keys[strict], -fines[strict] / size, 0, 2),
            "excuse": Columns(excused, -_EACH_EXCUSE[kinds] * counts[pools] / size, 0, np.inf),
            "worst excuse": Columns(np.arange(2), -_WORST_EXCUSE / size, 0, np.inf),
        }
        envy = {
            "held": parts - own,
            "overstep": relief(strict, np.arange(strict.size), (seen.size, strict.size)),
            "excuse": relief(excusable, whose, (seen.size, excused.size)),
        }
        # No answer comes near a floor, but with one the dual simplex needs no first phase.
        floors = np.where(self._kinds[seen] != _UNPROPPED, -np.inf, -2 * ratios - 4)
        each = np.arange(excused.size)
        worst = {
            "excuse": sparse.eye_array(each.size),
            "worst excuse": relief(each, kinds, (each.size, 2)),
        }
        return columns, {
            "envy": Rows(self.keys, floors, -self._room[viewers] * self.levels, envy),
            "excuses": Rows(excused, -np.inf, 0, worst),
        }

    def charges(self, solution: Solution) -> Floats:
        """Give what the cuts charge for a unit of each pair, with a column or without."""
        (viewers, seen), duals = self.pairs, solution.duals["envy"]
        values, tight = self._problem.values, np.flatnonzero(duals)
        weights = np.bincount(viewers, duals * self.ratios(viewers, seen), len(values))
        shape = len(values), tight.size
        onto = sparse.csr_array((duals[tight], (seen[tight], np.arange(tight.size))), shape=shape)
        slopes = self._slopes(tight[:, None], np.arange(values.shape[1]))
        return np.asarray(onto @ slopes - weights[:, None] * values)

    def mend(self, solution: Solution | None, bundles: sparse.csr_array, loosen: bool) -> int:
        """Cut off the envy in these bundles, and count the cuts that are new or changed.

        With ``loosen``, cuts are also moved to the levels at which they are exact for the bundles.
        """
        utilities = bundles.multiply(self._problem.values).sum(axis=1)
        excuses, changed = np.zeros((utilities.size, 3)), 0
        if solution is not None:
            excuses.flat[self._excusable()[1]] = solution.values["excuse"]
            tight, failed = solution.duals["envy"] != 0, np.zeros(self.keys.size, bool)
            failed[self.levels > 0] = solution.values["overstep"] > _ROUNDING
            changed = int(failed.sum()) + (self._loosen(bundles, tight) if loosen else 0)
            self.levels[failed], self._overstepped[failed] = 0, True
            self._idle = np.where(tight | failed, 0, self._idle + 1)
            # Each cut goes at most once, so that the rounds end.
            spent = (self._idle >= _IDLE_ROUNDS) & solution.basic["envy"]
            spent &= ~among(self.keys, self._dropped)
            self._dropped = union(self._dropped, self.keys[spent])
            self._keep(~spent)
        return changed + self._scan(bundles, utilities, excuses)

    def _loosen(self, bundles: sparse.csr_array, tight: NDArray[np.bool_]) -> int:
        """Move the tight cuts that overstate these bundles. The bundles still satisfy them."""
        viewers, seen = self.pairs
        parts, levels = self._best_parts(bundles, viewers, seen)
        viewed = bundles[seen].tocoo()
        terms = viewed.data * self._slopes(viewed.row, viewed.col)
        bounds = np.bincount(viewed.row, terms, seen.size) + self._room[viewers] * self.levels
        loose = tight & (bounds > parts * (1 + 1e-4))
        self.levels = np.where(loose, levels, self.levels)
        return int(loose.sum())

    def _excusable(self) -> tuple[Integers, Integers, Integers]:
        """Give the cuts that may yield, the excuses as ``viewer * 3 + kind``, and each cut's."""
        viewers, seen = self.pairs
        cuts = np.flatnonzero(self._kinds[seen] != _UNPROPPED)
        return cuts, *np.unique((viewers * 3 + self._kinds[seen])[cuts], return_inverse=True)

    def _slopes(self, cuts: Integers, items: Integers) -> Floats:
        viewers = self.pairs[0][cuts]
        levels = self.levels[cuts] * ~self._exempt[viewers, items]
        return np.asarray(np.maximum(self._problem.values[viewers, items] - levels, 0))

    def _scan(self, bundles: sparse.csr_array, utilities: Floats, excuses: Floats) -> int:
        """Add cuts for new envy. That takes a changed bundle, or a viewer who has lost."""
        changed = stale = np.ones(utilities.size, bool)
        if self._scanned is not None:
            earlier, had, excused = self._scanned
            changed = abs(bundles - earlier).sum(axis=1) > _UNCHANGED
            stale = (utilities < had - _UNCHANGED) | (excuses < excused - _UNCHANGED).any(axis=1)
        wanting = utilities < 1 - _ROUNDING
        found = [(np.empty(0, np.int64), np.empty(0))]
        for viewers, owners in ((stale, np.ones_like(changed)), (~stale, changed)):
            viewers, owners = np.flatnonzero(viewers & wanting), np.flatnonzero(owners)
            for block in row_blocks(viewers.size, owners.size, 1 << 19):
                found.append(self._envious(bundles, utilities, excuses, viewers[block], owners))
        keys, levels = (np.concatenate(side) for side in zip(*found, strict=True))
        content = utilities.copy()
        content[keys // utilities.size] = np.inf
        self._scanned = bundles, content, excuses
        return self._add(keys, levels)

    def _envious(
        self,
        bundles: sparse.csr_array,
        utilities: Floats,
        excuses: Floats,
        viewers: Integers,
        owners: Integers,
    ) -> tuple[Integers, Floats]:
        """Find the few bundles that each viewer envies most: the keys and levels of their cuts."""
        values, held = self._problem.values[viewers].T.copy(), bundles[owners]
        own, room = utilities[viewers] * (1 + _NOTICED), self._room[viewers]
        level = 0.9 * own / np.maximum(room, 1) * ~self._exempt[viewers].any(axis=1)
        suspect = (held @ values > own) & (
            held @ np.maximum(values - level, 0) > own - room * level
        )
        seen, whose = np.divmod(np.flatnonzero(suspect), viewers.size)
        viewers, seen = viewers[whose], owners[seen]
        allowed = self.ratios(viewers, seen) * (own[whose] + _ROUNDING)
        allowed += excuses[viewers, self._kinds[seen]]
        parts, levels = self._best_parts(bundles, viewers, seen)
        keys = viewers * utilities.size + seen
        envied = np.flatnonzero(parts > allowed)
        envied = envied[~among(keys[envied], self.keys)]
        envied = envied[np.argsort((allowed - parts)[envied], kind="stable")]
        worst = envied[ranks(viewers[envied]) < _CUTS_AT_ONCE]
        return keys[worst], levels[worst]

    def _best_parts(
        self, bundles: sparse.csr_array, viewers: Integers, seen: Integers
    ) -> tuple[Floats, Floats]:
        """Value the best part of each bundle to its viewer, and the last unit that fits."""
        parts, levels = np.zeros(seen.size), np.zeros(seen.size)
        lengths = np.diff(bundles.indptr)[seen]
        for length in np.flatnonzero(np.bincount(lengths)[1:]) + 1:
            pairs = np.flatnonzero(lengths == length)
            entries = bundles.indptr[seen[pairs], None] + np.arange(length)
            places = viewers[pairs, None], bundles.indices[entries]
            worth, amounts = self._problem.values[places], bundles.data[entries]
            parts[pairs] = (worth * amounts).sum(axis=1)
            amounts = amounts * ~self._exempt[places]
            spilt = amounts - best_first(worth, amounts, self._room[viewers[pairs]])
            parts[pairs] -= (worth * spilt).sum(axis=1)
            levels[pairs] = (worth * (spilt > 1e-7)).max(axis=1)
        return parts, levels

    def _add(self, keys: Integers, levels: Floats) -> int:
        self.keys, self.levels = np.r_[self.keys, keys], np.r_[self.levels, levels]
        self._overstepped = np.r_[self._overstepped, np.zeros(keys.size, bool)]
        self._idle = np.r_[self._idle, np.zeros(keys.size, np.int64)]
        self._keep(np.argsort(self.keys))
        return keys.size

    def _keep(self, cuts: Integers | NDArray[np.bool_]) -> None:
        self.keys, self.levels = self.keys[cuts], self.levels[cuts]
        self._overstepped, self._idle = self._overstepped[cuts], self._idle[cuts]
