"""The proof of a lottery: its rules, envy, shortfall and welfare. It trusts no solver.

Any multipliers give a true upper bound on the Nash welfare, by weak duality, so wrong ones can
only make ``welfare_bound`` worse. The gap is that of the program which the stored cuts define.
Likewise wrong multipliers can only lower ``least_shortfall``.
"""

from dataclasses import dataclass

import numpy as np

from fairdiv.arrays import Floats, Integers, Matrix, bundle_values, dense
from fairdiv.groups import item_share_distance
from fairdiv.market import UNLABELLED, Market
from fairdiv.outcome import Outcome
from fairdiv.rules.pairs import Pairs
from fairdiv.rules.table import SLACK, LimitTable
from fairdiv.solvers.checks.bounds import Bounds, Duals, Mask
from fairdiv.solvers.checks.bundles import best_parts
from fairdiv.solvers.checks.equilibrium import certify, certify_segments
from fairdiv.solvers.checks.shortfall import shortfalls
from fairdiv.solvers.checks.terms import Terms
from fairdiv.solvers.checks.violations import worst_violation
from fairdiv.solvers.sizes import limit_table
from fairdiv.values import as_values

LARGEST_ENVY, LARGEST_GAP = 1e-6, 1e-4
# In units, and so far from a whole one that no draw can place more.
_LARGEST_EXCESS_SHORTFALL = 1e-4
# Of a person's best item. Less is rounding, even to somebody who gets next to nothing.
_RESOLUTION = 1e-8


@dataclass(frozen=True, eq=False, kw_only=True)
class LotteryCertificate:
    """How an outcome stands, by the valuations and budgets that it was solved for.

    Attributes:
        worst_violation: The most units by which a rule is broken, or a ``max_distance`` passed.
        envy: Each person's ``(own - best) / best``, where ``best`` is the best part that they may
            hold of a bundle in their segment, of somebody whose budget is no larger.
        tied_down: The people who envy more than that, but for their own fixed places.
        avoidable_envy: The worst such envy of a bundle that no fixed place or minimum props up.
            Under ``place_all`` or a ``max_distance``, no envy counts as avoidable.
        welfare_bound: At most this fraction of the budget-weighted geometric mean is given up,
            against any lottery within the rules, with envy or without. Under ``place_all``,
            against any whose shortfall is no larger. Under a priority it is the worst class's,
            against those that give the earlier classes the same odds.
        gap: The same against the lotteries of the program that was solved: its duality gap.
        proved_best: Every lottery without envy is among those, so none beats this by more.
            Under ``place_all``, every lottery of the least shortfall is.
        shortfall: The wanted units that people lack of their minimum or of 1, summed.
        least_shortfall: Under ``place_all``, no lottery within the rules has less. Else ``None``.
    """

    worst_violation: float
    envy: Floats
    tied_down: Integers
    avoidable_envy: float
    welfare_bound: float
    gap: float
    proved_best: bool
    shortfall: float
    least_shortfall: float | None

    @property
    def worst_envy(self) -> float:
        """The lowest of `envy`; 0 is none."""
        return float(self.envy.min())

    @property
    def holds(self) -> bool:
        """Whether the rules are kept, no envy is avoidable, and the programs were solved."""
        least = self.shortfall if self.least_shortfall is None else self.least_shortfall
        return (
            self.worst_violation <= SLACK
            and self.avoidable_envy >= -LARGEST_ENVY
            and self.gap <= LARGEST_GAP
            and self.shortfall <= least + _LARGEST_EXCESS_SHORTFALL
        )


