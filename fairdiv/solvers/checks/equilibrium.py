"""The proof that an allocation is an equilibrium. It trusts no solver."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, Matrix
from fairdiv.values import Values, as_values


@dataclass(frozen=True, eq=False)
class Certificate:
    """Prices for an allocation, and how far the two are from an equilibrium.

    Attributes:
        prices: ``p_j = max_i B_i v_ij / u_i``. At these nobody can afford more than they have.
        gap: ``(s . p - sum B) / sum B``, the duality gap of the Eisenberg-Gale program.
        spending_error: The largest ``|p . x_i - B_i| / B_i``. The gap is weighted by budget and
            would overlook a poor person; this does not, and it bounds everyone's regret.
    """

    prices: Floats
    gap: float
    spending_error: float


def certify(
    valuations: Matrix | Values, budgets: Floats, supplies: Floats, allocation: sparse.csr_array
) -> Certificate:
    """Measure a feasible allocation's distance from equilibrium.

    >>> ones, swapped = np.ones(2), sparse.csr_array([[0.0, 1.0], [1.0, 0.0]])
    >>> certify(np.array([[3.0, 2.0], [1.0, 4.0]]), ones, ones, swapped).gap
    1.75
    """
    values = as_values(valuations)
    utilities = values.utilities(allocation)
    if not (utilities > 0).all():
        return Certificate(np.full(supplies.size, np.nan), np.inf, np.inf)
    prices = values.column_maxima(budgets / utilities)
    gap = abs((supplies * prices).sum() / budgets.sum() - 1)
    return Certificate(prices, float(gap), float(np.abs(allocation @ prices / budgets - 1).max()))


def certify_segments(
    valuations: Matrix | Values, budgets: Floats, allocation: sparse.csr_array, segments: Integers
) -> list[Certificate]:
    """Certify each segment of people as a market of its own, whose supply is what it holds."""
    values, proofs = as_values(valuations), []
    for segment in range(segments.max() + 1):
        members = np.flatnonzero(segments == segment)
        held = allocation[members]
        theirs = values.of_people(members)
        proofs.append(certify(theirs, budgets[members], held.sum(axis=0), held))
    return proofs
