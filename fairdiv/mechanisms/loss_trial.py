"""Which of EqEEI's two losses hides the groups better in this market, found by trying them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from fairdiv.market import Market
from fairdiv.mechanisms.received import seeded_draws
from fairdiv.models.bundle_probe import rosters_auc
from fairdiv.models.debias import DEMAND_WEIGHT, debias
from fairdiv.models.tastes import Debiased
from fairdiv.outcome import Outcome

# The other loss could not be told to do better than this.
_HIDDEN = 0.52
# Past these numbers of values, another solve or two would take minutes.
_MOST_TRIED, _MOST_TRIED_WITH_RULES = 20_000_000, 100_000
# Keeps the trial's seed apart from any that an audit reports with, lest luck pass for hiding.
_PAST_ALL_SEEDS = 2**32


def hiding_most(
    market: Market,
    solve: Callable[[Debiased], Outcome],
    *,
    demand_weight: float | None = None,
    seed: int = 0,
    **network: Any,
) -> tuple[Debiased, dict[str, float | None]]:
    """Train the likelier loss and, if it leaks, the other. Keep the one that leaks less.

    A ``demand_weight`` that is given settles the loss, and nothing is tried. The figures are the
    ``demand_weight`` that was kept, its ``trial_auc``, and the ``rejected_auc`` of the other.
    """

    def leak(debiased: Debiased) -> float | None:
        outcome, own_seed = solve(debiased), seed + _PAST_ALL_SEEDS
        received = seeded_draws(market, outcome, own_seed) or [outcome.allocation]
        return rosters_auc(market, received, own_seed).value

    kept = debias(market, demand_weight=demand_weight, seed=seed, **network)
    auc = rejected = None
    most = _MOST_TRIED if market.rules is None else _MOST_TRIED_WITH_RULES
    if demand_weight is None and network.get("weight") != 0 and market.values.size <= most:
        auc = leak(kept)
    if auc is not None and auc > _HIDDEN:
        other_weight = DEMAND_WEIGHT - kept.demand_weight
        other = debias(market, demand_weight=other_weight, seed=seed, **network)
        other = replace(other, keeps_wants=True)
        if (rejected := leak(other) or auc) < auc:
            kept, auc, rejected = other, rejected, auc
    return kept, {"demand_weight": kept.demand_weight, "trial_auc": auc, "rejected_auc": rejected}
