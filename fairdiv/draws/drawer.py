"""Draws that keep a market's rules."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats
from fairdiv.draws.entries import Entries
from fairdiv.draws.envy_relief import restore_ef1
from fairdiv.draws.hierarchies import round_bihierarchy
from fairdiv.draws.overlaps import round_overlaps
from fairdiv.draws.repair import Repair
from fairdiv.errors import DataError, SolverError
from fairdiv.market import Market
from fairdiv.outcome import Outcome
from fairdiv.solvers.checks.violations import violations, worst_violation
from fairdiv.solvers.sizes import limit_table

# These leave seats empty on purpose, to keep the groups alike. Filling them would undo that.
_EQUAL_BY_GROUP = ("parity", "eqeei_matched", "alternative")
_LARGEST_VIOLATION = 1e-6
_MOST_ATTEMPTS = 20


class Drawn(NamedTuple):
    """Whole units, and the sum of the steps towards them that did not keep the mean."""

    units: sparse.csr_array
    shift: sparse.csr_array


def has_exact_draws(market: Market, allocation: sparse.csr_array) -> bool:
    """Tell whether every step of a draw keeps these odds."""
    return Entries.of(market, limit_table(market, allocation), allocation).exact


def require_rules_kept(market: Market, outcome: Outcome) -> None:
    """Refuse odds that no draw can follow."""
    if not worst_violation(market, outcome.allocation) <= _LARGEST_VIOLATION:
        raise DataError(
            "The outcome breaks the market's rules, so no draw can follow it: "
            f"{violations(market, outcome.allocation)[0]} Allocate under the same constraints."
        )


class Drawer:
    """Draws from one lottery as often as asked. If ``exact``, every step keeps the odds."""

    def __init__(
        self, market: Market, outcome: Outcome, stock: Floats, *, exact_odds: bool
    ) -> None:
        require_rules_kept(market, outcome)
        table = limit_table(market, outcome.allocation)
        self.entries = entries = Entries.of(market, table, outcome.allocation)
        self._repair, self._by_group = None, outcome.mechanism in _EQUAL_BY_GROUP
        self._relieves_envy = not (exact_odds or self._by_group)
        self.exact = entries.exact
        if not self.exact:
            self._repair = Repair(entries, stock * (table.supplies > 0), by_group=self._by_group)

    def draw(self, rng: np.random.Generator) -> Drawn:
        """Draw once, and check the result against every rule."""
        # A total that a solver left 1e-8 past its limit is rounded the wrong way as often.
        for _ in range(_MOST_ATTEMPTS):
            drawn = self._attempt(rng)
            if not (broken := violations(self.entries.market, drawn.units)):
                return drawn
        raise SolverError(f"Every draw broke a rule, the last one this: {broken[0]}")

    def _attempt(self, rng: np.random.Generator) -> Drawn:
        entries = self.entries
        if self._repair is None:
            units = entries.matrix(round_bihierarchy(entries, entries.amounts, rng))
            return Drawn(units, sparse.csr_array(units.shape))
        amounts, dropped = round_overlaps(entries, rng)
        rounded = entries.matrix(round_bihierarchy(entries, amounts, rng))
        units = self._repair.placed(self._repair.mend(rounded, rng), rng)
        if self._relieves_envy:
            units = restore_ef1(self._repair, units, rng)
        return Drawn(units, units - rounded - entries.matrix(dropped))
