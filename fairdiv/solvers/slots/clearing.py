"""Prices at which each item either sells its supply, or has room and is free.

Each step is Newton's, with a drag that makes it one of price adjustment where the slopes mislead
(pseudo-transient continuation). Demand can rise with a price, as budgets bind, so a step is kept
if it went as foreseen, even where the error grew.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from fairdiv.arrays import Floats
from fairdiv.solvers.slots.demand import Demand

# Past these, the Jacobian is only multiplied by, and never written out.
_MOST_ITEMS_FACTORED, _MOST_TERMS = 2500, 5e7
_MOST_CUTS, _MOST_TURNS = 4, 8
# Of the error: by how much a step may miss what was foreseen.
_SURPRISE = 0.5
# A typical price on an item with room counts as an error of so many supplies.
_WEIGHT_OF_A_PRICE = 10


class TrustRegion:
    """How far each price may move in one search, in multiples of the lists' reach.

    The reach supposes many buyers just off the lists, and where values have long tails there are
    few. So a price that was held back, and still presses on with fresh lists, may go twice as far.

    Attributes:
        held: 1 for a price at its highest, -1 for one at its lowest but not free, or else 0.
    """

    def __init__(self, items: int) -> None:
        self._multiples, self.held = np.ones(items), np.zeros(items)

    def centre_on(self, demand: Demand, supplies: Floats) -> None:
        """Set the bounds for a search that starts where this demand stands."""
        pressing = self.held * (demand.sold - supplies) > 0
        self._multiples = np.maximum(self._multiples * np.where(pressing, 2, 0.5), 1)
        prices, reach = demand.prices, self._multiples * demand.reach()
        self._lowest, self._highest = np.maximum(prices - reach, 0), prices + 2 * reach

    def clip(self, prices: Floats) -> Floats:
        """Bring prices within the bounds."""
        return np.clip(prices, self._lowest, self._highest)

    def mark_held(self, prices: Floats) -> None:
        """Note which of these prices are at a bound."""
        at_lowest = (prices > 0) & (prices <= self._lowest * (1 + 1e-9))
        self.held = 1.0 * (prices >= self._highest * (1 - 1e-9)) - at_lowest


def clear(
    demand: Demand,
    supplies: Floats,
    prices: Floats,
    tolerance: Floats,
    steps: int,
    region: TrustRegion,
    tick: Callable[[], None],
) -> tuple[Floats, bool]:
    """Move on from these prices, and tell whether no item is then off by over its tolerance.

    Prices stay within the region, and the search ends early if that is what holds them.
    The demand is left at the prices that are given.
    """

    def misses(room: Floats) -> Floats:
        return np.minimum(room, _WEIGHT_OF_A_PRICE * supplies * demand.prices / demand.slot_price)

    def size(errors: Floats) -> float:
        return float(np.linalg.norm(errors / np.sqrt(supplies)))

    demand.at(prices)
    region.centre_on(demand, supplies)
    damping = 1.0
    for left in range(steps, -1, -1):
        prices, room = demand.prices, supplies - demand.sold
        region.mark_held(prices)
        if (np.where(prices > 0, np.abs(room), -room) <= tolerance).all():
            return prices, True
        missed, amounts = misses(room), np.maximum(supplies, demand.sold)
        off, error = np.abs(missed) / amounts, size(missed)
        stuck = region.held * room < 0
        if not left or size(missed * stuck) > error / 2:
            break
        tick()
        drag = (off + off.max() / 10) * amounts / (prices + demand.slot_price)
        for _ in range(_MOST_TURNS):
            step = _newton_step(demand, room, damping * drag)
            step = region.clip(prices + step) - prices
            if step @ missed < 0:  # On the whole, what is oversold gets dearer.
                break
            damping *= 4
        fall = demand.fall_for(step)
        for cut in range(_MOST_CUTS):
            demand.at(region.clip(prices + step / 3**cut))
            missed = misses(supplies - demand.sold)
            surprise = size(missed - misses(room + fall / 3**cut)) / error
            if size(missed) < 0.9 * error or surprise < _SURPRISE:
                break
        if cut:
            damping = min(damping * 3**cut, 1e9)
        elif surprise < _SURPRISE / 2 or size(missed) < error / 2:
            damping = max(damping / 3, 1e-3)
    return prices, False


def _newton_step(demand: Demand, room: Floats, drag: Floats) -> Floats:
    """Make free the items that would have room even so, and clear the others to first order."""
    # Demand that rises with its price answers to it too, and must not pass for none.
    prices, own = demand.prices, np.abs(demand.slopes) + drag
    priced = own * prices > room
    step = np.where(priced, 0, -prices)
    if not (count := int(priced.sum())):
        return step
    wanted = -(room + demand.fall_for(step))[priced]
    if prices.size <= _MOST_ITEMS_FACTORED and demand.jacobian_terms <= _MOST_TERMS:
        matrix = demand.jacobian()[np.ix_(priced, priced)] + np.diag(drag[priced])
        try:
            step[priced] = np.linalg.solve(matrix, wanted)
        except np.linalg.LinAlgError:  # The drag was lost in rounding.
            step[priced] = wanted / own[priced]
        return step
    scale = 1 / np.sqrt(own[priced])

    def times(part: Floats) -> Floats:
        change = np.zeros(prices.size)
        change[priced] = part * scale
        return np.asarray((demand.fall_for(change) + drag * change)[priced] * scale)

    operator = LinearOperator((count, count), times, dtype=np.float64)
    accuracy = np.clip(np.abs(wanted).max() / 100, 1e-4, 3e-2)
    step[priced] = scale * gmres(operator, wanted * scale, rtol=accuracy, restart=60, maxiter=1)[0]
    return step
