"""Which of EqEEI's two losses hides the groups better in this market, found by trying them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from fairdiv.market import Market
from fairdiv.mechanisms.map_trial import HIDDEN, PAST_ALL_SEEDS, select_map
from fairdiv.mechanisms.received import seeded_draws
from fairdiv.models.bundle_probe import rosters_auc
from fairdiv.models.debias import DEMAND_WEIGHT, debias, likelier_demand_weight
from fairdiv.models.tastes import Debiased
from fairdiv.outcome import Outcome
from fairdiv.specs.details import LossTrial

# Past these numbers of values, another solve or two would take minutes.
_MOST_TRIED, _MOST_TRIED_WITH_RULES = 20_000_000, 100_000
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
    at_once: Callable[[Sequence[Callable[[], Any]]], list[Any]] | None = None,
    **network: Any,
) -> tuple[Debiased, LossTrial]:
    """Train the likelier loss and, if it leaks, the other. Keep the one that leaks less.

    A ``demand_weight`` that is given settles the loss, and nothing is tried. The figures are the
    ``demand_weight`` that was kept, its ``trial_auc``, and the ``rejected_auc`` of the other.
    ``at_once`` runs jobs side by side, so that a slow second trial need not wait for the first.
    Under slots, `select_map` chooses instead.
    """
    if market.slots and demand_weight is None:
        return select_map(market, at_once, seed=seed, **network)
    likelier = likelier_demand_weight(market) if demand_weight is None else demand_weight
    most = _MOST_TRIED if market.rules is None else _MOST_TRIED_WITH_RULES
    tried = demand_weight is None and network.get("weight") != 0 and market.values.size <= most

    def trial(loss: float | None) -> Trial:
        debiased = debias(market, demand_weight=loss, seed=seed, **network)
        if not tried:
            return debiased, None
        debiased = keeping_wants(debiased, market)
        outcome, own_seed = solve(debiased), seed + PAST_ALL_SEEDS
        received = seeded_draws(market, outcome, own_seed) or [outcome.allocation]
        return debiased, rosters_auc(market, received, own_seed).value

    jobs = [partial(trial, demand_weight), partial(trial, DEMAND_WEIGHT - likelier)]
    ahead = at_once(jobs) if at_once and tried and market.values.size > _SLOW else None
    kept, auc = ahead[0] if ahead else jobs[0]()
    rejected = None
    if auc is not None and auc > HIDDEN:
        other, rejected = ahead[1] if ahead else jobs[1]()
        if (rejected := rejected or auc) < auc:
            kept, auc, rejected = other, rejected, auc
    return kept, {"demand_weight": kept.demand_weight, "trial_auc": auc, "rejected_auc": rejected}


def keeping_wants(debiased: Debiased, market: Market) -> Debiased:
    """Have a map leave the zeros of a table alone, which the paper's by itself does not."""
    return replace(debiased, map=replace(debiased.map, keeps_wants=market.values.is_table))
