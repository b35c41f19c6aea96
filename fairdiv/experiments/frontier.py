"""The frontier: the best Nash welfare at each item share distance."""

from typing import Any

import numpy as np
from scipy import sparse

from fairdiv.errors import DataError, SolverError
from fairdiv.groups import geometric_mean_ratio, item_share_distance
from fairdiv.market import Market
from fairdiv.outcome import Outcome
from fairdiv.solvers.constrained.capped import CappedSolver

# The work grows with the pairs of groups, and faster than the people.
MOST_GROUPS, MOST_PEOPLE = 12, 10_000
_SAME = 1e-4


def frontier(market: Market, ceei: Outcome, steps: int, time_limit: float) -> dict[str, Any]:
    """Give ``points`` by rising distance, or say why they were ``not_computed``.

    Each is an allocation within the rules, with priority and envy set aside. The distance falls to
    0 in so many steps, from the one at which welfare is best.
    """
    if not steps:
        return {"points": [], "not_computed": "The param evaluate.frontier_points is 0."}
    if len(market.group_names) > MOST_GROUPS or market.shape[0] > MOST_PEOPLE:
        limits = f"The limits are {MOST_GROUPS} groups and {MOST_PEOPLE:,} people."
        return {"points": [], "not_computed": limits}

    def point(allocation: sparse.csr_array) -> dict[str, float]:
        utilities = market.values.utilities(allocation)
        return {
            "item_share_distance": item_share_distance(allocation, market.group_codes),
            "geometric_mean_gap": geometric_mean_ratio(utilities, ceei.utilities),
        }

    try:
        solver = CappedSolver(market, time_limit)
        points = [point(solver.uncapped)]
        # The curve is steepest near 0, so the steps are shortest there.
        for most in points[0]["item_share_distance"] * np.linspace(1, 0, steps + 1)[1:] ** 1.5:
            found = point(solver.within(most, rough=True))
            if found["item_share_distance"] < points[-1]["item_share_distance"] - _SAME:
                points.append(found)
            if found["item_share_distance"] > most + _SAME:  # The rules allow no less.
                break
    except (DataError, SolverError) as error:
        return {"points": [], "not_computed": str(error)}
    return {"points": points[::-1]}
