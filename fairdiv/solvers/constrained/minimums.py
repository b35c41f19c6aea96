"""The program that misses the lower limits least."""

import numpy as np

from fairdiv.solvers.constrained.polytope import Polytope
from fairdiv.solvers.linear import LinearProgram, Solution, let_fall_short

ROUNDING = 1e-8


def missed_minimums(polytope: Polytope, deadline: float) -> Solution | None:
    """Admit pairs until the polytope can meet every minimum, or give the nearest that it comes."""
    problem, program = polytope.problem, LinearProgram()
    while problem.table.has_minimums:
        columns, rows = polytope.columns(0.0), polytope.rows()
        sizes = problem.counts[problem.table.personal.split(polytope.cases)[0]]
        shorts = let_fall_short(
            columns, rows, limit=problem.counts, supply=1, personal=sizes, shared=1
        )
        solution = program.solve(columns, rows, deadline)
        bundles, margins = polytope.bundles(solution), -polytope.charges(solution)
        short = max(np.max(solution.values[name], initial=0) for name in shorts) > ROUNDING
        if not polytope.add_broken_cases(bundles) + (short and polytope.add_bargains(margins)):
            if short:
                return solution
            polytope.protect(bundles)
            break
    return None
