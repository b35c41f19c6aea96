"""The allocations that keep the rules. Pairs and personal limits enter as they are needed."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, among, ranks, scatter, union
from fairdiv.solvers.constrained.problem import Problem
from fairdiv.solvers.linear import Columns, Rows, Solution

_ROUNDING = 1e-9
_WORTH_ADMITTING = 1e-7
_ADMITTED_AT_ONCE, _FAVOURITES = 3, 10
#: Up to so many pairs, all have columns from the start and keep them.
FEW_PAIRS = 3_000


# Costs that break ties, the same way in every round. The welfare lost is less than they are.
_JITTER, _SMALL_JITTER = 1e-5, 1e-7


class Polytope:
    """The columns ``held``, and the rows ``supply``, ``limit``, ``personal`` and ``shared``.

    Attributes:
        problem: Whose allocations these are.
        people: The pool of each column, in rising order.
        items: The item of each column.
        cases: The cases of personal limits that have rows.
        tie_breaking: A factor on the costs that break ties.
    """

    def __init__(self, problem: Problem, pairs: NDArray[np.bool_]) -> None:
        self.problem, self.tie_breaking = problem, 1.0
        self.cases = problem.table.personal.cases_with_lower_bound()
        self.people = self.items = self._keys = self._protected = np.empty(0, np.int64)
        self._possible = np.count_nonzero(problem.upper)
        self.admit(*np.nonzero((pairs & (problem.upper > 0)) | (problem.lower > 0)))

    @property
    def complete(self) -> bool:
        """Whether every pair that may be held has a column, and will keep it."""
        return bool(self._keys.size == self._possible <= FEW_PAIRS)

    def protect(self, bundles: sparse.csr_array) -> None:
        """Admit the pairs of these bundles for good."""
        people, items = bundles.nonzero()
        self.admit(people, items)
        self._protected = union(self._protected, people.astype(np.int64) * bundles.shape[1] + items)

    def prune(self, solution: Solution, margins: Floats, reach: Floats) -> None:
        """Drop the unused columns that lose more than each pool's reach."""
        if self._possible > FEW_PAIRS:
            used = solution.basic["held"] | (solution.values["held"] > 0)
            near = margins[self.people, self.items] > -reach[self.people]
            self._keys = self._keys[used | near | among(self._keys, self._protected)]
            self.people, self.items = np.divmod(self._keys, margins.shape[1])

    def admit(self, people: Integers, items: Integers) -> None:
        """Give these pairs columns."""
        width = self.problem.upper.shape[1]
        self._keys = union(self._keys, people.astype(np.int64) * width + items)
        self.people, self.items = np.divmod(self._keys, width)

    def favourites(self, pools: Integers) -> sparse.csr_array:
        """Mark the best few items of these pools."""
        best = np.argsort(-self.problem.values[pools], axis=1, kind="stable")[:, :_FAVOURITES]
        rows, places = np.nonzero(self.problem.values[pools[:, None], best])
        entries = np.ones(rows.size), (pools[rows], best[rows, places])
        return sparse.csr_array(entries, self.problem.upper.shape)

    def columns(self, gain: Floats | float) -> dict[str, Columns]:
        """State the columns, with what a unit of each gains."""
        jitter = self.tie_breaking * (_SMALL_JITTER if self.complete else _JITTER)
        gain = gain - jitter * self.problem.counts[self.people] * scatter(self._keys)
        lower, upper = (
            b[self.people, self.items] for b in (self.problem.lower, self.problem.upper)
        )
        return {"held": Columns(self._keys, gain, lower, upper)}

    def rows(self) -> dict[str, Rows]:
        """State the rows. All have two finite bounds, so that any basis suits the dual simplex."""
        table, (pools, width) = self.problem.table, self.problem.upper.shape
        sizes, beyond = self.problem.counts[self.people], table.supplies.sum() + 1
        owners, rows = table.personal.split(self.cases)
        members = table.personal.items[rows].tocoo()
        wanted = owners[members.row] * width + members.col
        places = np.searchsorted(self._keys, wanted)
        found = among(wanted, self._keys)
        personal = sparse.coo_array(
            (members.data[found], (members.row[found], places[found])),
            shape=(owners.size, self._keys.size),
        )
        shared = table.shared.over(self.people, self.items).multiply(sizes)

        def block(keys: Integers, low: Floats, high: Floats, sums: sparse.sparray) -> Rows:
            return Rows(keys, low, np.minimum(high, np.maximum(beyond, low)), {"held": sums})

        low, high = table.personal.low[rows], table.personal.high[rows]
        given = self.sums(self.items, width, sizes)
        return {
            "supply": block(np.arange(width), table.min_fill, table.supplies, given),
            "limit": block(np.arange(pools), table.min_items, table.max_items, self.by_pool(1.0)),
            "personal": block(self.cases, low, high, personal),
            "shared": block(
                np.arange(len(table.shared)), table.shared.low, table.shared.high, shared
            ),
        }

    def sums(self, labels: Integers, count: int, weights: Floats | float) -> sparse.csr_array:
        """Build the rows that add up the columns of each label, weighted."""
        entries = np.broadcast_to(weights, labels.size), (labels, np.arange(labels.size))
        return sparse.csr_array(entries, shape=(count, labels.size))

    def by_pool(self, weights: Floats | float) -> sparse.csr_array:
        """Build the rows that add up each pool's columns, weighted."""
        return self.sums(self.people, self.problem.counts.size, weights)

    def worth(self) -> Floats:
        """Give each column's value to its pool."""
        return self.problem.values[self.people, self.items]

    def bundles(self, solution: Solution) -> sparse.csr_array:
        """Give a solution as pools x items, without its rounding noise."""
        amounts = solution.values["held"]
        amounts = np.where(np.abs(amounts - amounts.round()) < 1e-12, amounts.round(), amounts)
        held = amounts > 0
        entries = amounts[held], (self.people[held], self.items[held])
        return sparse.csr_array(entries, shape=self.problem.upper.shape)

    def personal_duals(self, solution: Solution) -> sparse.csr_array:
        """Give the duals of the personal limits as pools x rows."""
        personal = self.problem.table.personal
        entries = solution.duals["personal"], personal.split(self.cases)
        return sparse.csr_array(entries, shape=(self.problem.counts.size, len(personal)))

    def charges(self, solution: Solution) -> Floats:
        """Give what these rows charge for a unit of each pair, with a column or without."""
        counts, table = self.problem.counts, self.problem.table
        charges = np.outer(counts, solution.duals["supply"])
        charges += solution.duals["limit"][:, None]
        if self.cases.size:
            charges += (self.personal_duals(solution) @ table.personal.items).toarray()
        if solution.duals["shared"].any():
            charges += counts[:, None] * table.shared.spread(solution.duals["shared"])
        return charges

    def add_broken_cases(self, bundles: sparse.csr_array) -> int:
        """Add a row for each personal limit that these bundles exceed, and count them."""
        personal = self.problem.table.personal
        cases, loads = personal.loads(bundles)
        broken = cases[loads > personal.high[personal.split(cases)[1]] + _ROUNDING]
        before, self.cases = self.cases.size, union(self.cases, broken)
        return int(self.cases.size - before)

    def add_bargains(self, margins: Floats, reach: Floats | float = 0.0) -> int:
        """Admit each pool's and each item's best few pairs, of those that lose less than the reach.

        Counts those that gain more than they are charged: without any, a solution is optimal.
        """
        counts = self.problem.counts
        open_to = (margins > (_WORTH_ADMITTING * counts - reach)[:, None]) & (
            self.problem.upper > 0
        )
        open_to[self.people, self.items] = False
        people, items = np.nonzero(open_to)
        gains = margins[people, items] / counts[people]
        # Without a salt, all who are indifferent would ask for the same few items.
        order = np.argsort(-gains * (1 + scatter(people * margins.shape[1] + items) / 100))
        people, items = people[order], items[order]
        best = (ranks(people) < _ADMITTED_AT_ONCE) | (ranks(items) < _ADMITTED_AT_ONCE)
        self.admit(people[best], items[best])
        return int((gains > _WORTH_ADMITTING).sum())
