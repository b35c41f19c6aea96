"""The allocations that keep the rules. Pairs and personal limits enter as they are needed."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, among, ranks, rows_by_length, scatter, union
from fairdiv.solvers.constrained.problem import Problem
from fairdiv.solvers.linear import Guesses
from fairdiv.solvers.program import Columns, Rows, Solution

Mask = NDArray[np.bool_]
Duals = dict[str, NDArray[Any]]

#: Up to so many pairs, all have columns from the start and keep them.
FEW_PAIRS = 3_000
_FAVOURITES = 10
_ROUNDING, _WORTH_A_COLUMN, _CLEAR_MARGIN = 1e-9, 1e-7, 1e-4


class Polytope:
    """The columns ``held``, and the rows ``supply``, ``limit``, ``personal`` and ``shared``.

    Attributes:
        problem: Whose allocations these are.
        lower: The least amount of each of its pairs, which may have been raised.
        upper: The most, which may have been lowered.
        chosen: The pairs that have columns, in rising order.
        cases: The cases of personal limits that have rows.
    """

    def __init__(self, problem: Problem, chosen: Mask | bool) -> None:
        self.problem, pairs = problem, problem.pairs
        self.lower, self.upper = pairs.least.copy(), pairs.most.copy()
        self.cases = problem.table.personal.cases_with_lower_bound()
        self._protected = (pairs.least > 0) | self.is_small
        self.chosen: Integers = np.flatnonzero(self._protected | chosen)

    @property
    def is_small(self) -> bool:
        """Whether every pair has a column, and will keep it."""
        return len(self.problem.pairs) <= FEW_PAIRS

    @property
    def people(self) -> Integers:
        """The pool of each column."""
        return self.problem.pairs.people[self.chosen]

    @property
    def items(self) -> Integers:
        """The item of each column."""
        return self.problem.pairs.items[self.chosen]

    @property
    def worth(self) -> Floats:
        """Each column's value to its pool."""
        return self.problem.pairs.values[self.chosen]

    def admit(self, pairs: Mask) -> None:
        """Give these pairs columns."""
        self.chosen = union(self.chosen, np.flatnonzero(pairs))

    def protect(self, pairs: Mask) -> None:
        """Give them columns for good."""
        self.admit(pairs)
        self._protected |= pairs

    def restrict(self, pairs: Mask) -> None:
        """Keep columns only for these pairs, and for those that are protected."""
        self.chosen = self.chosen[(pairs | self._protected)[self.chosen]]

    def pin(self, pairs: Mask, amounts: Floats) -> None:
        """Allow these pairs no other amounts."""
        self.protect(pairs & (amounts > 0))
        self.lower[pairs] = self.upper[pairs] = amounts[pairs]

    def forced(self, amounts: Floats, margins: Floats) -> Mask:
        """Mark the pairs that gain or lose so much that all best answers have them at a bound."""
        clear = np.abs(margins) > _CLEAR_MARGIN * self.problem.pair_counts
        return np.asarray(clear & (amounts == np.where(margins > 0, self.upper, self.lower)))

    def favourites(self, pools: Integers) -> Mask:
        """Mark the best few items of these pools."""
        pairs, best = self.problem.pairs, np.zeros(self.lower.size, bool)
        for _, entries in rows_by_length(pairs.starts, pools):
            order = np.argsort(-pairs.values[entries], axis=1, kind="stable")[:, :_FAVOURITES]
            best[np.take_along_axis(entries, order, axis=1)] = True
        return best & (pairs.values > 0)

    def columns(self, gain: Floats) -> dict[str, Columns]:
        """State the columns, with what a unit of each gains."""
        return {
            "held": Columns(self.chosen, gain, self.lower[self.chosen], self.upper[self.chosen])
        }

    def rows(self) -> dict[str, Rows]:
        """State the rows. All have two finite bounds, so that any basis suits the dual simplex."""
        table, (pools, width) = self.problem.table, self.problem.pairs.shape
        people, items, sizes = self.people, self.items, self.problem.pair_counts[self.chosen]
        owners, rows = table.personal.split(self.cases)
        members = table.personal.items[rows].tocoo()
        keys, wanted = people * width + items, owners[members.row] * width + members.col
        places, found = np.searchsorted(keys, wanted), among(wanted, keys)
        personal = sparse.coo_array(
            (members.data[found], (members.row[found], places[found])), (owners.size, keys.size)
        )
        shared, beyond = table.shared.over(people, items).multiply(sizes), table.supplies.sum() + 1

        def block(low: Floats, high: Floats, sums: sparse.sparray) -> Rows:
            high = np.minimum(high, np.maximum(beyond, low))
            return Rows(np.arange(low.size), low, high, {"held": sums})

        totals = block(table.min_items, table.max_items, self.by_pool(1.0))
        cases = block(table.personal.low[rows], table.personal.high[rows], personal)
        return {
            "supply": block(table.min_fill, table.supplies, self.sums(items, width, sizes)),
            "limit": totals._replace(owners=np.arange(pools)),
            "personal": cases._replace(keys=self.cases, owners=owners),
            "shared": block(table.shared.low, table.shared.high, shared),
        }

    def sums(self, labels: Integers, count: int, weights: Floats | float) -> sparse.coo_array:
        """Build the rows that add up the columns of each label, weighted. A label of -1 is none."""
        some = np.flatnonzero(labels >= 0)
        entries = np.broadcast_to(weights, labels.size)[some], (labels[some], some)
        return sparse.coo_array(entries, shape=(count, labels.size))

    def by_pool(self, weights: Floats | float) -> sparse.coo_array:
        """Build the rows that add up each pool's columns, weighted."""
        return self.sums(self.people, self.problem.counts.size, weights)

    def amounts(self, solution: Solution) -> Floats:
        """Give a solution's amount of every pair, without its rounding noise."""
        held, amounts = solution.values["held"], np.zeros(self.lower.size)
        amounts[self.chosen] = np.where(np.abs(held - held.round()) < 1e-12, held.round(), held)
        return amounts

    def personal_duals(self, solution: Solution) -> sparse.csr_array:
        """Give the duals of the personal limits as pools x rows."""
        personal = self.problem.table.personal
        entries = solution.duals["personal"], personal.split(self.cases)
        return sparse.csr_array(entries, shape=(self.problem.counts.size, len(personal)))

    def charges(self, solution: Solution) -> Floats:
        """Give what these rows charge for a unit of each pair, with a column or without."""
        pairs, table, duals = self.problem.pairs, self.problem.table, solution.duals
        prices = duals["supply"][pairs.items]
        if duals["shared"].any():
            prices += table.shared.spread(duals["shared"], (pairs.people, pairs.items))
        charges = self.problem.pair_counts * prices + duals["limit"][pairs.people]
        if self.cases.size:
            charges += pairs.entries_of(self.personal_duals(solution) @ table.personal.items)
        return np.asarray(charges)

    def duals(self, solution: Solution) -> Duals:
        """Name the duals for each person. Stored results call every personal limit a clash."""
        pools = self.problem.pools
        cases = self.personal_duals(solution)[pools].tocoo()
        return {
            "prices": solution.duals["supply"],
            "clash_pairs": np.column_stack(cases.coords).astype(np.int64),
            "clash_prices": cases.data / self.problem.counts[pools[cases.row]],
            "shared_prices": solution.duals["shared"],
        }

    def add_cases(self, amounts: Floats, share: float = 1.0) -> int:
        """Add rows for the personal limits that these amounts break, and count them.

        With them come those that are used to this share.
        """
        personal = self.problem.table.personal
        if not len(personal):
            return 0
        cases, loads = personal.loads(self.problem.pairs.matrix(amounts))
        highs = personal.high[personal.split(cases)[1]]
        broken = int((~among(cases[loads > highs + _ROUNDING], self.cases)).sum())
        if broken:
            self.cases = union(self.cases, cases[loads > share * highs + _ROUNDING])
        return broken

    def tighten(self, solution: Solution) -> Guesses:
        """Drop the cases without a price in an interior solution, and give the rows with one."""
        keys = {name: rows.keys for name, rows in self.rows().items()}
        priced = {name: solution.duals[name] > _CLEAR_MARGIN for name in keys}
        leasts = self.problem.table.personal.cases_with_lower_bound()
        self.cases = union(self.cases[priced["personal"]], leasts)
        return {
            name: (keys[name][some], solution.duals[name][some]) for name, some in priced.items()
        }

    def add_columns(self, margins: Floats, reach: Floats | float, at_once: int) -> int:
        """Admit each pool's and each item's best few pairs, of those that lose less than the reach.

        Counts those that gain more than they are charged: without any, a solution is optimal.
        """
        counts = self.problem.pair_counts
        open_to = (margins > _WORTH_A_COLUMN * counts - reach) & (self.upper > 0)
        open_to[self.chosen] = False
        best = self._best_few(np.flatnonzero(open_to), margins / counts, at_once)
        self.admit(best)
        return int((open_to & (margins > _WORTH_A_COLUMN * counts)).sum())

    def _best_few(self, candidates: Integers, scores: Floats, count: int) -> Mask:
        """Mark each pool's and each item's best few among some pairs."""
        pairs, best = self.problem.pairs, np.zeros(self.lower.size, bool)
        # Without a salt, all who are indifferent would ask for the same few items.
        order = candidates[np.argsort(-scores[candidates] * (1 + scatter(candidates) / 100))]
        best[order] = (ranks(pairs.people[order]) < count) | (ranks(pairs.items[order]) < count)
        return best
