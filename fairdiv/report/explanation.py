"""One person's outcome: what they got, at what prices, and what else they could have had."""

from dataclasses import dataclass

import numpy as np

from fairdiv.arrays import Floats, dense
from fairdiv.audit import Audit
from fairdiv.data.labels import positions_among
from fairdiv.errors import DataError, suggest
from fairdiv.metrics.people import demand
from fairdiv.outcome import prices_faced
from fairdiv.report.wording import NAMES, percent

_NO_REGRET = 1e-6
_RUNNERS_UP = 3
COLUMNS = ("item", "amount", "price", "spent", "value", "value for money")


@dataclass(frozen=True)
class Section:
    """A sentence, and the rows under `COLUMNS` that bear it out."""

    text: str
    rows: list[tuple[str, ...]]


def explain(audit: Audit, mechanism: str, person: str) -> list[Section]:
    """Set a person's bundle against the best that they could afford."""
    market, outcome, titles = audit.market, audit.outcomes[mechanism], audit.findings["titles"]
    names = [f"{item} {titles[item]}" if item in titles else item for item in market.items]
    position = int(positions_among([person], market.people)[0])
    if position < 0:
        raise DataError(f"The market has no person {person!r}. {suggest(person, market.people)}")
    values = dense(market.valuations[[position]])[0]
    held = dense(outcome.allocation[[position]])[0]
    prices = prices_faced(outcome, np.array([position]), np.arange(market.shape[1]))
    budget, utility = outcome.budgets[position], outcome.utilities[position]
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = np.where(values > 0, values / prices, 0.0)

    def rows(amounts: Floats, items: np.ndarray) -> list[tuple[str, ...]]:
        columns = (amounts, prices, amounts * prices, values, rates)
        return [(names[j], *(f"{each[j]:.5g}" for each in columns)) for j in items]

    group = None if market.groups is None else market.groups[position]
    opening = Section(
        f"Under {NAMES[outcome.mechanism]}, {market.people[position]!r} "
        f"({'no group' if group is None else f'group {group!r}'}) had a budget of {budget:.5g} "
        f"and got a bundle worth {utility:.5g} to them:",
        rows(held, np.flatnonzero(held)),
    )
    best = demand(values[None], prices[None], market.supplies[None], np.array([budget]))[0]
    if utility < (best @ values) * (1 - _NO_REGRET):
        why = "" if outcome.solved_valuations is None else "The market ran on debiased values. "
        gain = f", which is {percent(best @ values / utility - 1)} more" if utility else ""
        text = f"{why}At these prices they could afford a bundle worth {best @ values:.5g}{gain}:"
        return [opening, Section(text, rows(best, np.flatnonzero(best)))]
    others = [item for item in np.argsort(-rates, kind="stable") if not held[item]][:_RUNNERS_UP]
    text = (
        "No affordable bundle is better: the whole budget went on the items with the most value "
        f"for money.{' The next best were:' if others else ''}"
    )
    return [opening, Section(text, rows(held, np.array(others, dtype=int)))]
