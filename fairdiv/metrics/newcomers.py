"""What a mechanism's lists give away of people whom it was not fitted to."""

from collections.abc import Callable

from fairdiv.market import Market
from fairdiv.mechanisms.holdout import newcomer_auc
from fairdiv.mechanisms.tariff import Tariff
from fairdiv.models.auc import UNMEASURED
from fairdiv.specs.results import Metrics


def newcomer_metrics(market: Market, fit: Callable[[Market], Tariff] | None, seed: int) -> Metrics:
    """Measure a way to fit a tariff. What cannot serve newcomers has none, and no figures."""
    found = newcomer_auc(market, fit, seed) if fit else UNMEASURED
    return {
        "newcomer_auc": found.value,
        "newcomer_auc_interval": found.interval and list(found.interval),
        "groups": {
            name: {"newcomer_auc": found.by_group.get(code)}
            for code, name in enumerate(market.group_names)
        },
    }
