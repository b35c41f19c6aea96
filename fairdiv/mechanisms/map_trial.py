"""Which debiasing map holds best for newcomers to a market of slots, found by trying them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from fairdiv.market import Market
from fairdiv.mechanisms.eqeei import solve_debiased
from fairdiv.mechanisms.holdout import newcomer_auc
from fairdiv.mechanisms.tariff import Tariff
from fairdiv.models.debias import HIDDEN_UNITS, STEPS, WEIGHT, debias
from fairdiv.models.erasure import erase
from fairdiv.models.tastes import Debiased
from fairdiv.solvers.checks.slots import SlotMarket
from fairdiv.specs.details import MAPS, LossTrial

#: No other map could be told to do better than this.
HIDDEN = 0.52
#: Keeps a trial's seed apart from any that an audit reports with, lest luck pass for hiding.
PAST_ALL_SEEDS = 2**32
# A later map must beat the first by more than a reading's luck.
_WORTH_CHANGING = 0.015
# Of the steps. With more, the network learns the people by heart.
_EARLY = 0.15


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """How to fit a map to any market. ``map`` is one of `MAPS`, and the rest is as for `debias`."""

    map: str = "network"
    weight: float = WEIGHT
    demand_weight: float | None = None
    hidden: int = HIDDEN_UNITS
    steps: int = STEPS
    seed: int = 0

    def fit(self, market: Market) -> Debiased:
        """Fit the map."""
        train = partial(debias, market, weight=self.weight, hidden=self.hidden, seed=self.seed)
        if self.map == "network":
            return train(demand_weight=self.demand_weight, steps=self.steps)
        # This minimizes the squared move, plus the weight times the squared gap that is left.
        share = self.weight / (1 + self.weight)
        with threadpool_limits(1):  # Sums then come out alike on any number of cores.
            erased = erase(market, SlotMarket.of(market).forbidden, share)
        if self.map == "erasure_and_network":
            return train(erased=erased, steps=round(_EARLY * self.steps))
        return erased

    def tariff(self, market: Market) -> Tariff:
        """Fit the map, and price the slots under it."""
        return Tariff.of(market, solve_debiased(market, self.fit(market)))


def select_map(
    market: Market,
    at_once: Callable[[Sequence[Callable[[], float | None]]], list[float | None]] | None = None,
    **settings: Any,
) -> tuple[Debiased, LossTrial]:
    """Try the likeliest map on held-out people and, if it leaks, the others. Fit the best to all.

    The settings are a `Recipe`'s. The figures are the ``map`` that was kept, its ``trial_auc``,
    and the ``rejected_auc`` of the best other. ``at_once`` runs jobs side by side.
    """
    recipes = [Recipe(map=name, **settings) for name in MAPS]

    def trial(recipe: Recipe) -> float | None:
        seed = recipe.seed + PAST_ALL_SEEDS
        return newcomer_auc(market, recipe.tariff, seed, both_ways=False).value

    aucs = {recipes[0]: trial(recipes[0]) if recipes[0].weight else None}
    kept = recipes[0]
    if (first := aucs[kept]) is not None and first > HIDDEN:
        jobs = [partial(trial, recipe) for recipe in recipes[1:]]
        aucs |= zip(recipes[1:], at_once(jobs) if at_once else [job() for job in jobs], strict=True)
        best = min(aucs, key=lambda recipe: aucs[recipe] or 1)
        kept = best if first - (aucs[best] or 1) > _WORTH_CHANGING else kept
    debiased, auc = kept.fit(market), aucs.pop(kept)
    return debiased, {
        "map": kept.map,
        "demand_weight": debiased.demand_weight if kept.map == "network" else None,
        "trial_auc": auc,
        "rejected_auc": min(filter(None, aucs.values()), default=None),
    }


def recipe_of(trial: LossTrial, **settings: Any) -> Recipe:
    """Give the recipe that a trial kept, under the settings that it ran with."""
    recipe = Recipe(**settings)
    return replace(recipe, map=trial.get("map", "network"), demand_weight=trial["demand_weight"])
