"""`Roster`: who gets what, and all that is needed to say, write or explain it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import pandas as pd
from scipy import sparse

from fairdiv.audit import Audit
from fairdiv.market import Market
from fairdiv.mechanisms.alternative import best_roster
from fairdiv.mechanisms.draw import draw, draw_deviation
from fairdiv.mechanisms.observed import observed
from fairdiv.mechanisms.placement import placement
from fairdiv.metrics.choices import ranks_in
from fairdiv.outcome import Outcome
from fairdiv.reading.captions import Captions
from fairdiv.reading.dataset import Dataset
from fairdiv.reading.names import Meant
from fairdiv.seating.amend import Amendment
from fairdiv.seating.trades import Trades
from fairdiv.seating.waiting import WaitingLists
from fairdiv.solvers.sizes import MOST_FREE_PAIRS
from fairdiv.specs.results import Deviation, Placement


@dataclass(frozen=True, eq=False)
class Roster:
    """An outcome's odds or, once it is `drawn`, whole seats.

    Attributes:
        market: What was divided.
        outcome: What a mechanism made of it.
        seats: People x items: the outcome's allocation, or a draw from it.
        name: The outcome's in commands and files.
        seed: Of the draw; ``None`` if nothing was drawn.
        exact_odds: Whether the draw left out the step that changes some odds.
        left_out: Those whom some input names, but who take no part in the market.
        ranks: People x items, if wishes were ranked and the ranks are at hand.
        captions: People's names and classes, and items' titles.
        other_names: What else people are called, each with whom it may stand for.
        instead_of: For an alternative, the outcome that it stands in for.
        amendment: If the seats were not drawn but amended, from what.
        worst_choice: The rank below which the market forbids every choice, if it does.
        command: That made it, for its workbook.

    >>> from fairdiv import ceei
    >>> market = Market([[1], [1], [1]], supplies=[2])
    >>> odds = Roster.of(market, ceei(market))
    >>> [odds.seats.nnz, odds.drawn(seed=7).seats.nnz]
    [3, 2]
    """

    market: Market
    outcome: Outcome
    seats: sparse.csr_array
    name: str
    seed: int | None = None
    exact_odds: bool = False
    left_out: Sequence[str] = ()
    ranks: sparse.csr_array | None = None
    captions: Captions = field(default_factory=Captions)
    other_names: Meant = field(default_factory=dict)
    instead_of: Outcome | None = None
    amendment: Amendment | None = None
    worst_choice: int | None = None
    command: str = ""

    @classmethod
    def of(cls, market: Market, outcome: Outcome, dataset: Dataset | None = None) -> Self:
        """Begin with an outcome's odds, and with the data set that its market was read from."""
        odds = cls(market, outcome, outcome.allocation, outcome.mechanism)
        if dataset is None:
            return odds
        return replace(
            odds,
            left_out=dataset.left_out_people,
            ranks=ranks_in(market, dataset),
            captions=dataset.captions,
            other_names=dataset.other_names,
        )

    @classmethod
    def amended(
        cls, market: Market, amendment: Amendment, seed: int, dataset: Dataset | None = None
    ) -> Self:
        """Take an amendment's seats. They come from no odds, and so stand as if observed."""
        outcome = observed(market, amendment.seats)
        if market.rules is not None and (sizes := market.rules.min_size) is not None:
            cancelled = (sizes > 0) & (amendment.seats.sum(axis=0) == 0)
            outcome.details["cancelled"] = list(map(str, market.items[cancelled]))
        known = cls.of(market, outcome, dataset)
        return replace(known, seats=amendment.seats, seed=seed, amendment=amendment)

    @classmethod
    def from_audit(cls, audit: Audit, name: str) -> Self:
        """Begin with one of an audit's allocations."""
        outcome = audit.outcome(name)
        return replace(
            cls.of(audit.market, outcome),
            name=name,
            left_out=audit.findings.get("left_out_people", ()),
            captions=Captions(titles=audit.findings["titles"]),
            instead_of=audit.outcomes.get(outcome.details.get("of", "")),
        )

    def drawn(self, seed: int, *, exact_odds: bool = False) -> Self:
        """Draw whole seats from the odds."""
        if self.earlier and not exact_odds:
            seats = best_roster(self.market, self.earlier, self.outcome, seed)
        else:
            seats = draw(self.market, self.outcome, seed, exact_odds=exact_odds)
        return replace(self, seats=seats, seed=seed, exact_odds=exact_odds)

    @property
    def earlier(self) -> Outcome | None:
        """The observed allocation, if this is an alternative to it and so moves real people."""
        is_real = self.instead_of is not None and self.instead_of.mechanism == "observed"
        return self.instead_of if is_real else None

    @cached_property
    def changes(self) -> sparse.csr_array:
        """People x items: the seats gained and lost against the `earlier` allocation."""
        assert self.earlier is not None
        changes = sparse.csr_array(self.seats - self.earlier.allocation)
        changes.eliminate_zeros()
        return changes

    @cached_property
    def trades(self) -> Trades:
        """What would let somebody have a better seat."""
        return Trades(self.market, self.seats)

    @cached_property
    def waiting_lists(self) -> dict[int, list[int]]:
        """For each full item, who waits, in turn and by position. Odds and slots have none."""
        people, items = self.market.shape
        # Without rules everybody has room for everything, so the lists are as large as the market.
        too_long = self.market.rules is None and people * items > MOST_FREE_PAIRS
        if self.seed is None or self.market.slots or too_long:
            return {}
        arrivals = None if self.amendment is None else self.amendment.earlier.arrivals
        return WaitingLists(self.market, self.seats, self.seed, arrivals).of_full_items()

    @property
    def is_lists(self) -> bool:
        """Whether these are slots as they were drawn."""
        return bool(self.market.slots) and self.seed is not None

    def rows(self) -> pd.DataFrame:
        """List who gets what: lists by rank, and anything else by amount."""
        return (self.market.ranked if self.is_lists else self.market.labelled)(self.seats)

    def title(self, item: int) -> str:
        """Give an item's label, and its title if it has one."""
        label = self.market.items[item]
        title = self.captions.titles.get(label, label)
        return str(label) if title == label else f"{label} “{title}”"

    @property
    def is_whole(self) -> bool:
        """Whether every amount is a whole number, as odds can be too."""
        return not (self.seats.data % 1).any()

    @property
    def cancelled(self) -> list[str]:
        """The items that do not run, for want of people."""
        return self.outcome.details.get("cancelled", [])

    @cached_property
    def placement(self) -> Placement:
        """Who is placed by the odds, and who could be."""
        return placement(self.market, self.outcome)

    @cached_property
    def deviation(self) -> Deviation | None:
        """How far such draws are from the odds; ``None`` for the best of many, or no draw."""
        if self.amendment or (self.earlier and not self.exact_odds):
            return None
        return draw_deviation(self.market, self.outcome, exact_odds=self.exact_odds)
