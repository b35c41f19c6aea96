"""The proof of a lottery: its rules, envy, shortfall and welfare. It trusts no solver.

Any multipliers give a true upper bound on the Nash welfare, by weak duality, so wrong ones can
only make ``welfare_bound`` worse. The gap is that of the program which the stored cuts define.
Likewise wrong multipliers can only lower ``least_shortfall``.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, dense, membership, row_blocks
from fairdiv.market import UNLABELLED, Market
from fairdiv.outcome import Outcome
from fairdiv.rules.clashes import clique_matrix
from fairdiv.rules.constraints import Rules
from fairdiv.solvers.certificate import certify, certify_segments
from fairdiv.solvers.constrained.bundles import allowance, best_parts, best_units, usable
from fairdiv.solvers.constrained.shortfall import needs, total_shortfall, wanted_units
from fairdiv.solvers.constrained.sizes import rules_of
from fairdiv.solvers.constrained.violations import SLACK, worst_violation
from fairdiv.values import as_values

LARGEST_ENVY, LARGEST_GAP = 1e-6, 1e-4
# In units, and so far from a whole one that no draw can place more.
_LARGEST_EXCESS_SHORTFALL = 1e-4


@dataclass(frozen=True, eq=False, kw_only=True)
class LotteryCertificate:
    """How an outcome stands, by the valuations and budgets that it was solved for.

    Attributes:
        worst_violation: The most units by which a rule is broken.
        envy: Each person's ``(own - best) / best``, where ``best`` is the best part that they may
            hold of a bundle in their segment, of somebody whose budget is no larger.
        tied_down: The people who envy more than that, but for their own fixed places.
        avoidable_envy: The worst such envy of a bundle that no fixed place or minimum props up.
            Under ``place_all`` no envy counts as avoidable.
        welfare_bound: At most this fraction of the budget-weighted geometric mean is given up,
            against any lottery within the rules, with envy or without. Under ``place_all``,
            against any whose shortfall is no larger.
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
    rules, allocation = rules_of(market), outcome.allocation
    solved = market.values if outcome.solved_valuations is None else outcome.solved_valuations
    values = dense(as_values(solved).table())
    utilities = np.asarray(allocation.multiply(values).sum(axis=1))
    most = allowance(market.supplies, rules)[1]
    propped = (rules.min_items > 0) | most[:, rules.min_fill > 0].any(axis=1)
    propped[rules.fixed[:, 0]] = True

    def envy_of(owners: NDArray[np.bool_], rules: Rules = rules) -> Floats:
        best = best_parts(
            *(values, market.supplies, rules, allocation),
            budgets=outcome.budgets,
            segments=outcome.segments,
            among=np.flatnonzero(owners),
        )
        return np.asarray(np.minimum(utilities - best, 0) / np.where(best > 0, best, 1))

    # Under parity, people without a label keep bundles that were not chosen among themselves.
    apart = (market.group_codes == UNLABELLED) & (outcome.segments is not None)
    avoidable = envy_of(~propped & ~apart)
    envy = np.minimum(avoidable, envy_of(propped & ~apart))
    freed = envy_of(~apart, replace(rules, fixed=rules.fixed[:0])) if rules.fixed.size else envy
    least_shortfall = 0.0 if rules.place_all else None
    if outcome.duals is None:
        gap, welfare_bound = _equilibrium_gaps(values, market.supplies, outcome)
        proved = True
    else:
        bounds = _Bounds(market, rules, outcome, values, utilities)
        gap, welfare_bound = bounds.of_program(outcome.duals, ~apart), bounds.of_all(outcome.duals)
        proved = _cuts_are_necessary(rules, outcome.budgets, most * (values > 0), outcome.duals)
        if rules.place_all:
            least_shortfall = bounds.of_shortfall(outcome.duals)
    proved &= rules.place_all or bool(envy.min() >= -LARGEST_ENVY)
    return LotteryCertificate(
        worst_violation=worst_violation(market, allocation),
        envy=envy,
        tied_down=np.flatnonzero(freed < envy - LARGEST_ENVY),
        avoidable_envy=0.0 if rules.place_all else float(avoidable.min()),
        welfare_bound=welfare_bound,
        gap=gap,
        proved_best=proved and outcome.segments is None,
        shortfall=total_shortfall(market, allocation),
        least_shortfall=least_shortfall,
    )


def _equilibrium_gaps(values: Floats, supplies: Floats, outcome: Outcome) -> tuple[float, float]:
    """Give the duality gap of the markets that traded, and the bound from one without rules."""
    budgets, allocation = outcome.budgets, outcome.allocation
    whole = certify(values, budgets, supplies, allocation).gap
    gap = whole
    if outcome.segments is not None:
        gap = max(p.gap for p in certify_segments(values, budgets, allocation, outcome.segments))
    return gap, 1 - 1 / (1 + whole)


