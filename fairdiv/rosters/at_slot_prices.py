"""One person's slots: their odds at the prices, and that they could afford nothing much better."""

import numpy as np

from fairdiv.arrays import Floats, Integers
from fairdiv.outcome import prices_faced
from fairdiv.report.phrases import percent
from fairdiv.rosters.roster import Roster
from fairdiv.rosters.sections import Section, as_chance
from fairdiv.solvers.checks.slots import LARGEST_REGRET, SlotMarket
from fairdiv.specs.mechanisms import NAMES

_MOST_SHOWN, _MOST_MISSED = 40, 5
_COLUMNS = ("item", "odds", "price", "spent", "value")


def explain_slots(roster: Roster, position: int, who: str) -> list[Section]:
    """Give their odds, the best that they could afford, and the best items that they lack."""
    market, outcome, person = roster.market, roster.outcome, np.array([position])
    own = SlotMarket.of(market).of_people(person, market.supplies)
    items, held = np.arange(market.shape[1]), outcome.allocation[person].toarray()[0]
    values = market.values.at(person.repeat(items.size), items)
    utility = outcome.utilities[position]
    by_value, name = np.argsort(-values, kind="stable"), NAMES[roster.name]
    if outcome.prices is None:
        text = f"Under {name}, which has no prices, {who} has slots worth {utility:.5g} to them:"
        rows = [
            (roster.title(j), as_chance(held[j]), f"{values[j]:.5g}") for j in by_value if held[j]
        ]
        return [Section(text, list(rows), ("item", "odds", "value"))]
    prices, budget = prices_faced(outcome, person, items), outcome.budgets[position]

    def table(text: str, amounts: Floats, shown: Integers) -> Section:
        if (more := shown.size - _MOST_SHOWN) > 0:
            likeliest = np.sort(np.argsort(-amounts[shown], kind="stable")[:_MOST_SHOWN])
            text, shown = f"{text} ({more:,} less likely items are not shown)", shown[likeliest]
        rows: list[tuple[str, ...]] = [
            (
                roster.title(j),
                as_chance(amounts[j]) or "none",
                *(f"{each:.5g}" for each in (prices[j], amounts[j] * prices[j], values[j])),
            )
            for j in shown.tolist()
        ]
        return Section(f"{text}:", rows, _COLUMNS)

    spent = prices[held > 0] @ held[held > 0]
    opening = (
        f"Under {name}, {who} had a budget of {budget:.5g} for {market.slots} different items. "
        f"They spent {spent:.5g}, on odds that are worth {utility:.5g} to them"
    )
    sections = [table(opening, held, by_value[held[by_value] > 0])]
    best = own.best(prices, np.array([budget]))
    if utility < best.worth[0] * (1 - LARGEST_REGRET):
        why = "" if outcome.solved_valuations is None else "The market ran on debiased values. "
        gain = f", which is {percent(best.worth[0] / utility - 1)} more" if utility else ""
        text = f"{why}At these prices they could afford odds worth {best.worth[0]:.5g}{gain}"
        amounts = best.totals(items.size)
        return [*sections, table(text, amounts, by_value[amounts[by_value] > 0])]
    text = (
        f"The best {market.slots} that they could afford are worth {best.worth[0]:.5g}, which is "
        f"within {LARGEST_REGRET:.1%} of that."
    )
    open_to_them = np.isfinite(prices) & (own.forbidden.toarray()[0] == 0)
    lacked = open_to_them & (held == 0) & (values > values[held > 0].min())
    if not lacked.any():
        return [*sections, Section(f"{text} They lack nothing better that they may have.", [])]
    text = f"{text} The best items that they lack cost too much for what they would add"
    return [*sections, table(text, held, by_value[lacked[by_value]][:_MOST_MISSED])]


def their_list(roster: Roster, position: int, opening: str) -> Section:
    """Give the list that was drawn for them."""
    items = roster.seats[[position]].indices
    values = roster.market.values.at(np.full(items.size, position), items)
    rows: list[tuple[str, ...]] = [
        (str(rank), roster.title(items[place]), f"{values[place]:.5g}")
        for rank, place in enumerate(np.argsort(-values, kind="stable"), 1)
    ]
    text = f"{opening} got this list, worth {values.sum():.5g} to them:"
    return Section(text, rows, ("rank", "item", "value"), words=2)
