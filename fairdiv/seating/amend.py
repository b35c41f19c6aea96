"""Amending a published roster for today's market."""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from fairdiv.errors import DataError, DataWarning, SolverError
from fairdiv.market import Market
from fairdiv.mechanisms.ceei import ceei
from fairdiv.outcome import Outcome
from fairdiv.rules.table import SLACK
from fairdiv.seating.earlier import Earlier
from fairdiv.seating.program import SeatingProgram
from fairdiv.seating.waiting import Lots, WaitingLists
from fairdiv.solvers.checks.violations import violations
from fairdiv.solvers.equilibrium import TIME_LIMIT
from fairdiv.solvers.linear import InfeasibleError
from fairdiv.solvers.sizes import limit_table

# Gains are whole numbers: so many to a unit of log value, and to the range of the lots.
_WELFARE_STEPS, _LOT_STEPS = 1000, 100_000


@dataclass(frozen=True, eq=False)
class Amendment:
    """The earlier roster, the seats before any promotion, and those after."""

    earlier: Earlier
    unpromoted: sparse.csr_array
    seats: sparse.csr_array


def amend(
    market: Market,
    earlier: Any,
    seed: int = 0,
    promote: bool = False,
    *,
    time_limit: float = TIME_LIMIT,
) -> sparse.csr_array:
    """Change a published roster as little as today's market allows. The result is as `draw`'s.

    In order of importance: today's rules hold, ``place_all`` among them; the fewest published
    seats are taken away, not counting those that their holders do not list; and free seats go to
    those who were in the first draw before latecomers. Among either they go by priority, then to
    those with the fewest seats, then by value, and then by lot.

    Args:
        market: Today's. People and items may have come or gone.
        earlier: As `observed` takes it. Labels that the market lacks have gone, and come as a
            `DataWarning`. People whom it does not name are latecomers, so name those who got
            nothing too: with no items, or with an amount of 0.
        seed: Of the lot, which also orders the waiting lists.
        promote: Then give the seats that are still free to those who want them more than what they
            have, by the waiting lists, and so the seats that they leave.
        time_limit: In seconds.

    >>> from fairdiv import Constraints
    >>> wishes, rules = [[2, 1], [2, 1], [2, 1]], Constraints(max_items=1)
    >>> today = Market(wishes, people=["Bo", "Cy", "Di"], items=["Art", "Go"], constraints=rules)
    >>> today.labelled(amend(today, {"Bo": "Go", "Cy": []}))
      person item  amount
    0     Bo   Go       1
    1     Cy  Art       1
    """
    published = Earlier.of(market, earlier)
    for note in published.strangers(market, "The earlier roster"):
        warnings.warn(str(note), DataWarning, stacklevel=2)
    return amendment(market, published, seed, promote=promote, time_limit=time_limit).seats


def amendment(
    market: Market,
    earlier: Earlier,
    seed: int,
    *,
    promote: bool,
    time_limit: float = TIME_LIMIT,
    mechanism: Callable[[Market], Outcome] | None = None,
) -> Amendment:
    """Do as `amend`. The ``mechanism`` is the one that the first draw came from."""
    if market.slots:
        raise DataError(
            "Slots are cleared by prices, which an amendment would not keep. Allocate them anew, "
            "or amend under --max-items."
        )
    mechanism = mechanism or partial(ceei, time_limit=time_limit)
    seats = earlier.seats
    is_valid = not violations(market, seats)
    if not (is_valid and earlier.changed is False):
        try:
            seats = _least_changed(market, earlier, seed, time.monotonic() + time_limit)
        except InfeasibleError:
            ceei(market, time_limit=time_limit)  # It names the rules that conflict, if odds do too.
            raise DataError(
                "No whole seats can keep all the rules, although odds can. Lower a minimum, or "
                "remove a clash or a limit."
            ) from None
        # A lottery may leave a wanted seat empty, so such a seat alone is no sign of a change.
        in_doubt = is_valid and earlier.changed is None and (seats != earlier.seats).nnz
        if in_doubt and _could_be_drawn(earlier.seats, mechanism(market).allocation):
            seats = earlier.seats
    promoted = WaitingLists(market, seats, seed, earlier.arrivals).promote() if promote else seats
    if broken := violations(market, promoted):
        raise SolverError(f"The amendment broke a rule: {broken[0]}")
    return Amendment(earlier, seats, promoted)


def _least_changed(
    market: Market, earlier: Earlier, seed: int, deadline: float
) -> sparse.csr_array:
    table, program = limit_table(market), SeatingProgram(market, earlier.seats, deadline)
    people, items, values, kept = program.seats
    wanted = values > 0
    fine = earlier.seats.sum() + 1 if table.place_all else 0
    program.maximize(1.0 * (kept & wanted), shortfall_fine=fine)

    lowest = values[wanted].min(initial=np.inf)
    logs = np.log(np.where(wanted, values / lowest, 1)) + wanted
    welfare = np.round(_WELFARE_STEPS * logs * market.budgets[people] / market.budgets.max())
    for arrival in np.unique(earlier.arrivals):
        came = earlier.arrivals == arrival
        program.maximize(-1.0 * (came[people] & ~wanted & ~kept))
        for turn in np.unique(table.classes[came]):
            served = came & (table.classes == turn)
            program.spread(served)
            program.maximize(welfare * served[people])
    program.maximize(-1.0 * ~wanted)
    program.maximize(np.round(_LOT_STEPS * (1 - Lots(market, seed).at(people, items))))
    return program.allocation()


def _could_be_drawn(seats: sparse.csr_array, odds: sparse.csr_array) -> bool:
    """Tell whether each pair's, person's and item's count is that of the odds, rounded."""
    change = seats - odds
    differences = change.data, change.sum(axis=0), change.sum(axis=1)
    return all((np.abs(each) < 1 - 10 * SLACK).all() for each in differences)