class _Bounds:
    """Lagrangian bounds on the welfare of people who got something of value, and on shortfall."""

    def __init__(
        self, market: Market, rules: Rules, outcome: Outcome, values: Floats, utilities: Floats
    ) -> None:
        self._supplies, self._rules, self._outcome = market.supplies, rules, outcome
        self._least, self._most = allowance(market.supplies, rules)
        self._values, self._utilities = values * (self._most > 0), utilities
        self._most = usable(values, market.supplies, rules)
        self._needs, self._wanted = needs(market), dense(market.valuations) > 0
        self._short = np.maximum(self._needs - wanted_units(market, outcome.allocation), 0)

    def of_shortfall(self, duals: Mapping[str, NDArray[Any]]) -> float:
        """Bound from below the shortfall of every lottery within the rules."""
        if not (placing := _named(duals, "placing_")):
            return 0.0
        rates, prices = np.clip(placing["need_prices"], 0, 1), placing["prices"]
        surplus = self._surplus(placing, rates[:, None] * self._wanted - prices).sum()
        return max(float(rates @ self._needs - surplus - self._takings(prices)), 0.0)

    def of_all(self, duals: Mapping[str, NDArray[Any]]) -> float:
        """Bound the loss against every lottery within the rules."""
        blind = _named(duals, "blind_") or duals
        everyone = np.ones(self._utilities.size, bool)
        return self._loss(blind, everyone, -blind["prices"][0], self._takings(blind["prices"][0]))

    def of_program(self, duals: Mapping[str, NDArray[Any]], people: NDArray[np.bool_]) -> float:
        """Bound these people's loss within the cuts, each segment keeping what it holds."""
        allocation, segments = self._outcome.allocation, self._outcome.segments
        if segments is None:
            charges, takings = duals["prices"][0], self._takings(duals["prices"][0])
        else:
            charges = duals["prices"][segments]
            takings = allocation.multiply(charges).sum(axis=1)[people].sum()
        viewers, seen = duals["envy_pairs"].T
        prices, levels = (np.maximum(duals[name], 0) for name in ("envy_prices", "envy_levels"))
        prices = prices * (not self._rules.place_all)  # That program has no cuts to plead.
        exempt = ((self._least > 0) & (self._most <= 1))[viewers]
        slopes = np.maximum(self._values[viewers] - levels[:, None] * ~exempt, 0)
        count, ratios = self._utilities.size, duals["envy_ratios"]
        gains = np.bincount(viewers, prices * ratios, count)[:, None] * self._values
        gains = gains - membership(seen, count, prices) @ slopes - charges
        # A cut may be as far over as it is in this lottery: by its level, or by excused envy.
        loads = allocation[seen].multiply(slopes).sum(axis=1) - ratios * self._utilities[viewers]
        takings += prices @ np.where(levels > 0, loads, np.maximum(loads, 0))
        return self._loss(duals, people, gains, takings)

    def _takings(self, prices: Floats) -> float:
        return float(np.maximum(prices * self._supplies, prices * self._rules.min_fill).sum())

    def _loss(
        self,
        duals: Mapping[str, NDArray[Any]],
        people: NDArray[np.bool_],
        gains: Floats,
        takings: float,
    ) -> float:
        """Bound these people's loss, given what the rows that they share pay and charge."""
        weights = np.maximum(duals["weights"], 0)
        gains = gains + weights[:, None] * self._values
        if self._rules.place_all and "need_prices" in duals:
            # Whoever bears the shortfall, a unit of it is worth at most the highest rate.
            rates = np.maximum(duals["need_prices"], 0) * people
            gains += rates[:, None] * self._wanted
            takings += rates.max() * self._short[people].sum() - rates @ self._needs
        surplus = self._surplus(duals, gains)[people].sum()

        served = people & (self._utilities > 0)
        budgets = self._outcome.budgets[served]
        with np.errstate(divide="ignore"):
            logarithms = np.log(budgets / (weights * self._utilities)[served]) - 1
        excess = (budgets @ logarithms + surplus + takings) / (budgets.sum() or 1)
        return float(np.maximum(-np.expm1(-excess), 0))

    def _surplus(self, duals: Mapping[str, NDArray[Any]], gains: Floats) -> Floats:
        """Let each person take the bundle that gains them most, within their own limits alone."""
        rules = self._rules
        members = clique_matrix(rules, self._supplies.size)
        entries = np.maximum(duals["clash_prices"], 0), tuple(duals["clash_pairs"].T)
        clashes = sparse.csr_array(entries, shape=(len(gains), members.shape[0]))
        surplus: Floats = clashes.sum(axis=1)
        for some in row_blocks(len(gains), gains.shape[1], 1 << 20):
            net, least = gains[some] - (clashes[some] @ members).toarray(), self._least[some]
            spare, settled = self._most[some] - least, least.sum(axis=1)
            amounts = (spare * (net > 0)).sum(axis=1) + settled
            amounts = np.clip(amounts, rules.min_items[some], rules.max_items[some])
            surplus[some] += (net * (least + best_units(net, spare, amounts - settled))).sum(axis=1)
        return surplus


def _named(duals: Mapping[str, NDArray[Any]], prefix: str) -> dict[str, NDArray[Any]]:
    return {name.removeprefix(prefix): duals[name] for name in duals if name.startswith(prefix)}


def _cuts_are_necessary(
    rules: Rules, budgets: Floats, most: Floats, duals: Mapping[str, NDArray[Any]]
) -> bool:
    """Tell whether each cut with a price is one that every lottery without envy obeys."""
    viewers, seen = duals["envy_pairs"].T
    fixed = np.bincount(rules.fixed[:, 0], minlength=budgets.size)
    fits = np.minimum(rules.max_items[seen], most.sum(axis=1)[viewers])
    return bool(
        (fits <= (rules.max_items - fixed)[viewers]).all()
        and (budgets[seen] <= budgets[viewers]).all()
        and (duals["envy_ratios"] >= 1).all()
        and not duals["envy_levels"].any()
    )
