"""What people really receive. Where seats are drawn, that is a roster, and never their odds."""

import numpy as np
from scipy import sparse

from fairdiv.errors import DataError
from fairdiv.market import Market
from fairdiv.mechanisms.draw import draw
from fairdiv.outcome import Outcome
from fairdiv.solvers.checks.violations import violations

# One roster of many people varies little, so a large market needs fewer.
_PEOPLE_IN_ALL, _FEWEST_DRAWS, _MOST_DRAWS = 3000, 2, 10


def has_whole_supplies(market: Market) -> bool:
    """Tell whether whole units can be drawn."""
    return not (market.supplies % 1).any()


def seats_are_drawn(market: Market) -> bool:
    """Tell whether the market's allocations are odds on seats, rather than shares of goods."""
    return market.rules is not None and has_whole_supplies(market)


def seeded_draws(
    market: Market, outcome: Outcome, seed: int, count: int | None = None
) -> list[sparse.csr_array]:
    """Draw a few rosters, or ``count``; none if the allocation is itself what people receive.

    That is so for shares of goods, for whole units, and where no draw can follow: the
    allocation breaks the rules, or whole seats cannot keep them.
    """
    allocation = outcome.allocation
    if not seats_are_drawn(market) or not (allocation.data % 1).any():
        return []
    if violations(market, allocation):
        return []
    if count is None:
        count = int(np.clip(_PEOPLE_IN_ALL // market.shape[0], _FEWEST_DRAWS, _MOST_DRAWS))
    seeds = np.random.default_rng(seed).integers(2**32, size=count).tolist()
    try:
        return [draw(market, outcome, each).astype(np.float64) for each in seeds]
    except DataError:
        return []
