"""What a mechanism returns."""

from dataclasses import dataclass, field
from typing import Any

from scipy import sparse

from fairdiv.arrays import Floats, Integers, Matrix
from fairdiv.errors import DataError


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """An allocation, the prices and budgets that support it, and the proof of its accuracy.

    Attributes:
        mechanism: ``ceei``, ``eqeei``, ``eqeei_matched``, ``ceeqi`` or ``parity``.
        allocation: People x items, in units of supply.
        prices: One per item. Where segments trade apart, their supply-weighted mean.
        budgets: What each person had to spend.
        utilities: What each bundle is worth under the true valuations.
        certificate: The relative duality gap of the market that was solved; 0 is exact.
        solver: The solver that reached it.
        details: The mechanism's own findings, as plain JSON values.
        solved_valuations: What the solver saw, if not the true valuations.
        segments: Each person's sub-market, if people trade apart.
        segment_prices: Segments x items, if people trade apart.
    """

    mechanism: str
    allocation: sparse.csr_array
    prices: Floats = field(repr=False)
    budgets: Floats = field(repr=False)
    utilities: Floats = field(repr=False)
    certificate: float
    solver: str
    details: dict[str, Any] = field(default_factory=dict, repr=False)
    solved_valuations: Matrix | None = field(default=None, repr=False)
    segments: Integers | None = field(default=None, repr=False)
    segment_prices: Floats | None = field(default=None, repr=False)


def prices_faced(outcome: Outcome, people: Integers, items: Integers) -> Floats:
    """Look up what these people pay for these items. The positions broadcast."""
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
