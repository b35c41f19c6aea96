"""What a mechanism returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, Matrix
from fairdiv.errors import DataError
from fairdiv.specs.details import Details
from fairdiv.values.taste_map import TasteMap


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """An allocation, the prices and budgets that support it, and the proof of its accuracy.

    Attributes:
        mechanism: ``ceei``, ``eqeei``, ``eqeei_matched``, ``ceeqi``, ``parity``,
            ``alternative`` or ``observed``.
        allocation: People x items, in units of supply.
        prices: One per item. Where segments trade apart, their supply-weighted mean. ``None``
            where there is no equilibrium: a constraint or a distance binds, or it was observed.
        budgets: What each person had to spend.
        utilities: What each bundle is worth under the true valuations.
        certificate: The relative duality gap of the market that was solved; 0 is exact.
            ``None`` if the allocation was observed.
        solver: The solver that reached it.
        details: The mechanism's own findings, as plain JSON values.
        solved_valuations: What the solver saw, if not the true valuations.
        segments: Each person's sub-market, if people trade apart.
        segment_prices: Segments x items, if people trade apart and there are prices.
        duals: Where a constraint binds, the multipliers that the certificate is computed from.
        taste_map: What gave EqEEI its ``solved_valuations``. An audit stores it in its allocator.
    """

    mechanism: str
    allocation: sparse.csr_array
    prices: Floats | None = field(repr=False)
    budgets: Floats = field(repr=False)
    utilities: Floats = field(repr=False)
    certificate: float | None
    solver: str
    details: Details = field(default_factory=Details, repr=False)
    solved_valuations: Matrix | None = field(default=None, repr=False)
    segments: Integers | None = field(default=None, repr=False)
    segment_prices: Floats | None = field(default=None, repr=False)
    duals: Mapping[str, NDArray[Any]] | None = field(default=None, repr=False)
    taste_map: TasteMap | None = field(default=None, repr=False)


class Kind(Enum):
    """What an outcome promises, which decides what is proved and said of it."""

    EQUILIBRIUM = auto()  # No constraint binds, so it has prices.
    LEAST_ENVY = auto()  # A lottery within the rules, free of envy where they allow it.
    PLACING = auto()  # A lottery that places as many as the rules allow.
    WITHIN_DISTANCE = auto()  # The best welfare within an item share distance.
    ALTERNATIVE = auto()
    OBSERVED = auto()


def kind_of(outcome: Outcome) -> Kind:
    """Tell the kind from what every stored format has."""
    details = outcome.details
    if outcome.mechanism == "observed":
        return Kind.OBSERVED
    if outcome.mechanism == "alternative":
        return Kind.ALTERNATIVE
    if "max_distance" in details:
        return Kind.WITHIN_DISTANCE
    if not details.get("binding"):
        return Kind.EQUILIBRIUM
    return Kind.PLACING if "shortfall" in details else Kind.LEAST_ENVY


def prices_faced(outcome: Outcome, people: Integers, items: Integers) -> Floats:
    """Look up what these people pay for these items. The positions broadcast."""
    if outcome.prices is None:
        raise DataError(f"This {outcome.mechanism} outcome is no equilibrium, so it has no prices.")
    if outcome.segments is None or outcome.segment_prices is None:
        return outcome.prices[items]
    return outcome.segment_prices[outcome.segments[people], items]


def require_fit(outcome: Outcome, shape: tuple[int, int]) -> None:
    """Refuse an outcome that cannot belong to a market of this shape."""
    if outcome.allocation.shape != shape:
        raise DataError(
            f"The outcome has shape {outcome.allocation.shape} and the market {shape}. "
            "Pass the market that the outcome came from."
        )
