"""The program that misses the lower limits least."""

import numpy as np

from fairdiv.solvers.constrained.master import Answer, Blocks, Family, Master
from fairdiv.solvers.constrained.polytope import Polytope
from fairdiv.solvers.linear import LinearProgram

ROUNDING = 1e-8


class _Minimums(Family):
    """Lets every row of the polytope fall short, at a fine of 1 for each person and lot."""

    def add_to(self, blocks: Blocks) -> None:
        counts = blocks.polytope.problem.counts
        for name, rows in list(blocks.rows.items()):
            blocks.let_fall_short(name, np.r_[counts, 1][rows.owners])


def missed_minimums(polytope: Polytope, deadline: float, *, vertex: bool = False) -> Answer | None:
    """Admit pairs until the polytope can meet every minimum, or give the nearest that it comes.

    The duals of a ``vertex`` point to few rules.
    """
    if not polytope.problem.table.has_minimums:
        return None
    simplex = LinearProgram() if vertex or polytope.is_small else None
    answer = Master(polytope, "meeting the minimums", simplex).solve(
        [_Minimums()], deadline, unbeatable=_meets_all
    )
    return None if _meets_all(answer) else answer


def most_missed(answer: Answer) -> float:
    """Give the most by which any row falls short."""
    values = answer.solution.values
    return max(np.max(values[name], initial=0) for name in values if name.startswith("short of"))


def _meets_all(answer: Answer) -> bool:
    return most_missed(answer) <= ROUNDING
