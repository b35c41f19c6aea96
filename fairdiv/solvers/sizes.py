"""A market's table of limits, and how large a market with one may be."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fairdiv.errors import DataError
from fairdiv.market import Market
from fairdiv.rules.compiling import compile_rules, compiled_once
from fairdiv.rules.constraints import Constraints, resolve
from fairdiv.rules.table import SLACK, LimitTable
from fairdiv.values.limits import LARGE_TABLE

MOST_PEOPLE, MOST_PEOPLE_TO_PLACE = 20_000, 100_000
#: People times items, for the programs on a market without constraints.
MOST_FREE_PAIRS = 100_000


def limit_table(market: Market, allocation: sparse.csr_array | None = None) -> LimitTable:
    """Compile a market's rules, if any. Refuse one that is too large before any work is done.

    Given an allocation, the items with a least size run if it hands out any of them.
    """
    if market.rules is None:
        return _supplies_alone(market)
    people, items = market.shape
    most = MOST_PEOPLE_TO_PLACE if market.rules.place_all else MOST_PEOPLE
    if people > most or people * items > LARGE_TABLE:
        raise DataError(
            f"A market of {people:,} people and {items:,} items is too large for constraints: the "
            f"limits are {MOST_PEOPLE:,} people, or {MOST_PEOPLE_TO_PLACE:,} with --place-all, and "
            f"{LARGE_TABLE:,} pairs of a person and an item. "
            "Split it into parts that share no item, or drop the constraints."
        )
    table = compiled_once(market.rules, market.supplies)
    if table.place_all and people * (classes := table.classes.max() + 1) > LARGE_TABLE:
        raise DataError(
            f"{people:,} people in {classes:,} classes of priority are too many for --place-all: "
            f"the two numbers multiplied may be {LARGE_TABLE:,}. Use fewer classes, such as the "
            "day in place of the minute."
        )
    return table if allocation is None else table.running(allocation.sum(axis=0) > SLACK)


def units_each(table: LimitTable) -> float:
    """Give the most units that the mean person can hold."""
    room = np.minimum(table.allowance()[1].sum(axis=1), table.max_items)
    return float(min(table.supplies.sum(), room.sum()) / room.size)


def lot_size(table: LimitTable) -> float:
    """Choose a lot of which people hold about one each, unless a unit is near enough.

    The tolerances of a linear program suit such amounts: on millions of units it can stall.
    """
    each = units_each(table)
    return 1.0 if not each or 1e-2 < each < 8 else float(2 ** np.round(np.log2(each)))


def _supplies_alone(market: Market) -> LimitTable:
    """Give the table under which anybody may hold anything, be it wanted or not."""
    people, items = market.shape
    if people * items > MOST_FREE_PAIRS:
        raise DataError(
            f"A market without constraints of {people:,} people and {items:,} items is too large "
            f"for this program: the two numbers multiplied may be {MOST_FREE_PAIRS:,}. Use fewer "
            "people or items."
        )
    rules = resolve(Constraints(max_copies=None), market.people, market.items)
    return replace(compile_rules(rules, market.supplies), presses=np.ones(items, bool))
