"""Placing everyone: the program of the least shortfall, and the rows that hold it there."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats
from fairdiv.machine.cores import Progress
from fairdiv.solvers.checks.shortfall import periods_of
from fairdiv.solvers.constrained.polytope import Polytope
from fairdiv.solvers.constrained.problem import Problem
from fairdiv.solvers.constrained.start import Start
from fairdiv.solvers.linear import Columns, LinearProgram, Rows, Solution

# For a unit of shortfall, against a logarithm whose slope is near 1. Only speed rests on it.
_FINE = 100.0
# Of a unit of shortfall: a seat is added only if it places somebody.
_SEAT_COST = 0.75


@dataclass(frozen=True, eq=False)
class Placing:
    """The least shortfall, and the duals that prove it, for each member of a pool.

    Attributes:
        needs: The wanted units that place each pool: pools x periods.
        short: What each pool lacks of them, in one answer among many.
        added: The seats that this answer adds to each item.
        prices: One for each item.
        need_prices: As ``needs``.
        personal: Pools x personal limits.
        shared: One for each shared limit.
    """

    needs: Floats
    short: Floats
    added: Floats
    prices: Floats
    need_prices: Floats
    personal: sparse.csr_array
    shared: Floats

    def blocks(self, polytope: Polytope) -> tuple[dict[str, Columns], dict[str, Rows]]:
        """State the rows that keep the total shortfall at its least."""
        counts = np.repeat(polytope.problem.counts, self.needs.shape[1])
        columns, rows = need_blocks(polytope, self.needs, 0.0)
        entries, least = {"short": sparse.csr_array(counts[None])}, counts @ self.short.ravel()
        return columns, rows | {"shortfall": Rows(np.arange(1), -1, least, entries)}


def least_shortfall(
    start: Start, needs: Floats, deadline: float, *, add_seats: bool = False
) -> Placing:
    """Admit pairs to a polytope that meets every minimum, until it can place all that can be.

    With ``add_seats``, supplies grow by the fewest seats that lower the shortfall.
    """
    polytope, problem, progress = start.polytope, start.polytope.problem, Progress()
    program, bids = LinearProgram(start.duals), problem.counts / start.utilities
    items = np.arange(problem.table.supplies.size)
    added = Columns(items, -_FINE * _SEAT_COST, 0, add_seats * problem.counts @ needs.sum(1))
    # Among so many ties the simplex method is lost, so it is led by what people want at first.
    for led in (True, False):
        while True:
            columns, rows = need_blocks(polytope, needs, _FINE)
            held = polytope.columns(bids[polytope.people] * polytope.worth())["held"]
            columns |= {"held": held if led else held._replace(gain=0.0), "added": added}
            rows = polytope.rows() | rows
            entries = {**rows["supply"].entries, "added": -sparse.eye_array(items.size)}
            rows["supply"] = rows["supply"]._replace(entries=entries)
            solution = program.solve(columns, rows, deadline)
            bundles = polytope.bundles(solution)
            margins = need_gains(problem, solution) - polytope.charges(solution)
            progress(f"placing {problem.pools.size:,} people")
            if not polytope.add_broken_cases(bundles) + polytope.add_bargains(margins):
                break
        program.forget_guesses()
    polytope.protect(bundles)
    return Placing(
        needs,
        solution.values["short"].reshape(needs.shape),
        solution.values["added"],
        solution.duals["supply"] / _FINE,
        need_duals(problem, solution) / problem.counts[:, None] / _FINE,
        sparse.csr_array(polytope.personal_duals(solution) / problem.counts[:, None] / _FINE),
        solution.duals["shared"] / _FINE,
    )


def need_duals(problem: Problem, solution: Solution) -> Floats:
    """Give what the rows ``need`` pay for a wanted unit: pools x periods."""
    return -solution.duals["need"].reshape(problem.counts.size, -1)


def need_gains(problem: Problem, solution: Solution) -> Floats:
    """Give what they pay for a unit of each pair, with a column or without."""
    periods = periods_of(problem.table)
    return np.asarray(
        need_duals(problem, solution)[:, periods] * (problem.values > 0) * (periods >= 0)
    )


def need_blocks(
    polytope: Polytope, needs: Floats, fine: float
) -> tuple[dict[str, Columns], dict[str, Rows]]:
    """State the columns ``short``, and the rows ``need``. No answer reaches their upper bounds."""
    problem, keys, count = polytope.problem, np.arange(needs.size), needs.shape[1]
    needs, periods = needs.ravel(), periods_of(problem.table)[polytope.items]
    counts = ((polytope.worth() > 0) & (periods >= 0)).astype(np.float64)
    wanted = polytope.sums(polytope.people * count + np.maximum(periods, 0), keys.size, counts)
    entries = {"held": wanted, "short": sparse.eye_array(keys.size)}
    columns = {"short": Columns(keys, -fine * np.repeat(problem.counts, count), 0, needs + 1)}
    return columns, {"need": Rows(keys, needs, problem.table.supplies.sum() + needs + 2, entries)}
