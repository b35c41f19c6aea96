"""The class probe: how well can a network tell a person's group from a vector?"""

from collections.abc import Callable

import numpy as np
import torch

from fairdiv.arrays import Floats, Integers, identical_rows
from fairdiv.market import UNLABELLED
from fairdiv.models.auc import Auc, measure_auc
from fairdiv.models.network import TwoLayers, minimize, one_thread

_FEWEST_MEMBERS = 5
_BATCH = 4096
_LEARNING_RATE = 0.02
# The penalty is that of a fixed prior on the weights, so it fades as people are added.
_PRIOR = 10.0


def _train(
    features: Floats, codes: Integers, hidden: int, steps: int, seed: int
) -> Callable[[Floats], Floats]:
    """Fit a classifier that weighs all groups alike; it gives each group's log probability."""
    centre, spread = features.mean(axis=0), features.std(axis=0)
    spread[spread <= 1e-9 * np.abs(features).max()] = np.inf

    def prepared(points: Floats) -> torch.Tensor:
        return torch.tensor(np.clip((points - centre) / spread, -8, 8), dtype=torch.float32)

    _, classes, sizes = np.unique(codes, return_inverse=True, return_counts=True)
    points, targets = prepared(features), torch.tensor(classes)
    balance = torch.tensor(1 / sizes, dtype=torch.float32)
    generator = torch.Generator().manual_seed(seed)
    network = TwoLayers(features.shape[1], hidden, sizes.size, generator)

    def loss() -> torch.Tensor:
        batch = torch.randperm(codes.size, generator=generator)[:_BATCH]
        return torch.nn.functional.cross_entropy(network(points[batch]), targets[batch], balance)

    minimize(network, loss, [_LEARNING_RATE] * steps, _PRIOR / max(codes.size, 200))

    def predict(new: Floats) -> Floats:
        with torch.no_grad():
            return np.asarray(network(prepared(new)).double().log_softmax(dim=1).numpy())

    return predict


def assign_folds(codes: Integers, clusters: Integers, folds: int, seed: int) -> Integers:
    """Deal whole clusters into folds, spreading each group's clusters as evenly as they allow."""
    counts = np.zeros((clusters.max() + 1, codes.max() + 1))
    np.add.at(counts, (clusters, codes), 1)
    shares = counts / np.maximum(counts.sum(axis=0), 1)
    order = np.random.default_rng(seed).permutation(len(shares))
    filled, fold_of = np.zeros((folds, shares.shape[1])), np.zeros(len(shares), np.int64)
    for cluster in order[np.argsort(-shares[order].max(axis=1), kind="stable")]:
        fold_of[cluster] = (filled @ shares[cluster]).argmin()
        filled[fold_of[cluster]] += shares[cluster]
    return fold_of[clusters]


def _can_be_probed(codes: Integers, clusters: Integers) -> Integers:
    """Keep the people of groups that have enough members, in more than one cluster."""
    usable = [
        group
        for group in np.unique(codes[codes != UNLABELLED])
        if (codes == group).sum() >= _FEWEST_MEMBERS and np.ptp(clusters[codes == group]) > 0
    ]
    return np.flatnonzero(np.isin(codes, usable if len(usable) > 1 else []))


def probe_auc(
    features: Floats,
    codes: Integers,
    *,
    clusters: Integers | None = None,
    folds: int = 5,
    hidden: int = 32,
    steps: int = 150,
    seed: int = 0,
) -> Auc:
    """Cross-validate the probe. People of one cluster (by default, one vector) share a fold."""
    clusters = identical_rows(features)[1] if clusters is None else clusters
    if np.ptp(clusters[codes != UNLABELLED]) == 0:
        return Auc(0.5, (0.5, 0.5), dict.fromkeys(range(codes.max() + 1), 0.5))
    kept = _can_be_probed(codes, clusters)
    if not kept.size:
        return Auc(None, None, {})
    features, codes, clusters = features[kept], codes[kept], clusters[kept]
    groups = np.unique(codes)
    fold_of = assign_folds(codes, clusters, folds, seed)
    scores = np.full((codes.size, groups.size), -np.log(groups.size))
    with one_thread():
        for fold in np.unique(fold_of):
            held = fold_of == fold
            if np.unique(codes[~held]).size == groups.size:
                predict = _train(features[~held], codes[~held], hidden, steps, seed)
                scores[held] = predict(features[held])
    return measure_auc(scores, codes, clusters, seed)


def stereotyped_items(
    people: Floats,
    items: Floats,
    codes: Integers,
    *,
    count: int = 20,
    hidden: int = 32,
    steps: int = 150,
    seed: int = 0,
) -> list[Integers]:
    """Rank items for each group by passing their vectors through a probe trained on people's.

    An item counts as the average person, moved in the item's direction. It is listed for a group
    only if it makes that group likelier than it is for the average person.
    """
    labelled = codes != UNLABELLED
    centre = people.mean(axis=0)
    stretch = np.sqrt(people.var(axis=0).sum() / max(items.var(axis=0).sum(), 1e-300))
    with one_thread():
        predict = _train(people[labelled], codes[labelled], hidden, steps, seed)
        lift = predict(centre + stretch * (items - items.mean(axis=0))) - predict(centre[None])
    return [
        np.argsort(-column, kind="stable")[: min(count, (column > 0).sum())] for column in lift.T
    ]
