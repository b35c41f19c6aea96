"""How much of the distance between the groups could be avoided, and how much their wishes cause."""

from typing import Any

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Matrix, dense, membership
from fairdiv.groups import item_mixes, item_share_distance, largest_distance
from fairdiv.market import Market
from fairdiv.mechanisms.alternative import moved
from fairdiv.metrics.estimates import estimate
from fairdiv.metrics.evaluation import direct_metrics
from fairdiv.metrics.people import gains_and_losses
from fairdiv.outcome import Outcome
from fairdiv.solvers.checks.bundles import best_bundles
from fairdiv.solvers.checks.shortfall import wanted_part
from fairdiv.solvers.checks.slots import SlotMarket
from fairdiv.solvers.sizes import limit_table
from fairdiv.specs.results import AlternativeMetrics, Metrics

_KEPT = (
    *("item_share_distance", "geometric_mean_gap", "efficiency_gap", "left_out"),
    *("envy", "envious_share", "utility_ratio", "attainment_ratio"),
)
# Ties among a person's best items are broken in several orders, fewer where values are many.
_VALUES_IN_ALL, _MOST_ORDERS, _NUDGE = 500_000, 20, 1e-6


def alternative_metrics(
    market: Market, audited: Outcome, found: Outcome, reference: Floats
) -> dict[str, Any]:
    """Measure an alternative to the audited outcome, given CEEI's utilities."""
    figures, counts = (
        direct_metrics(market, found, reference),
        gains_and_losses(market, audited, found),
    )
    had = audited.utilities > 0
    return {
        "keep": found.details["keep"],
        "lowest_possible": found.details["lowest_possible"],
        "moved": moved(audited.allocation, found.allocation),
        "worst_change": float(np.min(found.utilities[had] / audited.utilities[had] - 1, initial=0)),
        **{key: figures[key] for key in _KEPT},
        "groups": {
            name: {"mean_utility": group["mean_utility"], **counts[name]}
            for name, group in figures["groups"].items()
        },
    }


def avoidable_distance(market: Market, audited: Outcome, found: Outcome) -> float:
    """Give by how much an alternative lowers the item share distance."""
    before, after = (
        item_share_distance(each.allocation, market.group_codes) for each in (audited, found)
    )
    return max(before - after, 0.0)


def add_avoidable(audited: Metrics, found: AlternativeMetrics | None) -> None:
    """Put that among the audited outcome's metrics, from those of its alternative or estimate."""
    now = audited["item_share_distance"]
    audited["avoidable_distance"] = max(now - found["item_share_distance"], 0.0) if found else None
    if found and "sample" in found:
        method = f"a sample of {found['sample']['people']:,} people, with no bound on its error"
        audited["estimates"]["avoidable_distance"] = estimate(0, now, method)


def best_bundle_distance(market: Market) -> float:
    """Give the item share distance if everybody had the best bundle that they may hold.

    Without constraints that would be everything, so it is a unit of their favourite item instead.

    >>> best_bundle_distance(Market([[2, 1, 0], [2, 2, 0]], ["a", "b"]))
    0.5
    """
    codes, groups = market.group_codes, len(market.group_names)
    if market.rules is None:
        blocks = market.values.blocks()
        held = sum(membership(codes[people], groups) @ _favourites(rows) for people, rows in blocks)
    else:
        held = membership(codes, groups) @ wished_bundles(market)
    return largest_distance(item_mixes(dense(held)))


def wished_bundles(market: Market) -> sparse.csr_array:
    """Give everybody that best bundle, for slots or a market whose values are a table."""
    if market.rules is None:
        return _favourites(market.valuations)
    if market.slots and market.shape[0] * market.shape[1] > _VALUES_IN_ALL:
        return _favourite_slots(market)
    values, table = dense(market.valuations), limit_table(market)
    count = np.clip(_VALUES_IN_ALL // values.size, 1, _MOST_ORDERS)
    nudges = np.random.default_rng(0).uniform(1, 1 + _NUDGE, (count, values.shape[1]))
    return sparse.csr_array(sum(best_bundles(values * by, table) for by in nudges) / count)


def _favourite_slots(market: Market) -> sparse.csr_array:
    """Leave out what is of no value, which only fills up."""
    items = np.sort(SlotMarket.of(market).favourites().pairs[:, 0]).ravel()
    starts = np.arange(0, items.size + 1, market.slots)
    return wanted_part(market, sparse.csr_array((np.ones(items.size), items, starts), market.shape))


def _favourites(values: Matrix) -> sparse.csr_array:
    """Share a unit evenly among each person's best items."""
    if isinstance(values, np.ndarray):
        people, items = np.nonzero(values == values.max(axis=1, keepdims=True))
    else:
        given = sparse.coo_array(values)
        best = given.data == given.max(axis=1).toarray()[given.row]
        people, items = given.row[best], given.col[best]
    return sparse.csr_array((1 / np.bincount(people)[people], (people, items)), values.shape)
