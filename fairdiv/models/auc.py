"""The AUC of the best of several attackers on people that they have not seen, with its interval."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from fairdiv.arrays import Floats, Integers
from fairdiv.groups import group_sizes
from fairdiv.market import UNLABELLED

CHANCE = 0.5
FEWEST_MEMBERS = 5
INTERVAL_ASSUMES = (
    "95% score interval, at twice the variance that a fixed classifier would have, as in "
    "cross-validation each person both teaches and is tested. It treats people as a random "
    "sample, and is about the classifiers tried, not about every possible one. Where seats are "
    "drawn, it is as wide as one roster's, and wider by the error of the mean over the draws."
)
_Z = 1.959964
_CROSS_VALIDATION_VARIANCE = 2.0
_MOST_SAMPLED, _FEWEST_SAMPLED = 120_000, 200

#: Learns from the people at the first positions, and scores those at the second for each group.
Attacker: TypeAlias = Callable[[Integers, Integers], Floats]


@dataclass(frozen=True)
class Auc:
    """How well the most exposed group is told from the rest, and each group by its code.

    0.5 is guessing, which is always open to an attacker, so no figure is lower. ``None`` means
    that nothing was measured. ``folds`` has the size of the group that each fold was scored on,
    and ``people`` counts all who were probed.
    """

    value: float | None
    interval: tuple[float, float] | None
    by_group: dict[int, float]
    folds: tuple[float, ...] = field(default=(), compare=False)
    people: int = field(default=0, compare=False)


UNMEASURED = Auc(None, None, {})


def measurable_groups(codes: Integers) -> Integers:
    """List the groups with enough members, and enough others, to learn from and to test on."""
    sizes = group_sizes(codes)
    return np.flatnonzero(np.minimum(sizes, sizes.sum() - sizes) >= FEWEST_MEMBERS)


def probed_people(codes: Integers, rng: np.random.Generator) -> Integers:
    """Take everyone with a label, but only a sample of a very large group."""
    most = max(
        _MOST_SAMPLED // max(int(np.count_nonzero(group_sizes(codes))), 1) ** 2, _FEWEST_SAMPLED
    )
    order = _shuffled_by_group(codes, rng)
    place = np.arange(codes.size) - np.searchsorted(codes[order], codes[order])
    return np.sort(order[(place < most) & (codes[order] != UNLABELLED)])


def _shuffled_by_group(codes: Integers, rng: np.random.Generator) -> Integers:
    return np.lexsort((rng.random(codes.size), codes))


def assign_folds(codes: Integers, folds: int, rng: np.random.Generator) -> Integers:
    """Deal people into folds at random, each group as evenly as it can be."""
    fold_of = np.empty_like(codes)
    fold_of[_shuffled_by_group(codes, rng)] = np.arange(codes.size) % folds
    return fold_of


def group_aucs(scores: Floats, codes: Integers, groups: Integers) -> Floats:
    """Give each group's AUC against the rest, from people x groups scores. A tie counts half."""
    aucs = np.empty(groups.size)
    for place, (column, group) in enumerate(zip(scores.T, groups, strict=True)):
        inside, outside = column[codes == group], np.sort(column[codes != group])
        beaten = outside.searchsorted(inside, "left") + outside.searchsorted(inside, "right")
        aucs[place] = beaten.sum() / (2 * inside.size * outside.size)
    return aucs


def _variance(auc: Floats, members: Floats, people: int) -> Floats:
    """Hanley and McNeil's variance, in Newcombe's symmetric form (2006), for cross-validation."""
    shape = (1 - auc) / (2 - auc) + auc / (1 + auc)
    fixed = auc * (1 - auc) * (1 + (people / 2 - 1) * shape) / (members * (people - members))
    return _CROSS_VALIDATION_VARIANCE * fixed


def _interval(auc: float, members: Floats, people: int, noise: float = 0) -> tuple[float, float]:
    """Give the true AUCs under which this one would be no surprise.

    ``members`` has the size of the group that each fold was scored on. ``noise`` is a variance
    from another source.
    """
    truths = np.union1d(np.linspace(CHANCE, 1, 5001), [auc])
    spread = np.sqrt(_variance(truths[:, None], members, people).mean(axis=1) + noise)
    plausible = truths[np.abs(truths - auc) <= _Z * spread]
    return float(plausible[0]), float(plausible[-1])


