"""Linear erasure of the groups from tastes, after LEACE (Belrose and others, 2023).

It has few parameters, so what it learns from some people holds for others.
"""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats
from fairdiv.market import UNLABELLED, Market
from fairdiv.models.tastes import Debiased, principal_tastes, sampled_people, tastes_of
from fairdiv.values.taste_map import TasteMap, unit_rows

# A guess from more features than this allows would learn the people, and not their groups.
_PEOPLE_A_FEATURE = 20
_NEGLIGIBLE = 1e-6


def erase(market: Market, forbidden: sparse.csr_array, share: float) -> Debiased:
    """Close this share of the differences between the groups' mean tastes.

    Each person is moved by a linear guess at their group. It reads what is forbidden to them too:
    a history that is held back tells much, and the better the guess, the shorter the moves.
    """
    labelled = market.group_codes != UNLABELLED
    most = max(int(labelled.sum()) // _PEOPLE_A_FEATURE, 1)
    found, marks = tastes_of(market), unit_rows(forbidden)
    tastes, items = found.people[:, :most], found.items[:, :most]
    some = sampled_people(market.shape[0], max(marks.nnz / market.shape[0], 1))
    kinds = np.empty((len(items), 0))
    if marks[some].nnz:
        kinds = principal_tastes(marks[some]).items[:, :most]
    features = np.column_stack([tastes, marks @ kinds])[labelled]
    groups = np.eye(len(market.group_names))[market.group_codes[labelled]]
    weights, targets = _canonical(features, groups)
    scores = features @ weights
    # The move after which the targets are uncorrelated with every taste.
    whole = np.linalg.lstsq(targets.T @ scores, targets.T @ tastes[labelled])[0]
    erasure = TasteMap(
        items=items,
        centre=found.centre[:most],
        keeps_wants=market.values.is_table,
        by_taste=weights[: items.shape[1]],
        by_forbidden=kinds @ weights[items.shape[1] :],
        mean_score=scores.mean(axis=0),
        per_score=-share * whole,
    )
    return Debiased(tastes, tastes + erasure.moves(tastes, forbidden), erasure)


def _canonical(features: Floats, groups: Floats) -> tuple[Floats, Floats]:
    """Give weights on the features, and the contrasts of groups that these predict.

    Each costs a dimension of taste. So after the first, only those beyond chance are kept.
    """
    (points, to_points), (contrasts, _) = _whitened(features), _whitened(groups)
    left, correlations, right = np.linalg.svd(points.T @ contrasts, full_matrices=False)
    by_chance = (points.shape[1] ** 0.5 + contrasts.shape[1] ** 0.5) / len(points) ** 0.5
    kept = correlations > by_chance
    kept[:1] = correlations[:1] > _NEGLIGIBLE
    return to_points @ left[:, kept], contrasts @ right[kept].T


def _whitened(columns: Floats) -> tuple[Floats, Floats]:
    """Give an orthonormal basis of the centred columns, and the matrix that takes them to it."""
    basis, spread, turn = np.linalg.svd(columns - columns.mean(axis=0), full_matrices=False)
    kept = spread > _NEGLIGIBLE * len(columns) ** 0.5
    return basis[:, kept], turn[kept].T / spread[kept]
