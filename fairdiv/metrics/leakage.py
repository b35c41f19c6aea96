"""The allocation probe: how well can a person's group be told from their bundle?"""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, dense, scale_rows
from fairdiv.market import Market
from fairdiv.metrics.disparity import distinct_bundles
from fairdiv.models.auc import Auc
from fairdiv.models.tastes import mean_one, principal_tastes


def bundle_features(market: Market, allocation: sparse.csr_array) -> Floats:
    """Describe each bundle's contents and its shape.

    Contents are the mean taste vector of its items: few people hold any one item, so only what
    items have in common carries over to people that the probe has not seen.
    """
    units = allocation.sum(axis=1)
    mix = sparse.csr_array(scale_rows(allocation, 1 / np.maximum(units, 1e-300)))
    contents = mix @ principal_tastes(mean_one(market.valuations)).items
    shape = [
        np.log1p(np.diff(allocation.indptr)),
        dense(mix.max(axis=1)).ravel(),
        mix.power(2).sum(axis=1),
        np.log(np.maximum(units / units.mean(), 1e-9)),
    ]
    return np.column_stack([contents / max(np.abs(contents).max(), 1e-300), *shape])


def allocation_auc(market: Market, allocation: sparse.csr_array, seed: int) -> Auc:
    """Cross-validate the probe on bundles. People with one bundle stay in one fold."""
    from fairdiv.models.probe import probe_auc  # PyTorch is slow to load.

    features = bundle_features(market, allocation)
    return probe_auc(features, market.group_codes, clusters=distinct_bundles(allocation), seed=seed)
