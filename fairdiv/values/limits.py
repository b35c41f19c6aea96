"""How large a market may be. Each limit is checked before the memory would be taken."""

from fairdiv.errors import DataError

MOST_VALUES = 250_000_000
MOST_COMPUTED_VALUES = 50_000_000_000
MOST_PEOPLE_AND_ITEMS = 5_000_000
#: Where there is a choice, values are written out up to this many, and computed past it.
LARGE_TABLE = 25_000_000
TRY_SLOTS = (
    "If everybody is to get the same number of different items, say --slots in place of "
    "--max-items (in Python, slots): that takes millions of people."
)


def refuse_oversize(people: int, items: int, values: int) -> None:
    """Refuse a table past the limits."""
    if values > MOST_VALUES or people + items > MOST_PEOPLE_AND_ITEMS:
        raise DataError(
            f"A market of {people:,} people and {items:,} items with {values:,} values is past "
            f"the limits of {MOST_VALUES:,} values and {MOST_PEOPLE_AND_ITEMS:,} people and "
            "items. Use fewer, a sparse matrix if most values are 0, or Market.from_factors if "
            "they come from a model."
        )


def refuse_oversize_factors(people: int, items: int, rank: int, given: int = 0) -> None:
    """Refuse factored values past the limits."""
    held = (people + items) * rank + given
    if (
        people * items > MOST_COMPUTED_VALUES
        or people + items > MOST_PEOPLE_AND_ITEMS
        or held > MOST_VALUES
    ):
        raise DataError(
            f"A model of {people:,} people and {items:,} items has {people * items:,} values, from "
            f"{held:,} numbers. The limits are {MOST_PEOPLE_AND_ITEMS:,} people and items, "
            f"{MOST_COMPUTED_VALUES:,} values and {MOST_VALUES:,} numbers. Use fewer people or "
            "items, or a lower rank."
        )


def refuse_constraints(people: int, items: int) -> None:
    """Refuse constraints on a model too large to write out, as their program needs it."""
    if people * items > LARGE_TABLE:
        raise DataError(
            f"Constraints need a variable for each value, and a model of {people:,} people and "
            f"{items:,} items has {people * items:,}. The limit is {LARGE_TABLE:,}. Drop the "
            f"constraints, or use fewer people or items. {TRY_SLOTS}"
        )
