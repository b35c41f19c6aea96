"""Rows that keep the groups' mixes of items within a distance of each other.

A mix is what a group holds of each item, over its *count* of units. While the counts stay as they
are, the distance is linear. Where they may change, the rows are tangents at the last answer, and
the counts take steps until they settle.
"""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, among, membership, union
from fairdiv.groups import distances, item_mixes
from fairdiv.solvers.checks.bounds import differences, mix_prices
from fairdiv.solvers.constrained.master import Answer, Blocks, Family
from fairdiv.solvers.constrained.polytope import Duals
from fairdiv.solvers.constrained.problem import Problem
from fairdiv.solvers.program import Columns, Rows, Solution

_ROUNDING = 1e-9
#: What is held gives way by this share, at this fine, or rounding could leave no answer at all.
GIVE, FINE = 3e-8, 1e3
_LONGEST_STEP = 0.3  # Of a count.
_STEPS_THAT_GROW, _FEW_GROUPS = 40, 8


class Mixes(Family):
    """The rows ``mix``, ``whole``, ``ahead`` and ``distance``. Pairs of groups enter as needed.

    Mixes and distances are stated times the total count, so that they are of the size of units.

    Attributes:
        most: The distance that is free; at first 0.
        counts: Each group's.
    """

    def __init__(self, problem: Problem, codes: Integers, holdings: Floats, *, fine: float) -> None:
        """Start from the lots that the groups hold, with their counts held.

        ``codes`` are by person. ``fine`` is what a distance beyond the most costs, for each lot
        that is held.
        """
        self.most, self._problem, self._fine, self._beyond = 0.0, problem, fine, 2.0
        self._codes = codes[problem.firsts]
        self._members = membership(self._codes, len(holdings), problem.counts)
        self._total = holdings.sum() or 1.0
        self._pairs: Integers = np.empty(0, np.int64)
        self._centre(holdings)
        self._hold_counts()
        self._add_far_pairs(holdings)

    def free_counts(self, accuracy: float) -> None:
        """Let the counts change in the next solve, until a step is less than this share of each."""
        self._accuracy = accuracy
        self._free, self._steps_taken, self._last_steps = True, 0, np.zeros(self.counts.size)
        self._reach = np.full(self.counts.size, _LONGEST_STEP)

    def hold_distance(self, solution: Solution) -> None:
        """Allow no more distance than this answer has."""
        self.most += float(solution.values["beyond"][0]) / self._total
        self._fine, self._beyond = FINE, GIVE

    def add_to(self, blocks: Blocks) -> None:
        """State the columns and rows."""
        (groups, width), total, polytope = self._mixes.shape, self._total, blocks.polytope
        cells, each = np.arange(groups * width), np.arange(groups)
        codes, sizes = self._codes[polytope.people], polytope.problem.counts[polytope.people]
        places = np.where(codes < 0, -1, codes * width + polytope.items)
        gaps = (self._pairs[:, None] * width + np.arange(width)).ravel()
        step = Columns(each, 0 if self._free else -FINE, 0, self._reach * self.counts)
        # The last answer may have broken a limit that had no row, and its counts be out of reach.
        off = Columns(each, -100 * self._fine, 0, total * self._free)
        grown = membership(cells // width, groups, self._mixes.ravel()).T
        blocks.has_many_ties |= groups > _FEW_GROUPS
        blocks.columns |= {
            "mixes": Columns(cells, 0, 0, 2 * total),
            "more": step,
            "fewer": step,
            "over": off,
            "under": off,
            "gap": Columns(gaps, 0, 0, 2 * total),
            "beyond": Columns(np.arange(1), -self._fine, 0, self._beyond * total),
        }
        mix = {
            "held": membership(places, cells.size, sizes),
            "mixes": sparse.diags_array(-self.counts[cells // width] / total),
            "more": -grown,
            "fewer": grown,
        }
        ahead = {
            "mixes": sparse.kron(differences(self._ends(), groups), sparse.eye_array(width)),
            "gap": -sparse.eye_array(gaps.size),
        }
        distance = {
            "gap": membership(np.arange(gaps.size) // width, self._pairs.size),
            "beyond": -sparse.csr_array(np.ones((self._pairs.size, 1))),
        }
        one = sparse.eye_array(groups)
        whole = {"mixes": membership(cells // width, groups), "over": -one, "under": one}
        blocks.rows |= {
            "mix": Rows(cells, 0, 0, mix),
            "whole": Rows(each, total, total, whole),
            "ahead": Rows(gaps, -4 * total, 0, ahead),
            "distance": Rows(self._pairs, -4 * total, self.most * total, distance),
        }

    def gains(self, solution: Solution) -> Floats:
        """Give what these rows pay for a unit of each pair, with a column or without."""
        prices = solution.duals["mix"].reshape(self._mixes.shape)
        return self._problem.pairs.entries_of(-self._members.T @ prices)

    def separate(self, answer: Answer, *, settled: bool) -> int:
        """Add the pairs that are too far apart, take a step, and count the changes."""
        holdings = (self._members @ self._problem.pairs.matrix(answer.amounts)).toarray()
        added = self._add_far_pairs(holdings)
        if not self._free:
            return added
        steps = (holdings.sum(axis=1) - self.counts) / np.where(self.counts > 0, self.counts, 1)
        overshot = steps * self._last_steps < -(_ROUNDING**2)
        shrinking = overshot | (self._steps_taken >= _STEPS_THAT_GROW)
        self._reach = np.minimum(self._reach * np.where(shrinking, 0.4, 1.2), _LONGEST_STEP)
        self._steps_taken, self._last_steps = self._steps_taken + 1, steps
        self._centre(holdings)
        if settled and not added and np.abs(steps).max() < self._accuracy:
            self._hold_counts()
        return added + 1

    def add_duals(self, duals: Duals, solution: Solution) -> None:
        """Name the duals of a solve with the counts held."""
        ends, width = self._ends(), self._mixes.shape[1]
        rates = self._total * solution.duals["ahead"].reshape(-1, width)
        rest = solution.duals["mix"].reshape(-1, width) - mix_prices(ends, rates, self.counts)
        used = rates.any(axis=1)
        duals |= {
            "mix_pairs": ends[used],
            "mix_rates": rates[used] * self._problem.lot,
            "count_prices": rest.max(axis=1),
        }

    def _ends(self) -> Integers:
        return np.column_stack(np.divmod(self._pairs, self.counts.size))

    def _hold_counts(self) -> None:
        self._free, self._reach = False, np.full(self.counts.size, GIVE)

    def _centre(self, holdings: Floats) -> None:
        self.counts: Floats = holdings.sum(axis=1)
        self._mixes = holdings / np.where(self.counts > 0, self.counts, 1)[:, None]

    def _add_far_pairs(self, holdings: Floats) -> int:
        """Pair each group with the furthest from it, if that is further than the rows allow."""
        served, each = self.counts > 0, np.arange(self.counts.size)
        apart = np.triu(distances(item_mixes(holdings))) * np.outer(served, served)
        keys = each[:, None] * each.size + each
        known = among(keys, self._pairs)
        allowed = max(self.most, apart[known].max(initial=0))
        apart[known | (apart <= allowed + _ROUNDING)] = 0
        rows, columns = np.r_[each, apart.argmax(axis=0)], np.r_[apart.argmax(axis=1), each]
        before = self._pairs.size
        self._pairs = union(self._pairs, keys[rows, columns][apart[rows, columns] > 0])
        return int(self._pairs.size - before)
