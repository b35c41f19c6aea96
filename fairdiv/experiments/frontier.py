"""The frontier: the best Nash welfare at each item share distance."""

import time

import numpy as np
from scipy import sparse

from fairdiv.errors import DataError, SolverError, TimeLimitError
from fairdiv.groups import geometric_mean_ratio, item_share_distance
from fairdiv.market import Market
from fairdiv.outcome import Outcome
from fairdiv.solvers.constrained.capped import CappedSolver

# The work grows with the pairs of groups, and faster than the people.
MOST_GROUPS, MOST_PEOPLE = 12, 10_000
_SAME = 1e-4


def frontier(
    market: Market, ceei: Outcome, steps: int, time_limit: float
) -> list[dict[str, float]]:
    """Give points by rising distance, within ``time_limit`` seconds in all.

    Each is an allocation within the rules, with priority and envy set aside. The distance falls to
    0 in so many steps, from the one at which welfare is best.
    """
    if not steps:
        raise DataError("The param evaluate.frontier_points is 0.")
    if len(market.group_names) > MOST_GROUPS or market.shape[0] > MOST_PEOPLE:
        raise DataError(f"The limits are {MOST_GROUPS} groups and {MOST_PEOPLE:,} people.")

    def point(allocation: sparse.csr_array) -> dict[str, float]:
        utilities = market.values.utilities(allocation)
        return {
            "item_share_distance": item_share_distance(allocation, market.group_codes),
            "geometric_mean_gap": geometric_mean_ratio(utilities, ceei.utilities),
        }

    deadline = time.monotonic() + time_limit
    # At the prices of a market without constraints, many items are almost equally good.
    solver = CappedSolver(market, time_limit, narrow=market.rules is None)
    points = [point(solver.uncapped)]
    # The curve is steepest near 0, so the steps are shortest there.
    for most in points[0]["item_share_distance"] * np.linspace(1, 0, steps + 1)[1:] ** 1.5:
        try:
            found = point(solver.within(most, rough=True, deadline=deadline))
        except SolverError as error:
            if isinstance(error, TimeLimitError) or len(points) < 2:
                raise
            break  # Near 0 the program can be too degenerate, and the rest of the curve stands.
        if found["item_share_distance"] < points[-1]["item_share_distance"] - _SAME:
            points.append(found)
        if found["item_share_distance"] > most + _SAME:  # The rules allow no less.
            break
    return points[::-1]
