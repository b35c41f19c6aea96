"""Per group: how far the groups' bundles and utilities are apart, and whether by chance."""

from dataclasses import asdict
from typing import Any

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers
from fairdiv.comparisons.cells import Cells
from fairdiv.comparisons.gaps import compare_means
from fairdiv.comparisons.mixes import compare_mixes, null_distribution
from fairdiv.comparisons.permutation import mean_test, mix_test
from fairdiv.groups import compared_codes, group_sizes, item_share_distance, largest_distance
from fairdiv.market import Market
from fairdiv.metrics.people import attainment
from fairdiv.metrics.significance import RARE_LEVEL, VALUE_LEVEL, mix_level
from fairdiv.models.bundle_probe import distinct_bundles


def distribution_distance(allocation: sparse.csr_array, codes: Integers) -> float:
    """Compare the groups' distributions of bundles. 0 is the paper's 'no disparate impact'."""
    return _between_spreads(distinct_bundles(allocation), codes)


def _between_spreads(bundles: Integers, codes: Integers) -> float:
    sizes, kinds, labelled = group_sizes(codes), bundles.max() + 1, codes >= 0
    counts = np.bincount((codes * kinds + bundles)[labelled], minlength=sizes.size * kinds)
    return largest_distance(counts.reshape(-1, kinds) / sizes[:, None])


def distances_by_chance(
    market: Market, allocation: sparse.csr_array, received: sparse.csr_array, seed: int
) -> dict[str, float]:
    """Give both distances under shuffled labels: of the odds' mixes, and of what is received."""
    cells, bundles = Cells.of(market).pooled(), distinct_bundles(received)
    of_mixes = null_distribution(
        lambda own: item_share_distance(allocation, own.groups), cells, market.shape[1], seed
    )
    of_spreads = null_distribution(
        lambda own: _between_spreads(bundles, own.groups), cells, int(bundles.max()), seed
    )
    return {
        "item_share_distance_by_chance": float(of_mixes.mean()),
        "distribution_distance_by_chance": float(of_spreads.mean()),
    }


def value_tests(market: Market, utilities: Floats, seed: int) -> dict[str, Any]:
    """Test the groups' mean utilities, and under constraints their attainment, which decides."""
    cells = Cells.of(market).only(compared_codes(market) >= 0)
    measures = {"utility": utilities}
    if market.rules:
        measures["attainment"] = attainment(market, utilities)
    metrics: dict[str, Any] = {}
    for name, values in measures.items():
        tested = mean_test(cells, values, seed)
        metrics[f"{name}_gap_p_value"] = tested.p_value
    return metrics | {"value_comparison": asdict(compare_means(cells, values, tested, VALUE_LEVEL))}


def mix_tests(
    market: Market, allocation: sparse.csr_array, wished: sparse.csr_array | None, seed: int
) -> dict[str, Any]:
    """Test the groups' mixes of items, and set them against what people ``wished`` for."""
    cells, level = Cells.of(market), mix_level(within_strata=bool(market.stratum_names))
    tested = mix_test(cells, allocation, seed)
    return {
        "item_share_p_value": tested.p_value,
        "mix_comparison": asdict(
            compare_mixes(cells, allocation, tested, level, wished=wished, seed=seed)
        ),
    }


def count_tests(market: Market, allocation: sparse.csr_array, seed: int) -> dict[str, Any]:
    """Test how many units the groups hold, among the people who hold any.

    Attainment allows for each person's limit. So where limits are taken from an allocation, it
    cannot show that one group was given shorter lists.
    """
    units = allocation.sum(axis=1)
    cells = Cells.of(market).only(units > 0)
    tested = mean_test(cells, units, seed)
    return {
        "count_gap_p_value": tested.p_value,
        "count_comparison": asdict(compare_means(cells, units, tested, RARE_LEVEL)),
    }
