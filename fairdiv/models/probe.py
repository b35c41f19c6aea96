"""The class probe: how well can a network tell a person's group from a vector?"""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import cross_entropy

from fairdiv.arrays import Floats, Integers
from fairdiv.models.auc import Auc, best_auc, measurable_groups, probed_people
from fairdiv.models.network import TwoLayers, minimize, tensor, training

_BATCH = 512
_LEARNING_RATE = 0.02
# The penalty is that of a fixed prior on the weights, so it fades as people are added.
_PRIOR = 10.0


@training()
def _train(
    features: Floats, codes: Integers, hidden: int, steps: int, rng: np.random.Generator
) -> Callable[[Floats], Floats]:
    """Fit a classifier that weighs all groups alike; it gives each group's log probability."""
    centre, spread = features.mean(axis=0), features.std(axis=0)
    spread[spread <= 1e-9 * np.abs(features).max()] = np.inf

    def prepared(points: Floats) -> Tensor:
        return tensor(np.clip((points - centre) / spread, -8, 8))

    points, truths, sizes = prepared(features), torch.from_numpy(codes), np.bincount(codes)
    balance = tensor(1 / np.maximum(sizes, 1))
    network = TwoLayers(features.shape[1], hidden, sizes.size, rng)

    def loss(progress: float) -> Tensor:
        if codes.size <= _BATCH:
            return cross_entropy(network(points), truths, balance)
        batch = torch.from_numpy(rng.integers(codes.size, size=_BATCH))
        return cross_entropy(network(points[batch]), truths[batch], balance)

    decay = _PRIOR / max(codes.size, 200)
    minimize(network, loss, steps, lambda progress: _LEARNING_RATE * (1 - progress), decay)

    @training()
    def predict(new: Floats) -> Floats:
        return np.asarray(network(prepared(new)).log_softmax(dim=1).detach().double().numpy())

    return predict


def probe_auc(
    features: Floats,
    codes: Integers,
    *,
    folds: int = 5,
    hidden: int = 32,
    steps: int = 150,
    seed: int = 0,
) -> Auc:
    """Cross-validate the probe on the people who have a label."""
    rng = np.random.default_rng(seed)
    people = probed_people(codes, rng)
    features, codes = features[people], codes[people]
    groups = measurable_groups(codes)

    def network(taught: Integers, tested: Integers) -> Floats:
        predict = _train(features[taught], codes[taught], hidden, steps, rng)
        return predict(features[tested])[:, groups]

    return best_auc([network], codes, rng, folds=folds)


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
    rng = np.random.default_rng(seed)
    taught = probed_people(codes, rng)
    centre = people.mean(axis=0)
    stretch = np.sqrt(people.var(axis=0).sum() / max(items.var(axis=0).sum(), 1e-300))
    predict = _train(people[taught], codes[taught], hidden, steps, rng)
    lift = predict(centre + stretch * (items - items.mean(axis=0))) - predict(centre[None])
    return [
        np.argsort(-column, kind="stable")[: min(count, (column > 0).sum())] for column in lift.T
    ]
