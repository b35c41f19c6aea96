"""``--worst-choice``: nobody gets a choice below the Nth."""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fairdiv.errors import DataError
from fairdiv.market import Market
from fairdiv.outcome import Outcome
from fairdiv.rules.constraints import Constraints, resolve
from fairdiv.solvers.checks.shortfall import shortfalls, wanted_part
from fairdiv.solvers.sizes import limit_table

# In people or seats: within the accuracy of a lottery.
_TOLERANCE = 0.01


class Cut(NamedTuple):
    """A market without the choices below the ``worst``, and its outcome."""

    worst: int
    market: Market
    outcome: Outcome


def worst_held(ranks: sparse.csr_array, allocation: sparse.csr_array) -> int:
    """Give the lowest listed choice that anybody has, or has a chance of."""
    return int(ranks.multiply(allocation > 0).max())


def without_choices_below(market: Market, ranks: sparse.csr_array, worst: int) -> Market:
    """Copy the market with those pairs forbidden, unless they are fixed."""
    constraints, (people, items) = market.constraints or Constraints(), (ranks > worst).nonzero()
    fixed, pairs = (
        set(constraints.fixed),
        zip(market.people[people], market.items[items], strict=True),
    )
    forbidden = [*constraints.forbidden, *(pair for pair in pairs if pair not in fixed)]
    cut = copy.copy(market)
    cut.constraints = replace(constraints, forbidden=forbidden)
    cut.rules = resolve(cut.constraints, market.people, market.items)
    return cut


def harmless_cut(
    market: Market,
    ranks: sparse.csr_array,
    outcome: Outcome,
    mechanism: Callable[[Market], Outcome],
    worst: int,
) -> Cut | None:
    """Solve with this worst choice; ``None`` if more are left out, or fewer wanted seats given."""
    wanted = wanted_part(market, outcome.allocation).sum() - _TOLERANCE
    cut = without_choices_below(market, ranks, worst)
    table, askers = limit_table(cut), ((ranks > 0) > (ranks > worst)).sum(axis=0)
    takers = (askers + table.fixed.sum(axis=0)) * min(table.max_copies, table.supplies.max())
    if np.minimum(takers, table.supplies).sum() < wanted:
        return None
    try:
        found = mechanism(cut)
    except DataError:  # The rules need the lower choices.
        return None
    before, after = (shortfalls(market, table, each.allocation).sum() for each in (outcome, found))
    as_many = wanted_part(market, found.allocation).sum() >= wanted
    return Cut(worst, cut, found) if as_many and after <= before + _TOLERANCE else None


def tightest_cut(
    market: Market,
    ranks: sparse.csr_array,
    outcome: Outcome,
    mechanism: Callable[[Market], Outcome],
    above: int,
) -> Cut | None:
    """Find the first `harmless_cut`, of those whose worst choice is better than this one."""
    cuts = (harmless_cut(market, ranks, outcome, mechanism, worst) for worst in range(1, above))
    return next(filter(None, cuts), None)
