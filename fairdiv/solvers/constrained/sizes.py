"""A market's table of limits, and how large a market with one may be."""

from scipy import sparse

from fairdiv.errors import DataError
from fairdiv.market import Market
from fairdiv.rules.compiling import compile_rules
from fairdiv.rules.table import Table
from fairdiv.solvers.constrained.violations import SLACK
from fairdiv.values.limits import LARGE_TABLE

MOST_PEOPLE, MOST_PEOPLE_TO_PLACE = 20_000, 100_000


def table_of(market: Market, allocation: sparse.csr_array | None = None) -> Table:
    """Compile a market's rules. Refuse one that has none, or is too large, before any work is done.

    Given an allocation, the items with a least size run if it hands out any of them.
    """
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
    table = compile_rules(market.rules, market.supplies)
    if table.place_all and people * (classes := table.classes.max() + 1) > LARGE_TABLE:
        raise DataError(
            f"{people:,} people in {classes:,} classes of priority are too many for --place-all: "
            f"the two numbers multiplied may be {LARGE_TABLE:,}. Use fewer classes, such as the "
            "day in place of the minute."
        )
    return table if allocation is None else table.running(allocation.sum(axis=0) > SLACK)
