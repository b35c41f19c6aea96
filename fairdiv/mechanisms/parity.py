"""Parity: each group gets its proportional share of every item, and trades it among itself."""

from typing import Any

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, membership
from fairdiv.groups import group_sizes, require_groups
from fairdiv.market import UNLABELLED, Market
from fairdiv.mechanisms.lotteries import capped_lottery, parity_lottery
from fairdiv.mechanisms.slots import parity_of_slots
from fairdiv.outcome import Outcome
from fairdiv.solvers.checks.equilibrium import certify_segments
from fairdiv.solvers.equilibrium import TIME_LIMIT, EquilibriumSolver


def parity(
    market: Market,
    *,
    max_distance: float | None = None,
    solver: str = "auto",
    time_limit: float = TIME_LIMIT,
    scheduler: str | None = None,
) -> Outcome:
    """Give every group the same amount of every item per person.

    This does not hide who is in which group: a smaller group's bundles mix more items. Each
    group has prices of its own. People without a label keep their CEEI bundles, and the groups
    share the rest. The options are those of `ceei`.

    Where a constraint binds, each group gets its share of whatever is handed out of an item, and
    there are no prices. A group whose limits are lower gets less of every item alike. With
    ``slots``, the groups share what CEEI shows of each item, and each has its prices.

    With ``max_distance``, the groups' mixes of items need only be that near: the answer has the
    best Nash welfare within that item share distance. It has no prices, and may leave envy.

    >>> market = Market([[9, 1]] * 10 + [[1, 9]] * 30, ["a"] * 10 + ["b"] * 30)
    >>> parity(market).allocation[:10].sum(axis=0).round(9)
    array([0.25, 0.25])
    """
    require_groups(market, "Parity")
    if max_distance is not None:
        return capped_lottery(market, max_distance, time_limit)
    solving: dict[str, Any] = {"solver": solver, "time_limit": time_limit, "scheduler": scheduler}
    if market.slots:
        return parity_of_slots(market, **solving)
    if market.rules is not None:
        return parity_lottery(market, lambda: _trade_apart(market, **solving), **solving)
    return _trade_apart(market, **solving)


def _trade_apart(market: Market, **solving: Any) -> Outcome:
    codes, sizes = market.group_codes, group_sizes(market.group_codes)
    pieces, solvers = [], set()
    shared = np.where(market.values.wanted(), market.supplies, 0.0)
    if (unlabelled := np.flatnonzero(codes == UNLABELLED)).size:
        free = EquilibriumSolver(market.values, market.supplies, **solving).solve(market.budgets)
        shared = free.allocation[codes != UNLABELLED].sum(axis=0)
        pieces.append(_placed(free.allocation[unlabelled], unlabelled, market))
        solvers.add(free.solver)
    stocked = np.flatnonzero(shared > 0)
    for group, size in enumerate(sizes):
        members = np.flatnonzero(codes == group)
        supplies = shared[stocked] * size / sizes.sum()
        valuations = market.values.of_people(members).of_items(stocked)
        found = EquilibriumSolver(valuations, supplies, **solving)
        equilibrium = found.solve(market.budgets[members])
        bundles = _with_leftovers(equilibrium.allocation, supplies)
        pieces.append(_placed(bundles @ membership(stocked, market.shape[1]).T, members, market))
        solvers.add(equilibrium.solver)

    allocation = sparse.csr_array(sum(pieces))
    allocation.sort_indices()
    segments = np.where(codes == UNLABELLED, sizes.size, codes)
    proofs = certify_segments(market.values, market.budgets, allocation, segments)
    prices = np.array([proof.prices for proof in proofs])
    holdings = (membership(segments, len(proofs)) @ allocation).toarray()
    return Outcome(
        mechanism="parity",
        allocation=allocation,
        prices=(prices * holdings).sum(axis=0) / market.supplies,
        budgets=market.budgets,
        utilities=market.values.utilities(allocation),
        certificate=max(proof.gap for proof in proofs),
        solver="+".join(sorted(solvers)),
        segments=segments,
        segment_prices=prices,
    )


def _with_leftovers(bundles: sparse.csr_array, supplies: Floats) -> sparse.csr_array:
    """Deal out in turn the items that nobody in the group wants, or its share would fall short."""
    unsold = np.flatnonzero(bundles.sum(axis=0) == 0)
    takers = np.arange(unsold.size) % bundles.shape[0]
    return bundles + sparse.csr_array((supplies[unsold], (takers, unsold)), shape=bundles.shape)


def _placed(bundles: sparse.csr_array, people: Integers, market: Market) -> sparse.csr_array:
    return membership(people, market.shape[0]) @ bundles
