"""The area under the ROC curve for any number of groups, with a bootstrap interval."""

from dataclasses import dataclass

import numpy as np

from fairdiv.arrays import Floats, Integers

_RESAMPLES = 400
INTERVAL_ASSUMES = (
    "95% bootstrap over people, those with one bundle or vector drawn together. It treats them as "
    "a random sample and the trained probe as fixed, so it leaves out the variance of training."
)


@dataclass(frozen=True)
class Auc:
    """The mean of each group's AUC against the rest. 0.5 is chance; ``None``, not measurable."""

    value: float | None
    interval: tuple[float, float] | None
    by_group: dict[int, float]


def _weighted_auc(rank: Integers, member: Floats, weights: Floats) -> float:
    inside = np.bincount(rank, weights * member)
    outside = np.bincount(rank, weights * (1 - member))
    pairs = inside.sum() * outside.sum()
    return float(inside @ (outside.cumsum() - outside / 2) / pairs) if pairs else np.nan


def measure_auc(scores: Floats, codes: Integers, clusters: Integers, seed: int) -> Auc:
    """Score people x groups predictions, one column for each code that occurs, in order."""
    groups = np.unique(codes)
    ranks = [np.unique(column, return_inverse=True)[1] for column in scores.T]
    members = [(codes == group).astype(np.float64) for group in groups]

    def each_group(weights: Floats) -> list[float]:
        return [_weighted_auc(*pair, weights) for pair in zip(ranks, members, strict=True)]

    rng = np.random.default_rng(seed)
    # Exponential weights (the Bayesian bootstrap) never lose a small group altogether.
    resampled = [
        np.mean(each_group(rng.exponential(size=clusters.max() + 1)[clusters]))
        for _ in range(_RESAMPLES)
    ]
    low, high = np.quantile(resampled, [0.025, 0.975])
    by_group = dict(zip(groups.tolist(), each_group(np.ones(codes.size)), strict=True))
    return Auc(float(np.mean(list(by_group.values()))), (float(low), float(high)), by_group)
