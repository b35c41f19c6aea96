"""How far lists at stored prices went over the supplies, and whether chance explains it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import counted
from fairdiv.rules.slots import scaled_supplies

# Prices are stale past so many times what chance gives, and so many of its deviations more.
_TOLERATED, _DEVIATIONS = 1.25, 3
# The variance of the positive part of a centred normal, over its squared mean.
_VARIANCE_OF_AN_EXCESS = np.pi - 1


@dataclass(frozen=True)
class Overshoot:
    """What some lists showed beyond the supplies, scaled to their number and rounded up.

    Attributes:
        slots: How many were filled.
        over: How many of those went beyond an item's supply.
        expected: How many would, by chance, for people like those whom the prices were found for.
        stale: Whether ``over`` is more than chance explains, so that it is time to reprice.
        worst_item: The one that went over by most, if any did.
    """

    slots: int
    over: int
    expected: float
    stale: bool
    worst_item: object = None

    @property
    def share(self) -> float:
        """Of the slots, those that went over."""
        return self.over / max(self.slots, 1)

    def __str__(self) -> str:
        if not self.over:
            return "No item went over its supply."
        found = (
            f"{self.over:,} of {counted(self.slots, 'slot')} ({self.share:.1%}) went over a "
            f"supply, most of all that of {str(self.worst_item)!r}. By chance, about "
            f"{self.expected / self.slots:.1%} would."
        )
        how = "--reprice (in Python, reprice=True)"
        if self.stale:
            return (
                f"{found} So these people differ from those whom the prices were found for: use "
                f"{how}, or audit again on recent data."
            )
        return f"{found} The prices still fit. If the supplies are hard limits, use {how}."


def overshoot_of(
    counts: Integers, items: Sequence[object], supplies: Floats, shown: Floats, slots: int
) -> Overshoot:
    """Judge how often each item was listed, by how often it was ``shown`` in the fitted market."""
    total = counts.sum()
    scale = total / shown.sum()
    allowed = scaled_supplies(supplies, scale)
    excess = np.maximum(counts - allowed, 0)
    # Negative binomial, as the fitted people were a sample too; narrower, as a list has no repeats.
    fitted, chance = np.maximum(shown, 1e-9), scale / (1 + scale)
    expected = scale * fitted * betainc(allowed, fitted + 1, chance)
    expected -= allowed * betainc(allowed + 1, fitted, chance)
    expected *= np.sqrt(np.maximum(1 - shown * slots / shown.sum(), 0))
    deviation = np.sqrt(np.sum(expected + _VARIANCE_OF_AN_EXCESS * expected**2))
    return Overshoot(
        slots=int(total),
        over=int(excess.sum()),
        expected=float(expected.sum()),
        stale=bool(excess.sum() > _TOLERATED * expected.sum() + _DEVIATIONS * max(deviation, 1)),
        worst_item=items[int(excess.argmax())] if excess.any() else None,
    )
