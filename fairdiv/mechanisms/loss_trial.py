"""Which of EqEEI's two losses hides the groups better in this market, found by trying them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from fairdiv.market import Market
from fairdiv.mechanisms.received import seeded_draws
from fairdiv.models.bundle_probe import rosters_auc
from fairdiv.models.debias import DEMAND_WEIGHT, debias, likelier_demand_weight
from fairdiv.models.tastes import Debiased
from fairdiv.outcome import Outcome
from fairdiv.specs.details import LossTrial

# The other loss could not be told to do better than this.
_HIDDEN = 0.52
# Past these numbers of values, another solve or two would take minutes.
_MOST_TRIED, _MOST_TRIED_WITH_RULES = 20_000_000, 100_000
# Keeps the trial's seed apart from any that an audit reports with, lest luck pass for hiding.
_PAST_ALL_SEEDS = 2**32
# Past this many values, a trial takes seconds.
_SLOW = 250_000

#: A trained map, and the AUC under it if that was measured.
Trial = tuple[Debiased, float | None]


def select_loss(
    market: Market,
    solve: Callable[[Debiased], Outcome],
    *,
    demand_weight: float | None = None,
    seed: int = 0,
    at_once: Callable[[Sequence[Callable[[], Trial]]], list[Trial]] | None = None,
    **network: Any,
) -> tuple[Debiased, LossTrial]:
    """Train the likelier loss and, if it leaks, the other. Keep the one that leaks less.

    A ``demand_weight`` that is given settles the loss, and nothing is tried. The figures are the
    ``demand_weight`` that was kept, its ``trial_auc``, and the ``rejected_auc`` of the other.
    ``at_once`` runs jobs side by side, so that a slow second trial need not wait for the first.
    """
    likelier = likelier_demand_weight(market) if demand_weight is None else demand_weight
    most = _MOST_TRIED if market.rules is None or market.slots else _MOST_TRIED_WITH_RULES
    tried = demand_weight is None and network.get("weight") != 0 and market.values.size <= most

    def trial(loss: float | None) -> Trial:
        debiased = debias(market, demand_weight=loss, seed=seed, **network)
        if not tried:
            return debiased, None
        debiased = replace(debiased, keeps_wants=True)
        outcome, own_seed = solve(debiased), seed + _PAST_ALL_SEEDS
        received = seeded_draws(market, outcome, own_seed) or [outcome.allocation]
        return debiased, rosters_auc(market, received, own_seed).value

    jobs = [partial(trial, demand_weight), partial(trial, DEMAND_WEIGHT - likelier)]
    ahead = at_once(jobs) if at_once and tried and market.values.size > _SLOW else None
    kept, auc = ahead[0] if ahead else jobs[0]()
    rejected = None
    if auc is not None and auc > _HIDDEN:
        other, rejected = ahead[1] if ahead else jobs[1]()
        if (rejected := rejected or auc) < auc:
            kept, auc, rejected = other, rejected, auc
    return kept, {"demand_weight": kept.demand_weight, "trial_auc": auc, "rejected_auc": rejected}
