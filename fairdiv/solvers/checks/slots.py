"""The proof that prices clear a market of slots. It trusts no solver."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, values_at
from fairdiv.market import Market
from fairdiv.outcome import Outcome
from fairdiv.rules.compiling import compiled_once
from fairdiv.rules.table import SLACK
from fairdiv.solvers.bands import Bands, LocalBands
from fairdiv.solvers.checks.affordable import Best, best_affordable
from fairdiv.values import Values, as_values

LARGEST_REGRET = 0.002


@dataclass(frozen=True, eq=False)
class SlotMarket:
    """All that prices must clear, but for the budgets. ``forbidden`` marks people x items."""

    values: Values
    forbidden: sparse.csr_array
    supplies: Floats
    slots: int

    @classmethod
    def of(cls, market: Market) -> "SlotMarket":
        """Take a market that has slots."""
        assert market.rules is not None
        forbidden = compiled_once(market.rules, market.supplies).forbidden
        return cls(market.values, forbidden, market.supplies, market.slots)

    def of_people(self, people: Integers, supplies: Floats) -> "SlotMarket":
        """Give some people a market of their own."""
        values, forbidden = self.values.of_people(people), self.forbidden[people]
        return SlotMarket(values, forbidden, supplies, self.slots)

    def of_items(self, items: Integers) -> "SlotMarket":
        """Keep these items."""
        values, forbidden = self.values.of_items(items), self.forbidden[:, items]
        return SlotMarket(values, forbidden, self.supplies[items], self.slots)

    @cached_property
    def takers(self) -> Integers:
        """How many people may hold each item."""
        people, items = self.values.shape
        return people - np.bincount(self.forbidden.indices, minlength=items)

    def best(self, prices: Floats, budgets: Floats, bands: Bands | None = None) -> Best:
        """Find everybody's best bundle at these prices. An infinite one is not for sale."""
        bands = bands or LocalBands(self.values)
        return best_affordable(bands, self.forbidden, self.slots, prices, budgets)

    def favourites(self) -> Best:
        """Find everybody's best bundle if everything were free."""
        return self.best(np.zeros(self.supplies.size), np.ones(self.values.shape[0]))


@dataclass(frozen=True)
class Proof:
    """How far prices and odds are from an equilibrium, each figure at its worst.

    Attributes:
        misfilled: Units by which somebody's odds are not of so many different, allowed items.
        oversold: As a share of the item's supply, or of one unit if that is more.
        priced_room: Likewise, the room of an item that is not free.
        overspent: As a share of the budget.
        regret: What somebody's bundle lacks of the best that they can afford, as a share of that.
    """

    misfilled: float
    oversold: float
    priced_room: float
    overspent: float
    regret: float

    @property
    def clears(self) -> bool:
        """Whether all holds but for the regret."""
        errors = self.misfilled, self.oversold, self.priced_room, self.overspent
        return all(error <= SLACK for error in errors)

    @property
    def holds(self) -> bool:
        """Whether this is an equilibrium, to the stated accuracy."""
        return self.clears and self.regret < LARGEST_REGRET

    def __str__(self) -> str:
        return (
            f"worst regret {self.regret:.3%}, oversold {self.oversold:.0e}, room at a price "
            f"{self.priced_room:.0e}, overspent {self.overspent:.0e}, slots off by "
            f"{self.misfilled:.0e}"
        )


def prove(
    market: SlotMarket,
    budgets: Floats,
    prices: Floats,
    allocation: sparse.csr_array,
    best: Floats | None = None,
) -> Proof:
    """Check odds at prices. ``best`` saves the pass that values everybody's best bundle."""
    if not (prices >= 0).all():
        return Proof(*[np.inf] * 5)
    best = market.best(prices, budgets).worth if best is None else best
    lacking = best - market.values.utilities(allocation)
    excess = _excess(market, allocation)
    faults = (
        np.abs(allocation.sum(axis=1) - market.slots),
        np.abs(allocation.data - 0.5) - 0.5,
        values_at(allocation, *market.forbidden.nonzero()),
    )
    return Proof(
        misfilled=float(np.max([fault.max(initial=0) for fault in faults])),
        oversold=float(excess.max(initial=0)),
        priced_room=float((-excess[prices > 0]).max(initial=0)),
        overspent=float((allocation @ prices / budgets - 1).max(initial=0)),
        regret=float((lacking / np.where(best > 0, best, 1)).max(initial=0)),
    )


def priced_parts(
    market: SlotMarket, outcome: Outcome
) -> Iterator[tuple[Integers | slice, SlotMarket, Floats]]:
    """Give the people who trade together, their market and its prices.

    The supply of a segment is what it holds.
    """
    assert outcome.prices is not None
    if outcome.segments is None or outcome.segment_prices is None:
        yield slice(None), market, outcome.prices
        return
    for segment in np.unique(outcome.segments):
        people = np.flatnonzero(outcome.segments == segment)
        part = market.of_people(people, outcome.allocation[people].sum(axis=0))
        yield people, part, outcome.segment_prices[segment]


def certify_slots(market: Market, outcome: Outcome) -> Proof:
    """Check an outcome that has prices, on the values that it was solved on."""
    whole, allocation = SlotMarket.of(market), outcome.allocation
    if outcome.solved_valuations is not None:
        whole = replace(whole, values=as_values(outcome.solved_valuations))
    proofs = [
        astuple(prove(part, outcome.budgets[people], prices, allocation[people]))
        for people, part, prices in priced_parts(whole, outcome)
    ]
    worst = Proof(*np.max(proofs, axis=0).tolist())
    return replace(worst, oversold=float(_excess(whole, allocation).max(initial=0)))


def _excess(market: SlotMarket, allocation: sparse.csr_array) -> Floats:
    return np.asarray((allocation.sum(axis=0) - market.supplies) / np.maximum(market.supplies, 1))
