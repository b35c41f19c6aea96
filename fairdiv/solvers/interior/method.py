"""The way in: follow the central path to its end, which is the centre of the best face.

There equals have equal odds, and more pairs are fractional than at a vertex.
"""

import logging
import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import nullcontext

import numpy as np
from threadpoolctl import threadpool_limits

from fairdiv.errors import SolverError
from fairdiv.solvers.interior.augmented import AugmentedSystem
from fairdiv.solvers.interior.normal_equations import NormalEquations, uses_blas
from fairdiv.solvers.interior.path import CentralPath
from fairdiv.solvers.interior.standard_form import StandardForm
from fairdiv.solvers.program import Columns, Rows, Solution, out_of_time

logger = logging.getLogger(__name__)

_MOST_STEPS, _STEPS_REMEMBERED = 100, 8
# The complementarity from which the end is sought, and that at which the search is given up.
_NEAR_THE_END, _PAST_THE_END = 1e-10, 1e-20
# Duals grow without bound where no answer keeps the rows. Past this they could prove nothing.
_DIVERGED = 1e11
# Newton's system is dense in the rows that link people. Past these, the simplex method is quicker.
_MOST_LINKING_ROWS, _LINKING_SQUARED_FOR_A_VARIABLE = 4_000, 150


def solve_interior(
    columns: Mapping[str, Columns],
    rows: Mapping[str, Rows],
    deadline: float,
    progress: Callable[[], None] = lambda: None,
    *,
    gap: float = 1e-5,
    has_cuts: bool = False,
) -> Solution:
    """Find the centre of the optimal answers, or raise `SolverError`, which proves nothing.

    The answer is within this duality ``gap``. ``has_cuts`` tells that most of the rows without an
    owner link only two people.
    """
    form = StandardForm(columns, rows)
    linking, count = np.count_nonzero(form.owners < 0), form.gain.size
    most = min(_MOST_LINKING_ROWS, (_LINKING_SQUARED_FOR_A_VARIABLE * count) ** 0.5)
    if linking > most and not has_cuts:
        raise SolverError(f"{linking:,} rows link the people, which is too many to factor.")
    if form.is_hopeless or not count:
        raise SolverError("The program has no interior.")
    # On one thread, sums come out alike on any number of cores. A path that diverges may overflow.
    threads = threadpool_limits(1) if uses_blas(form.matrix, form.owners) else nullcontext()
    with threads, np.errstate(all="ignore"):
        equations = (
            AugmentedSystem(form.matrix) if has_cuts else NormalEquations(form.matrix, form.owners)
        )
        path = CentralPath(form, equations)
        point = path.start()
        trail = deque([(path.mu(point), point.x)], _STEPS_REMEMBERED)
        for done in range(1, _MOST_STEPS):
            if time.monotonic() > deadline:
                raise out_of_time()
            progress()
            point = path.step(point)
            if not np.abs(point.y).max(initial=0) < _DIVERGED:
                break
            if (mu := path.mu(point)) < _NEAR_THE_END:
                earlier = next((x for then, x in reversed(trail) if then > 1e3 * mu), trail[0][1])
                if (x := path.purified(point, earlier, gap)) is not None:
                    logger.debug("%d variables took %d steps.", count, done)
                    return form.solution(x, point.y)
            if not mu > _PAST_THE_END:
                break
            trail.append((mu, point.x))
    raise SolverError("The interior-point method did not converge.")
