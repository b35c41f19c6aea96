"""The allocations that keep the rules. Pairs and clashes enter the program as they are needed."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers
from fairdiv.solvers.constrained.problem import Problem
from fairdiv.solvers.linear import Columns, Rows, Solution
from fairdiv.solvers.sorted_sets import among, ranks, scatter, union

_ROUNDING = 1e-9
_WORTH_ADMITTING = 1e-7
_ADMITTED_AT_ONCE = 3
#: Up to so many pairs, all have columns from the start and keep them.
FEW_PAIRS = 3_000


# Costs that break ties, the same way in every round. The welfare lost is less than they are.
_JITTER, _SMALL_JITTER = 1e-5, 1e-7


class Polytope:
    """The columns ``held``, and the rows ``supply``, ``limit`` and ``clash``.

    Attributes:
        problem: Whose allocations these are.
        people: The pool of each column, in rising order.
        items: The item of each column.
        clashes: The rows for clashes, each as ``pool * cliques + clique``.
    """

    def __init__(self, problem: Problem, pairs: NDArray[np.bool_]) -> None:
        self.problem = problem
        self.clashes: Integers = np.empty(0, np.int64)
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
        width = self.problem.supplies.size
        self._keys = union(self._keys, people.astype(np.int64) * width + items)
        self.people, self.items = np.divmod(self._keys, width)

    def columns(self, gain: Floats | float) -> dict[str, Columns]:
        """State the columns, with what a unit of each gains."""
        jitter = _SMALL_JITTER if self.complete else _JITTER
        gain = gain - jitter * self.problem.counts[self.people] * scatter(self._keys)
        lower, upper = (
            b[self.people, self.items] for b in (self.problem.lower, self.problem.upper)
        )
        return {"held": Columns(self._keys, gain, lower, upper)}

    def rows(self) -> dict[str, Rows]:
        """State the rows. All have two finite bounds, so that any basis suits the dual simplex."""
        problem, (pools, width) = self.problem, self.problem.upper.shape
        given = self.sums(self.items, width, problem.counts[self.people])
        most = np.minimum(problem.max_items, problem.supplies.sum() + 1)
        owners, kinds = np.divmod(self.clashes, max(1, problem.cliques.shape[0]))
        members = problem.cliques[kinds].tocoo()
        wanted = owners[members.row] * width + members.col
        places = np.searchsorted(self._keys, wanted)
        found = among(wanted, self._keys)
        clashes = sparse.coo_array(
            (members.data[found], (members.row[found], places[found])),
            shape=(owners.size, self._keys.size),
        )
        return {
            "supply": Rows(np.arange(width), problem.min_fill, problem.supplies, {"held": given}),
            "limit": Rows(np.arange(pools), problem.min_items, most, {"held": self.by_pool(1.0)}),
            "clash": Rows(self.clashes, 0.0, 1.0, {"held": clashes}),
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

    def clash_duals(self, solution: Solution) -> sparse.csr_array:
        """Give the duals of the clashes as pools x cliques."""
        shape = self.problem.counts.size, self.problem.cliques.shape[0]
        places = np.divmod(self.clashes, max(1, shape[1]))
        return sparse.csr_array((solution.duals["clash"], places), shape=shape)

    def charges(self, solution: Solution) -> Floats:
        """Give what these rows charge for a unit of each pair, with a column or without."""
        charges = np.outer(self.problem.counts, solution.duals["supply"])
        charges += solution.duals["limit"][:, None]
        if self.clashes.size:
            charges += (self.clash_duals(solution) @ self.problem.cliques).toarray()
        return charges

    def add_broken_clashes(self, bundles: sparse.csr_array) -> int:
        """Add a row for each clash that these bundles hold, and count them."""
        loads = (bundles @ self.problem.cliques.T).tocoo()
        over = loads.data > 1 + _ROUNDING
        broken = loads.row[over].astype(np.int64) * loads.shape[1] + loads.col[over]
        before, self.clashes = self.clashes.size, union(self.clashes, broken)
        return int(self.clashes.size - before)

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
