"""The allocation probe: how well can a person's group be told from their bundle?"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from threadpoolctl import threadpool_limits

from fairdiv.arrays import Floats, Integers, dense, identical_rows, scale_rows
from fairdiv.groups import SMALL_GROUP, group_sizes
from fairdiv.market import UNLABELLED, Market
from fairdiv.models.attackers import Learner, forest, leave_one_out_ridge, linear, lookup
from fairdiv.models.auc import (
    CHANCE,
    UNMEASURED,
    Attacker,
    Auc,
    best_auc,
    group_aucs,
    mean_auc,
    measurable_groups,
    probed_people,
)
from fairdiv.models.tastes import item_tastes

_MOST_ITEMS_OF_TREES = 128
_TREES = 12
_TASTES_PAIRED = 10


def distinct_bundles(allocation: sparse.csr_array) -> Integers:
    """Number the bundles, alike if they agree to single precision, about seven digits."""
    return identical_rows(allocation.astype(np.float32).astype(np.float64))[1]


def allocation_auc(market: Market, allocation: sparse.csr_array, seed: int) -> Auc:
    """Measure the best of a family of attackers on bundles. docs/leakage.md has the method."""
    return rosters_auc(market, [allocation], seed)


def rosters_auc(market: Market, rosters: Sequence[sparse.csr_array], seed: int) -> Auc:
    """Attack each of several allocations by itself, as an outsider sees only one, and average.

    The large groups are attacked among themselves, as a small one could be picked by luck in their
    place. The reading of the small ones counts if it is the surer.
    """
    rng, codes = np.random.default_rng(seed), market.group_codes
    small = group_sizes(codes) < SMALL_GROUP

    def reading(among: Integers, aimed_at: NDArray[np.bool_]) -> Auc:
        with threadpool_limits(1):  # Sums then come out alike on any number of cores.
            return mean_auc([_attack(market, each, among, aimed_at, rng) for each in rosters])

    if (~small).sum() < 2:
        return reading(codes, np.ones_like(small))
    of_large = reading(np.where(small[codes], UNLABELLED, codes), ~small)
    of_small = reading(codes, small) if small[measurable_groups(codes)].any() else UNMEASURED
    surer = max(of_large, of_small, key=lambda each: each.interval[0] if each.interval else 0)
    return replace(surer, by_group=of_large.by_group | of_small.by_group)


def _attack(
    market: Market,
    allocation: sparse.csr_array,
    codes: Integers,
    aimed_at: NDArray[np.bool_],
    rng: np.random.Generator,
) -> Auc:
    people = probed_people(codes, rng)
    codes, allocation = codes[people], allocation[people]
    groups = measurable_groups(codes)
    groups = groups[aimed_at[groups]]
    if not groups.size:
        return UNMEASURED
    _, firsts, bundle_of = np.unique(
        distinct_bundles(allocation), return_index=True, return_inverse=True
    )
    if firsts.size == 1:
        return Auc(CHANCE, (CHANCE, CHANCE), dict.fromkeys(groups.tolist(), CHANCE))
    member = codes[:, None] == groups

    def attacker(learn: Learner) -> Attacker:
        def attack(taught: Integers, tested: Integers) -> Floats:
            return learn(*_tally(bundle_of[taught], member[taught], firsts.size))[bundle_of[tested]]

        return attack

    holders, excess = _tally(bundle_of, member, firsts.size)
    tastes = item_tastes(market)
    learners = _learners(allocation[firsts], holders, tastes, rng)
    if market.rules is not None and allocation.sum() > 1.5 * people.size:
        learners.append(leave_one_out_ridge(_together(allocation[firsts], holders, tastes)))
    # No rule does better on these people than one that is told all their labels.
    ceilings = np.maximum(group_aucs(excess[bundle_of], codes, groups), CHANCE)
    return best_auc(list(map(attacker, learners)), codes, rng, groups=groups, ceilings=ceilings)


def _tally(bundle_of: Integers, member: NDArray[np.bool_], bundles: int) -> tuple[Floats, Floats]:
    """Count each bundle's holders, and each group's excess among them in standard deviations."""
    holders = np.bincount(bundle_of, minlength=bundles).astype(np.float64)
    members = np.column_stack([np.bincount(bundle_of, column, bundles) for column in member.T])
    share = member.mean(axis=0)
    excess = (members / np.maximum(holders, 1)[:, None] - share) / np.sqrt(share * (1 - share))
    return holders, excess * (holders > 0)[:, None]


def _learners(
    bundles: sparse.csr_array, holders: Floats, tastes: Floats, rng: np.random.Generator
) -> list[Learner]:
    """Set up the family. Nothing here has seen a label."""
    units = bundles.sum(axis=1)
    mix = sparse.csr_array(scale_rows(bundles, 1 / np.where(units > 0, units, 1)))
    held = (mix > 1e-9).astype(np.float64)
    shape = _standardized(
        np.column_stack(
            [
                np.log1p(held.sum(axis=1)),
                dense(mix.max(axis=1)).ravel(),
                mix.power(2).sum(axis=1),
                np.log(units / units.mean() + 1e-3),
            ]
        ),
        holders,
    )
    # Few people hold any one of many items, so what carries over is what items have in common.
    contents = _standardized(mix @ tastes, holders)
    summary = np.column_stack([contents, shape])
    popularity = holders @ held
    common = np.argsort(-popularity, kind="stable")[: (popularity > 0).sum()][:_MOST_ITEMS_OF_TREES]
    return [
        lookup,
        linear(sparse.hstack([mix.sqrt(), sparse.csr_array(shape / 2)], format="csr")),
        leave_one_out_ridge(summary / 4),
        forest(np.column_stack([dense(mix[:, common]), shape]), _TREES, 2, rng),
        forest(summary, _TREES // 2, 5, rng),
        forest(shape, _TREES // 2, 2, rng),
    ]


def _together(bundles: sparse.csr_array, holders: Floats, tastes: Floats) -> Floats:
    """Give the products of the lists' main contents, which show what items come together.

    Where each item was balanced between the groups, as by parity, single items mislead the other
    learners, and this is what is left to find.
    """
    contents = _standardized(bundles @ tastes[:, :_TASTES_PAIRED], holders)
    # Uncorrelated, so that no one direction makes up most of the products.
    turn = np.linalg.eigh(contents.T @ (contents * holders[:, None])).eigenvectors
    contents = _standardized(contents @ turn, holders)
    first, second = np.triu_indices(contents.shape[1])
    return _standardized(contents[:, first] * contents[:, second], holders) / 16


def _standardized(features: Floats, holders: Floats) -> Floats:
    """Scale columns to mean 0 and variance 1 over people. One that only rounding varies is 0."""
    centred = features - np.average(features, axis=0, weights=holders)
    spread = np.sqrt(np.average(centred**2, axis=0, weights=holders))
    return np.asarray(centred / np.where(spread > 1e-7 * np.abs(features).max(), spread, np.inf))
