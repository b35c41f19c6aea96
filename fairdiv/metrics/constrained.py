"""The metrics that a market's constraints change. The allocation may break the rules."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, dense, identical_rows, membership
from fairdiv.groups import group_means, group_sizes, largest_distance, lowest_over_highest
from fairdiv.market import Market
from fairdiv.metrics.people import shortfall
from fairdiv.metrics.slots import kept_of_favourites
from fairdiv.models.auc import highest_auc
from fairdiv.outcome import Outcome
from fairdiv.rules.compiling import compiled_once
from fairdiv.rules.table import LimitTable
from fairdiv.solvers.checks.bundles import best_parts, best_utilities
from fairdiv.solvers.constrained.pareto import best_improvement
from fairdiv.solvers.sizes import limit_table


def envy(market: Market, outcome: Outcome, *, scaled: bool = False) -> Floats:
    """Compare each person's bundle with the best part that they may hold of anybody else's.

    If ``scaled``, the other's bundle is first multiplied by ``B_i / B_k``.
    """
    table, budgets = limit_table(market, outcome.allocation), outcome.budgets if scaled else None
    best = best_parts(market.valuations, table, outcome.allocation, budgets=budgets, scaled=scaled)
    return shortfall(market.values.utilities(outcome.allocation), best)


def pareto_gap(market: Market, outcome: Outcome) -> float:
    """Divide the welfare by the best, within the rules, that leaves nobody worse off.

    It is 1 if the allocation does so well by breaking rules that no lottery matches it.
    """
    table, welfare = (
        limit_table(market, outcome.allocation),
        market.values.utilities(outcome.allocation).sum(),
    )
    best = best_improvement(dense(market.valuations), table, outcome.allocation)
    return min(1.0, float(welfare / best)) if best else 1.0


def forced_by_limits(market: Market) -> dict[str, Any]:
    """Measure how far the groups' own rules set them apart, before any mechanism runs.

    Returns:
        ``mean_max_items``: by group; ``None`` if somebody in it has no limit.
        ``distribution_distance``: between the groups' limits, and so between their bundles if
        everybody fills theirs.
        ``auc``: of the best classifier that sees only those limits, for one group against the rest.
        ``eligibility_distance``: the largest difference between two groups in the share of people
        to whom one item is forbidden, fixed or under a limit of their own.
        ``utility_ratio``: the lowest group mean over the highest, of what a person's best bundle is
        worth against their best under the highest limit, with nothing forbidden or fixed.
        ``differ``: whether either distance is above 0.
    """
    assert market.rules is not None
    table, codes = compiled_once(market.rules, market.supplies), market.group_codes
    sizes = group_sizes(codes)
    kinds = identical_rows(np.column_stack([table.min_items, table.max_items]))[1]
    counts = (membership(codes, sizes.size) @ membership(kinds, kinds.max() + 1).T).toarray()
    distance = largest_distance(counts / sizes[:, None])

    def unevenness(pairs: sparse.csr_array) -> float:
        by_item = (membership(codes, sizes.size) @ pairs).toarray()
        return float(np.ptp(by_item / sizes[:, None], axis=0).max())

    apart = [table.forbidden, table.fixed]
    own_limits = table.personal.only(~table.personal.everyone)
    if len(own_limits):
        limited = own_limits.spread(np.ones(len(own_limits))) > 0
        apart.append(sparse.csr_array(limited, dtype=np.float64))
    eligibility = max(map(unevenness, apart))
    kept = kept_of_favourites(market) if market.slots else _kept_of_best(market, table)
    limits = group_means(codes, table.max_items).tolist()
    return {
        "differ": max(distance, eligibility) > 1e-12,
        "mean_max_items": {
            name: limit if np.isfinite(limit) else None
            for name, limit in zip(market.group_names, limits, strict=True)
        },
        "distribution_distance": distance,
        "auc": max(highest_auc(own, counts.sum(axis=0) - own) for own in counts),
        "eligibility_distance": eligibility,
        "utility_ratio": lowest_over_highest(group_means(codes, kept)),
    }


def _kept_of_best(market: Market, table: LimitTable) -> Floats:
    common = table.personal.only(table.personal.everyone)
    highest, alike = np.full(market.shape[0], table.max_items.max()), table.unfixed()
    alike = replace(
        alike, max_items=highest, forbidden=alike.fixed, personal=common, ceilings=common
    )
    own, free = (best_utilities(market.valuations, each) for each in (table, alike))
    return np.divide(own, free, out=np.ones(own.size), where=free > 0)
