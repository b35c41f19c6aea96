"""Who gets something that they asked for, who could, and how to say so."""

import numpy as np
from scipy import sparse

from fairdiv.errors import DataError, counted
from fairdiv.market import Market
from fairdiv.outcome import Outcome, require_fit
from fairdiv.rules.pairs import Pairs
from fairdiv.rules.table import SLACK, LimitTable
from fairdiv.solvers.checks.bundles import best_parts
from fairdiv.solvers.checks.shortfall import (
    list_lengths,
    shortfalls,
    units_to_place,
    wanted_units,
)
from fairdiv.solvers.checks.violations import worst_violation
from fairdiv.solvers.constrained.conflicts import feasible_polytope, refuse_contradictions
from fairdiv.solvers.constrained.placing import Needs, least_shortfall, seats_to_add
from fairdiv.solvers.constrained.problem import pool_identical_people
from fairdiv.solvers.sizes import limit_table
from fairdiv.specs.results import Placement

# In people. Less than this is not worth a sentence.
_NOTICED = 0.05
# Less envy than this can come from the accuracy of a large lottery.
_NOTICED_ENVY = 0.01
_DIGITS = 6
_MOST_ITEMS_NAMED = 5


def placement(market: Market, outcome: Outcome) -> Placement:
    """Count who is placed and who could be. Empty for slots, no rules, or impossible ones."""
    require_fit(outcome, market.shape)
    if market.rules is None or market.slots:
        return {}
    try:
        table = limit_table(market, outcome.allocation)
        lengths = list_lengths(market, table)
        asked = int(np.count_nonzero(lengths))
        placed = float(np.minimum(wanted_units(market, table, outcome.allocation), 1).sum())
        everyone = placed >= asked - SLACK and worst_violation(market, outcome.allocation) <= SLACK
        placeable, short_items = (
            (float(asked), {}) if everyone else _placeable(market, table, asked)
        )
    except DataError:
        return {}
    figures: Placement = {
        "asked": asked,
        "placed": round(placed, _DIGITS),
        "placeable": round(placeable, _DIGITS),
        "short_items": short_items,
        "place_all": table.place_all and outcome.details.get("of", outcome.mechanism) != "observed",
    }
    if table.periods is not None:
        figures["periods"] = lengths.shape[1]
    if not figures["place_all"]:
        return figures
    best = best_parts(market.valuations, table, outcome.allocation, budgets=outcome.budgets)
    envy = np.minimum(outcome.utilities - best, 0) / np.where(best > 0, best, 1)
    return figures | {
        "envious": int((envy < -_NOTICED_ENVY).sum()),
        "worst_envy": float(envy.min()),
        "lists_differ": any(np.unique(each[each > 0]).size > 1 for each in lengths.T),
    }


def _placeable(market: Market, table: LimitTable, asked: int) -> tuple[float, dict[str, int]]:
    """Count the most people who can be placed, and the seats to add that would place more."""
    refuse_contradictions(market)
    problem = pool_identical_people(Pairs.usable(table, market.valuations), table)
    polytope = feasible_polytope(market, problem, np.inf)
    needs = Needs.of_wanted(problem, np.minimum(units_to_place(table), 1))
    placeable = (
        float(needs.sizes.sum()) - least_shortfall(polytope, needs, np.inf).total * problem.lot
    )
    if placeable >= asked - SLACK:
        return placeable, {}
    seats = np.ceil(seats_to_add(polytope, needs).round(_DIGITS))
    return placeable, {
        str(market.items[item]): int(seats[item])
        for item in np.argsort(-seats, kind="stable")[: np.count_nonzero(seats)]
    }


def describe_placement(figures: Placement) -> list[str]:
    """Put what `placement` found in sentences. There are none if there is nothing to act on."""
    if not figures:
        return []
    asked, placed, placeable = figures["asked"], figures["placed"], figures["placeable"]
    missed = placeable - placed >= _NOTICED
    by_period = "periods" in figures
    if not figures["place_all"]:
        if not missed:
            return []
        opening = "In the average draw, this" if "." in _number(asked - placed) else "This"
        said = (
            f"{opening} leaves {_people(asked - placed)} with nothing that they asked for, although"
            f" the rules allow {_number(placeable)} of {asked:,} to be placed. "
            f"--place-all places {_people(placeable - placed)} more, at the price of some envy."
        )
        return [said, "A person counts once for each period."] if by_period else [said]
    everyone = f"{asked:,}, counting a person once for each period" if by_period else _people(asked)
    sentences = [f"Placed in something that they asked for: {_number(placed)} of {everyone}."]
    if missed:
        sentences.append(
            f"With a lower --min-items, up to {_number(placeable)} could be: each wanted seat "
            "toward a minimum counts as much as somebody's first."
        )
    if asked - placeable >= _NOTICED:
        sentences.append(_why_unplaced(asked - placeable, figures["short_items"]))
    if figures["envious"]:
        sentences.append(
            f"The price is envy: {_people(figures['envious'])} would rather have somebody else's "
            f"odds, and the worst off falls {-figures['worst_envy']:.0%} short of them."
        )
    if figures["lists_differ"]:
        sentences.append(
            "The lists differ in length, and short lists are favoured: somebody who lists little "
            "can be placed only there. Ask everyone for the same number of choices."
        )
    return sentences


def describe_shortfall_of_draw(
    market: Market, outcome: Outcome, units: sparse.csr_array
) -> list[str]:
    """Say by how much a draw misses the count that ``place_all`` promised, if it does."""
    if market.rules is None or not market.rules.place_all:
        return []
    table = limit_table(market)
    missed = (
        shortfalls(market, table, units) - shortfalls(market, table, outcome.allocation)
    ).sum()
    if missed < _NOTICED:
        return []
    return [
        f"Overlapping limits keep this draw from placing as many as the odds do: it is "
        f"{_number(missed)} short, counted in seats that people asked for. Remove a clash or a "
        "limit, or lower a minimum."
    ]


def _why_unplaced(count: float, short_items: dict[str, int]) -> str:
    opening = f"{_people(count)} cannot be placed"
    if not short_items:
        return f"{opening}: the rules keep them from all that they asked for."
    seats = [f"{more:,} in {item!r}" for item, more in short_items.items()]
    if rest := list(short_items.values())[_MOST_ITEMS_NAMED:]:
        seats[_MOST_ITEMS_NAMED:] = [f"{sum(rest):,} in {counted(len(rest), 'other item')}"]
    total = sum(short_items.values())
    whom = "them" if total >= count else f"{total:,} of them"
    return f"{opening}. One way to place {whom} is to add seats: {', '.join(seats)}."


def _number(count: float) -> str:
    """Write a count, which is not whole if it is a mean over draws."""
    return f"{count:,.1f}".removesuffix(".0")


def _people(count: float) -> str:
    return "1 person" if _number(count) == "1" else f"{_number(count)} people"
