"""What explanations are made of."""

from dataclasses import dataclass

from fairdiv.report.phrases import percent

_ROUNDING = 1e-6
_PRICE_COLUMNS = ("item", "amount", "price", "spent", "value", "value for money")


@dataclass(frozen=True)
class Section:
    """A sentence, and the rows that bear it out. The first ``words`` columns are not numbers."""

    text: str
    rows: list[tuple[str, ...]]
    columns: tuple[str, ...] = _PRICE_COLUMNS
    words: int = 1


def as_chance(amount: float) -> str:
    """Write an expected amount as the chance of a unit.

    >>> as_chance(0.25), as_chance(1), as_chance(2), as_chance(2.5)
    ('25.0%', 'certain', '2 for certain', '2 for certain, 50.0% for one more')
    """
    sure = int(amount + _ROUNDING)
    chance = percent(amount - sure) if amount - sure > _ROUNDING else ""
    if not sure:
        return chance
    if not chance:
        return "certain" if sure == 1 else f"{sure:,} for certain"
    return f"{sure:,} for certain, {chance} for one more"
