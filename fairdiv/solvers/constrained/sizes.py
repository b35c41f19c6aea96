"""How large a market with constraints may be."""

from fairdiv.errors import DataError
from fairdiv.market import Market
from fairdiv.rules.constraints import Rules
from fairdiv.values.limits import LARGE_TABLE

MOST_PEOPLE, MOST_PEOPLE_TO_PLACE = 20_000, 100_000


def rules_of(market: Market) -> Rules:
    """Give a market's rules. Refuse one that has none, or is too large, before any work is done."""
    if market.rules is None:
        raise DataError("This market has no constraints. Pass constraints to Market.")
    people, items = market.shape
    most = MOST_PEOPLE_TO_PLACE if market.rules.place_all else MOST_PEOPLE
    if people > most or people * items > LARGE_TABLE:
        raise DataError(
            f"A market of {people:,} people and {items:,} items is too large for constraints: the "
            f"limits are {MOST_PEOPLE:,} people, or {MOST_PEOPLE_TO_PLACE:,} with --place-all, and "
            f"{LARGE_TABLE:,} pairs of a person and an item. "
            "Split it into parts that share no item, or drop the constraints."
        )
    return market.rules
