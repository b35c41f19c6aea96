"""Attainment: how near each person comes to the best that their own limits allow."""

import numpy as np

from fairdiv.arrays import Floats
from fairdiv.market import Market
from fairdiv.solvers.constrained import best_utilities
from fairdiv.solvers.constrained.sizes import table_of


def attainment(market: Market, utilities: Floats) -> Floats:
    """Divide each utility by that of the best bundle that the person may hold.

    Without constraints, that bundle is the whole supply. Whoever may hold nothing of value lacks
    nothing, and gets 1.

    >>> from fairdiv import Constraints
    >>> attainment(Market([[4, 2, 1]], constraints=Constraints(2)), np.array([3.0]))
    array([0.5])
    """
    if market.rules is None:
        best = market.values.times(market.supplies)
    else:
        best = best_utilities(market.valuations, table_of(market))
    return np.divide(utilities, best, out=np.ones(best.size), where=best > 0)
