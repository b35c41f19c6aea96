"""A market's table of limits, and how large a market with one may be."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fairdiv.errors import DataError, name_some
from fairdiv.market import Market
from fairdiv.rules.compiling import compile_rules, compiled_once
from fairdiv.rules.constraints import Constraints, resolve
from fairdiv.rules.table import SLACK, LimitTable
from fairdiv.values.limits import LARGE_TABLE, TRY_SLOTS

MOST_PEOPLE, MOST_PEOPLE_TO_PLACE = 20_000, 100_000
#: People times items, for the programs on a market without constraints.
MOST_FREE_PAIRS = 100_000
MOST_UNITS_EACH = 10_000_000
_WIDEST_SPREAD = 100_000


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
            f"Split it into parts that share no item, or drop the constraints. {TRY_SLOTS}"
        )
    table = compiled_once(market.rules, market.supplies)
    if table.place_all and people * (classes := table.classes.max() + 1) > LARGE_TABLE:
        raise DataError(
            f"{people:,} people in {classes:,} classes of priority are too many for --place-all: "
            f"the two numbers multiplied may be {LARGE_TABLE:,}. Use fewer classes, such as the "
            "day in place of the minute."
        )
    return table if allocation is None else table.running(allocation.sum(axis=0) > SLACK)


def refuse_too_many_units(units_each: float) -> None:
    """Refuse amounts so large that rounding alone would break a rule by more than is allowed."""
    if units_each > MOST_UNITS_EACH:
        raise DataError(
            f"People could hold {units_each:,.0f} units each, and where a constraint binds the "
            f"limit is {MOST_UNITS_EACH:,}. Count supplies and limits in larger lots, such as "
            "thousands."
        )


def likely_cause(market: Market) -> str:
    """Say why a solver failed, and what to do. The user's numbers are blamed only if extreme."""
    values = sparse.csr_array(market.valuations)
    spreads = values.max(axis=1).toarray() * values.power(-1.0).max(axis=1).toarray()
    for what, spread in (
        (f"The values of {name_some(market.people[[spreads.argmax()]])}", spreads.max()),
        ("The budgets", market.budgets.max() / market.budgets.min()),
        ("The supplies", market.supplies.max() / market.supplies.min()),
    ):
        if spread > _WIDEST_SPREAD:
            return (
                f"{what} differ by a factor of {spread:.0e}, which is more than the solver can "
                f"resolve. Bring them within a factor of {_WIDEST_SPREAD:,}."
            )
    return "This is a fault in fairdiv. A small change to a supply or a rule may avoid it."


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
