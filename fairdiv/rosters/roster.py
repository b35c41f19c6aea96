"""`Roster`: who gets what, and all that is needed to say, write or explain it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from scipy import sparse

from fairdiv.audit import Audit
from fairdiv.market import Market
from fairdiv.mechanisms.alternative import best_roster
from fairdiv.mechanisms.draw import draw, draw_deviation
from fairdiv.mechanisms.placement import placement
from fairdiv.metrics.choices import ranks_in
from fairdiv.outcome import Outcome
from fairdiv.reading.dataset import Dataset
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
        titles: Of the items that have one beside their label.
        instead_of: For an alternative, the outcome that it stands in for.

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
    titles: Mapping[str, str] = field(default_factory=dict)
    instead_of: Outcome | None = None

    @classmethod
    def of(cls, market: Market, outcome: Outcome, dataset: Dataset | None = None) -> Self:
        """Begin with an outcome's odds, and with the data set that its market was read from."""
        odds = cls(market, outcome, outcome.allocation, outcome.mechanism)
        if dataset is None:
            return odds
        return replace(odds, left_out=dataset.left_out_people, ranks=ranks_in(market, dataset))

    @classmethod
    def from_audit(cls, audit: Audit, name: str) -> Self:
        """Begin with one of an audit's allocations."""
        outcome = audit.outcome(name)
        return replace(
            cls.of(audit.market, outcome),
            name=name,
            left_out=audit.findings.get("left_out_people", ()),
            titles=audit.findings["titles"],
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
        observed = self.instead_of is not None and self.instead_of.mechanism == "observed"
        return self.instead_of if observed else None

    @cached_property
    def changes(self) -> sparse.csr_array:
        """People x items: the seats gained and lost against the `earlier` allocation."""
        assert self.earlier is not None
        changes = sparse.csr_array(self.seats - self.earlier.allocation)
        changes.eliminate_zeros()
        return changes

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
        """How far such draws are from the odds; ``None`` if the draw is the best of many."""
        if self.earlier and not self.exact_odds:
            return None
        return draw_deviation(self.market, self.outcome, exact_odds=self.exact_odds)
