"""What each person's best bundle would be worth, if nobody else took anything."""

from fairdiv.arrays import Floats
from fairdiv.market import Market
from fairdiv.solvers.checks.bundles import best_utilities
from fairdiv.solvers.checks.slots import SlotMarket
from fairdiv.solvers.sizes import limit_table


def best_attainable(market: Market) -> Floats:
    """Value the best that each may hold. Without constraints, that is the whole supply."""
    if market.rules is None:
        return market.values.times(market.supplies)
    if market.slots:
        return SlotMarket.of(market).favourites().worth
    return best_utilities(market.valuations, limit_table(market))
