"""Judging a tariff as it will be used: on people whom it was not fitted to."""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from fairdiv.arrays import Integers
from fairdiv.errors import DataError, DataWarning, SolverError
from fairdiv.groups import SMALL_GROUP, evenly_ordered, group_sizes
from fairdiv.market import Market
from fairdiv.mechanisms.tariff import Tariff
from fairdiv.models.auc import UNMEASURED, Auc, assign_folds, mean_auc
from fairdiv.models.bundle_probe import allocation_auc
from fairdiv.rules.slots import scaled_supplies
from fairdiv.solvers.checks.slots import SlotMarket

_MOST_PEOPLE = 20_000


def newcomer_auc(
    market: Market, fit: Callable[[Market], Tariff], seed: int, *, both_ways: bool = True
) -> Auc:
    """Fit to half of the people, serve the others at its prices, and attack their lists.

    The two halves' lists are attacked apart: pooled, the errors of the two fits would cancel.
    Nothing is measured if the groups are too small to halve, or a half has no prices.
    """
    rng, codes = np.random.default_rng(seed), market.group_codes
    large = np.flatnonzero(group_sizes(codes) >= SMALL_GROUP)
    if large.size < 2:
        return UNMEASURED
    order = evenly_ordered(codes, rng)
    people = np.sort(order[np.isin(codes[order], large)][:_MOST_PEOPLE])
    half_of = assign_folds(codes[people], 2, rng)
    one, other = (_part(market, people[half_of == half]) for half in (0, 1))
    try:
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            ways = [(one, other), (other, one)] if both_ways else [(one, other)]
            found = mean_auc([_attack(fit(known), new, rng) for known, new in ways])
    except (DataError, SolverError):
        return UNMEASURED
    return replace(found, by_group={int(large[code]): auc for code, auc in found.by_group.items()})


def _part(market: Market, people: Integers) -> Market:
    assert market.rules is not None
    assert market.groups is not None
    labels = market.people[people]
    return Market(
        market.values.of_people(people),
        market.groups[people],
        market.budgets[people],
        scaled_supplies(market.supplies, people.size / market.shape[0]),
        people=labels,
        items=market.items,
        constraints=market.rules.of_people(people).labelled(labels, market.items),
    )


def _attack(tariff: Tariff, new: Market, rng: np.random.Generator) -> Auc:
    keys, forbidden = rng.integers(1 << 62, size=new.shape[0]), SlotMarket.of(new).forbidden
    lists = tariff.lists(new.values, forbidden, new.budgets, tariff.codes_in(new), keys)
    return allocation_auc(new, _as_allocation(lists, new.shape[1]), int(rng.integers(1 << 32)))


def _as_allocation(lists: Integers, items: int) -> sparse.csr_array:
    """Lay people x slots out as people x items."""
    starts = np.arange(0, lists.size + 1, lists.shape[1])
    entries = np.ones(lists.size), np.sort(lists).ravel(), starts
    return sparse.csr_array(entries, (len(lists), items))