def certify_lottery(market: Market, outcome: Outcome) -> LotteryCertificate:
    """Check any mechanism's outcome in a market with rules, from its stored fields alone."""
    table, allocation = limit_table(market, outcome.allocation), outcome.allocation
    solved = market.values if outcome.solved_valuations is None else outcome.solved_valuations
    values = as_values(solved).table()
    pairs, utilities = Pairs.usable(table, values, allocation), bundle_values(values, allocation)
    pressed = pairs.entries_of(table.in_lower_bound(table.min_fill > 0)) * pairs.most
    propped = pairs.by_person(pressed + pairs.least) > 0
    noise = _RESOLUTION * dense(values.max(axis=1))

    def envy_of(owners: Mask, table: LimitTable = table) -> Floats:
        best = best_parts(
            *(values, table, allocation),
            budgets=outcome.budgets,
            segments=outcome.segments,
            among=np.flatnonzero(owners),
        )
        envies = best - utilities > noise
        return np.asarray((utilities - best) * envies / np.where(envies, best, 1) + 0.0)

    # Under parity, people without a label keep bundles that were not chosen among themselves.
    apart = (market.group_codes == UNLABELLED) & (outcome.segments is not None)
    avoidable = envy_of(~propped & ~apart)
    envy = np.minimum(avoidable, envy_of(propped & ~apart))
    freed = envy_of(~apart, table.unfixed()) if table.fixed.nnz else envy
    least_shortfall = 0.0 if table.place_all else None
    if outcome.duals is None:
        gap, welfare_bound = _equilibrium_gaps(values, market.supplies, outcome)
        proved = True
    else:
        bounds, everyone = Bounds(market, table, outcome, pairs), np.ones(apart.size, bool)
        if table.classes.any():
            gap, welfare_bound = bounds.of_turns(outcome.duals, apart)
        else:
            gap = bounds.of_program(outcome.duals, ~apart, ~apart)
            welfare_bound = bounds.of_all(outcome.duals, everyone, everyone)
        wanted = pairs.by_person(pairs.most * (pairs.values > 0))
        proved = _cuts_are_necessary(table, outcome.budgets, wanted, outcome.duals)
        if table.place_all:
            least_shortfall = bounds.of_shortfall(outcome.duals)
    proved &= table.place_all or bool(envy.min() >= -LARGEST_ENVY)
    cap, violation = outcome.details.get("max_distance"), worst_violation(market, allocation)
    if cap is not None:
        violation = max(violation, item_share_distance(allocation, market.group_codes) - cap)
    return LotteryCertificate(
        worst_violation=violation,
        envy=envy,
        tied_down=np.flatnonzero(freed < envy - LARGEST_ENVY),
        avoidable_envy=0.0 if table.place_all or cap is not None else float(avoidable.min()),
        welfare_bound=welfare_bound,
        gap=gap,
        proved_best=proved and outcome.segments is None and cap is None and not table.classes.any(),
        shortfall=float(shortfalls(market, table, allocation).sum()),
        least_shortfall=least_shortfall,
    )


@dataclass(frozen=True)
class AlternativeCertificate:
    """How an alternative stands.

    Attributes:
        worst_miss: The most by which it misses a rule or one of its `Terms`.
        distance: Its item share distance.
        lowest_possible: No allocation within the rules and the terms has less.
    """

    worst_miss: float
    distance: float
    lowest_possible: float

    @property
    def gap(self) -> float:
        """How much nearer the groups could be at most."""
        return self.distance - self.lowest_possible

    @property
    def holds(self) -> bool:
        """Whether the rules and the terms are kept, and the distance is the least."""
        return self.worst_miss <= SLACK and self.gap <= LARGEST_GAP


def certify_alternative(market: Market, terms: Terms, outcome: Outcome) -> AlternativeCertificate:
    """Check an alternative from its stored fields alone."""
    allocation = outcome.allocation
    bounds = Bounds(market, terms.table, outcome, terms.pairs)
    distance = item_share_distance(allocation, market.group_codes)
    lowest = bounds.of_distance(outcome.duals, terms) if outcome.duals else 0.0
    miss = max(worst_violation(market, allocation), terms.worst_miss(market, allocation))
    return AlternativeCertificate(miss, distance, min(lowest, distance))


def _equilibrium_gaps(values: Matrix, supplies: Floats, outcome: Outcome) -> tuple[float, float]:
    """Give the duality gap of the markets that traded, and the bound from one without rules."""
    budgets, allocation = outcome.budgets, outcome.allocation
    whole = certify(values, budgets, supplies, allocation).gap
    gap = whole
    if outcome.segments is not None:
        gap = max(p.gap for p in certify_segments(values, budgets, allocation, outcome.segments))
    return gap, 1 - 1 / (1 + whole)


def _cuts_are_necessary(table: LimitTable, budgets: Floats, wanted: Floats, duals: Duals) -> bool:
    """Tell whether each cut with a price is one that every lottery without envy obeys.

    ``wanted`` counts the units that each person wants and may hold.
    """
    if not len(duals.get("envy_pairs", ())):
        return True
    viewers, seen = duals["envy_pairs"].T
    fixed = table.fixed.sum(axis=1)
    fits = np.minimum(table.max_items[seen], wanted[viewers])
    return bool(
        (fits <= (table.max_items - fixed)[viewers]).all()
        and (budgets[seen] <= budgets[viewers]).all()
        and (duals["envy_ratios"] >= 1).all()
        and not duals["envy_levels"].any()
        and table.is_clash.all()
        and table.shared.everyone.all()
    )