def best_auc(
    attackers: Sequence[Attacker],
    codes: Integers,
    rng: np.random.Generator,
    *,
    folds: int = 5,
    groups: Integers | None = None,
    ceilings: Floats | None = None,
) -> Auc:
    """Cross-validate attackers, choosing for each fold, without its labels, which to believe.

    Each fold is paired with up to four others, and every attacker is trained once for each pair,
    on the remaining folds. A fold's scores are the mean over its pairs. Its partners are scored by
    the same models, none of which saw the fold, so they can choose its attacker and its group.

    Args:
        attackers: Each scores the ``groups``, on one scale. Their mean competes too.
        codes: Everyone's group. All have one.
        rng: Deals the folds.
        folds: At least 3. There are fewer if a group could not be in all of them.
        groups: Those to tell from the rest. Default: the `measurable_groups`.
        ceilings: For each of those groups, an AUC that is known to be the most possible.
    """
    groups = measurable_groups(codes) if groups is None else groups
    if not groups.size:
        return UNMEASURED
    members = group_sizes(codes)[groups].astype(np.float64)
    folds = int(np.clip(folds, 3, min(members.min(), codes.size - members.max())))
    outer, inner = _cross_validate(attackers, codes, groups, assign_folds(codes, folds, rng))
    chosen = inner.argmax(axis=1)[:, None]
    outer, inner = (np.take_along_axis(each, chosen, axis=1)[:, 0] for each in (outer, inner))
    # Chosen by a cautious estimate, as otherwise the smallest groups would win by luck.
    exposed = (inner - np.sqrt(_variance(inner, members, codes.size))).argmax(axis=1)
    ceilings = np.ones(groups.size) if ceilings is None else ceilings
    value = float(np.clip(outer[range(folds), exposed].mean(), CHANCE, ceilings[exposed].mean()))
    by_group = np.clip(outer.mean(axis=0), CHANCE, ceilings)
    return Auc(
        value,
        _interval(value, members[exposed], codes.size),
        dict(zip(groups.tolist(), by_group.tolist(), strict=True)),
        tuple(members[exposed]),
        codes.size,
    )


def mean_auc(readings: Sequence[Auc]) -> Auc:
    """Average the readings of several draws for the same people.

    The people are the same, so more draws do not narrow the interval below that of one.
    """
    first, folds = readings[0], [size for each in readings for size in each.folds]
    if len(readings) == 1 or not folds:
        return first
    values, people = np.array([each.value for each in readings]), max(r.people for r in readings)
    value, noise = float(values.mean()), float(values.var(ddof=1)) / values.size
    by_group = {g: float(np.mean([each.by_group[g] for each in readings])) for g in first.by_group}
    return Auc(value, _interval(value, np.array(folds), people, noise), by_group)


def highest_auc(members: Floats, others: Floats) -> float:
    """Give the AUC of the best classifier that sees only a person's kind.

    The arguments count the members of a group, and the others, of each kind. The best order of
    kinds is by their share of members (Neyman and Pearson).

    >>> highest_auc(np.array([3.0, 1.0]), np.array([1.0, 3.0]))
    0.75
    """
    order = np.argsort(members / np.maximum(members + others, 1e-300))
    members, others = members[order] / members.sum(), others[order] / others.sum()
    return float(members @ (others.cumsum() - others / 2))


def _cross_validate(
    attackers: Sequence[Attacker], codes: Integers, groups: Integers, fold_of: Integers
) -> tuple[Floats, Floats]:
    """Give the AUCs on each fold, and on the others without it: folds x candidates x groups."""
    people = [np.flatnonzero(fold_of == fold) for fold in range(fold_of.max() + 1)]

    def aucs(candidates: Floats, fold: int) -> Floats:
        return np.array([group_aucs(each, codes[people[fold]], groups) for each in candidates])

    totals = np.zeros((len(attackers) + 1, codes.size, groups.size))
    inner = np.zeros((len(people), len(attackers) + 1, groups.size))
    folds = len(people)
    pairs = {tuple(sorted((fold, (fold + far) % folds))) for fold in range(folds) for far in (1, 2)}
    for one, other in sorted(pairs):
        taught = np.flatnonzero((fold_of != one) & (fold_of != other))
        tested = np.concatenate([people[one], people[other]])
        scores = np.array([attacker(taught, tested) for attacker in attackers])
        scores = np.concatenate([scores.mean(axis=0, keepdims=True), scores])
        totals[:, tested] += scores
        inner[other] += aucs(scores[:, : people[one].size], one)
        inner[one] += aucs(scores[:, people[one].size :], other)
    outer = np.array([aucs(totals[:, held], fold) for fold, held in enumerate(people)])
    return outer, inner / (2 * len(pairs) / folds)
