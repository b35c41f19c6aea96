"""The allocation of least distance within some `Terms`, and the best of those that reach it."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, dense, identical_rows
from fairdiv.groups import group_holdings, item_share_distance
from fairdiv.machine.cores import Progress
from fairdiv.market import Market
from fairdiv.rules.table import SLACK
from fairdiv.solvers.checks.terms import Terms
from fairdiv.solvers.checks.violations import worst_violation
from fairdiv.solvers.constrained.duals import Duals, limit_duals
from fairdiv.solvers.constrained.floors import Floors
from fairdiv.solvers.constrained.lottery import accuracies, relative_budgets
from fairdiv.solvers.constrained.mixes import Mixes
from fairdiv.solvers.constrained.nash import NashProgram
from fairdiv.solvers.constrained.polytope import Polytope
from fairdiv.solvers.constrained.problem import forced, pool_identical_people
from fairdiv.solvers.linear import Columns, LinearProgram, Rows, Solution
from fairdiv.solvers.sizes import lot_size


class NearestProgram:
    """First `least_distance`, and then `fewest_moves` or `best_welfare` among its answers."""

    def __init__(self, market: Market, terms: Terms, deadline: float) -> None:
        self._market, self._deadline, self._progress = market, deadline, Progress()
        # If the given allocation is no answer, a program with only some pairs may have none.
        is_answer = worst_violation(market, terms.given) <= SLACK
        self._lot = lot_size(terms.table)
        terms = terms.in_lots(self._lot)
        given, codes = terms.given, market.group_codes
        traits = codes, market.budgets, identical_rows(given)[1], market.stratum_codes
        problem = pool_identical_people(dense(market.valuations), terms.table, *traits)
        self._problem = problem = replace(problem, upper=terms.usable[problem.firsts])
        self._given = given[problem.firsts]
        self._polytope = Polytope(problem, np.full(problem.upper.shape, not is_answer))
        self._polytope.protect(self._given)
        self._mixes = Mixes(problem, codes, group_holdings(given, codes), lot=self._lot, fine=1.0)
        self._floors, self._program = Floors(problem, terms), LinearProgram()
        if self._mixes.has_many_ties:
            self._program.break_ties()

    def least_distance(self) -> tuple[float, Duals]:
        """Give it and the duals that prove it, or raise `InfeasibleError` if nothing is as good."""
        problem, polytope = self._problem, self._polytope
        polytope.tie_breaking = 0.01
        solution, margins = self._solve(moves=False)
        bundles = polytope.bundles(solution)
        polytope.protect(bundles)
        # What these duals force holds in every answer, and leaves the next program little to do.
        held, bounds = bundles.toarray(), (problem.lower, problem.upper)
        settled = forced(held, margins / problem.counts[:, None], *bounds)
        lower, upper = (np.where(settled, held, bound) for bound in bounds)
        polytope.problem = replace(problem, lower=lower, upper=upper)
        self._mixes.hold_distance(solution)
        personal = sparse.csr_array(polytope.personal_duals(solution) / problem.counts[:, None])
        return item_share_distance(problem.for_everyone(bundles), self._market.group_codes), {
            "prices": solution.duals["supply"],
            **limit_duals(problem, personal, solution.duals["shared"]),
            **self._mixes.duals(solution),
            **self._floors.duals(solution),
        }

    def fewest_moves(self) -> sparse.csr_array:
        """Take the fewest units from their holders, and give the fewest to people who had none."""
        bundles = self._polytope.bundles(self._solve(moves=True)[0])
        return self._problem.for_everyone(bundles) * self._lot

    def best_welfare(self) -> sparse.csr_array:
        """Maximize the Nash welfare."""
        problem = self._problem
        self._polytope.tie_breaking = 1.0
        utilities = self._given.multiply(problem.values).sum(axis=1)
        program = NashProgram(self._polytope, np.where(utilities > 0, utilities, 1), {}, None)
        program.hold_to(self._mixes, self._floors)
        budgets = relative_budgets(problem, self._market.budgets)
        answer = program.solve(budgets, accuracies(problem)[0], self._deadline)
        return problem.for_everyone(answer.bundles) * self._lot

    def _solve(self, *, moves: bool) -> tuple[Solution, Floats]:
        polytope, counts = self._polytope, self._problem.counts
        newcomers = moves * counts * (self._given.sum(axis=1) == 0)
        while True:
            columns, rows = polytope.columns(-newcomers[polytope.people]), polytope.rows()
            for more_columns, more_rows in (
                self._mixes.blocks(polytope),
                self._floors.blocks(polytope),
                self._taken() if moves else ({}, {}),
            ):
                columns, rows = columns | more_columns, rows | more_rows
            solution = self._program.solve(columns, rows, self._deadline)
            bundles = polytope.bundles(solution)
            margins = self._mixes.gains(solution) + self._floors.gains(solution)
            margins -= polytope.charges(solution) + newcomers[:, None]
            self._progress(f"looking for an alternative for {self._problem.pools.size:,} people")
            added = polytope.add_broken_cases(bundles) + polytope.add_bargains(margins)
            if not added + self._mixes.mend(bundles, settled=True):
                return solution, margins

    def _taken(self) -> tuple[dict[str, Columns], dict[str, Rows]]:
        """State the columns ``taken``, which make up what is left of each given amount."""
        polytope = self._polytope
        amounts: Floats = self._given[polytope.people, polytope.items]
        held = np.flatnonzero(amounts)
        keys, amounts = np.arange(held.size), amounts[held]
        entries = {
            "held": sparse.eye_array(polytope.people.size, format="csr")[held],
            "taken": sparse.eye_array(held.size),
        }
        sizes, plenty = self._problem.counts[polytope.people[held]], self._problem.upper.max() + 1
        return (
            {"taken": Columns(keys, -sizes, 0, amounts)},
            {"stays": Rows(keys, amounts, amounts + plenty, entries)},
        )
