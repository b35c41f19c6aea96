"""The metrics that slots change, a block of people at a time. The allocation may break rules."""

from dataclasses import replace

import numpy as np
from scipy import optimize, sparse
from threadpoolctl import threadpool_limits

from fairdiv.arrays import Floats, Integers, identical_rows, row_blocks
from fairdiv.machine.cores import in_parallel, jit
from fairdiv.market import Market
from fairdiv.metrics.people import shortfall
from fairdiv.outcome import Outcome
from fairdiv.solvers.bands import LocalBands
from fairdiv.solvers.checks.affordable import allowed_rows, best_affordable
from fairdiv.solvers.checks.slots import SlotMarket, priced_parts

_PEOPLE_A_TASK = 500
# The prices that bound the Pareto gap are searched for on about so many values, in so many passes.
_VALUES_SEARCHED, _PASSES = 7_000_000, 30


def regret(market: Market, outcome: Outcome) -> Floats:
    """Compare each person's odds with the best slots that they could afford."""
    best = np.empty(market.shape[0])
    for people, part, prices in priced_parts(SlotMarket.of(market), outcome):
        best[people] = part.best(prices, outcome.budgets[people]).worth
    return shortfall(outcome.utilities, best)


def envy(
    market: Market, outcome: Outcome, *, scaled: bool = False, people: Integers | None = None
) -> Floats:
    """Compare each person's odds with the best part that they may hold of anybody else's.

    If ``scaled``, the other's are first multiplied by ``B_i / B_k``. Given ``people``, only they
    are asked, about everyone.
    """
    whole, budgets = SlotMarket.of(market), outcome.budgets if scaled else np.ones(market.shape[0])
    owners = identical_rows(sparse.hstack([outcome.allocation, budgets[:, None]], format="csr"))[0]
    theirs = sparse.csr_array(outcome.allocation[owners], dtype=np.float64)
    rivals = theirs.indptr.astype(np.int64), theirs.indices.astype(np.int32), theirs.data
    asked = np.arange(market.shape[0]) if people is None else people

    def ask(block: slice) -> Floats:
        some = asked[block]
        part, best = whole.of_people(some, whole.supplies), outcome.utilities[some]
        for few, rows in allowed_rows(part.values, part.forbidden):
            own = np.maximum(rows, 0), budgets[some[few]], best[few]
            jit(_best_parts)(*rivals, budgets[owners], market.slots, *own)
        return best

    best = in_parallel(ask, row_blocks(asked.size, 1, _PEOPLE_A_TASK))
    return shortfall(outcome.utilities[asked], np.concatenate(best))


def _best_parts(
    starts: Integers,
    items: Integers,
    amounts: Floats,
    sizes: Floats,
    slots: int,
    rows: Floats,
    budgets: Floats,
    best: Floats,
) -> None:
    """Raise each viewer's ``best`` to that of any bundle, cut to one of each and to the slots."""
    for viewer in range(len(rows)):
        row = rows[viewer]
        for rival in range(sizes.size):
            factor, worth, count = budgets[viewer] / sizes[rival], 0.0, 0.0
            for entry in range(starts[rival], starts[rival + 1]):
                amount = min(amounts[entry] * factor, 1.0)
                worth, count = worth + amount * row[items[entry]], count + amount
            dropped = -1.0
            while worth > best[viewer] and count > slots + 1e-9:
                least, amount = np.inf, 0.0
                for entry in range(starts[rival], starts[rival + 1]):
                    value = row[items[entry]]
                    if dropped < value <= least:
                        amount = amount * (value == least) + min(amounts[entry] * factor, 1.0)
                        least = value
                amount, dropped = min(amount, count - slots), least
                worth, count = worth - amount * least, count - amount
            best[viewer] = max(best[viewer], worth)


def least_pareto_gap(market: Market, outcome: Outcome) -> float:
    """Bound from below the welfare over the best that leaves nobody worse off.

    At any prices, that best is at most what the supplies cost, plus each person's most value less
    cost among the bundles that they like as well as their own. Good prices are searched for.
    """
    whole, floors, (people, items) = SlotMarket.of(market), outcome.utilities, market.shape
    if not floors.any():
        return 0.0
    count = min(people, max(_VALUES_SEARCHED // items, 1))
    some = np.sort(np.random.default_rng(0).choice(people, count, replace=False))
    held = outcome.allocation[some].sum(axis=0)
    room = np.maximum(market.supplies - outcome.allocation.sum(axis=0), 0)
    sample = whole.of_people(some, held + room * count / people)

    def bound(prices: Floats, part: SlotMarket, floors: Floats) -> tuple[float, Floats]:
        bands = LocalBands(part.values)
        best = best_affordable(bands, part.forbidden, part.slots, prices, floors, floors=True)
        return best.worth.sum() + part.supplies @ prices, part.supplies - best.totals(items)

    # Prices are searched in units that make the bound about equally curved in each.
    units = floors.mean() / market.slots / np.sqrt(np.maximum(sample.supplies, 1))

    def scaled(point: Floats) -> tuple[float, Floats]:
        total, slopes = bound(point * units, sample, floors[some])
        return total * market.slots / floors.mean(), slopes * units * market.slots / floors.mean()

    with threadpool_limits(1):  # Sums then come out alike on any number of cores.
        options = {"maxfun": _PASSES, "maxiter": _PASSES}
        found = optimize.minimize(
            scaled, np.zeros(items), jac=True, bounds=optimize.Bounds(0), options=options
        )
        return min(1.0, float(floors.sum() / bound(found.x * units, whole, floors)[0]))


def kept_of_favourites(market: Market) -> Floats:
    """Give each person's best slots, over their best if nothing were forbidden."""
    whole = SlotMarket.of(market)
    own = whole.favourites().worth
    free = replace(whole, forbidden=sparse.csr_array(market.shape)).favourites().worth
    return np.divide(own, free, out=np.ones(own.size), where=free > 0)
