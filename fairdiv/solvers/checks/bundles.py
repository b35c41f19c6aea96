"""The best that a person may hold: of all that there is, and of somebody else's bundle."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import (
    Floats,
    Integers,
    Matrix,
    Places,
    bundle_values,
    dense,
    identical_rows,
    membership,
    ranks,
    row_blocks,
    rows_by_length,
    scale_rows,
    values_at,
)
from fairdiv.rules.pairs import Pairs
from fairdiv.rules.quotas import Quotas
from fairdiv.rules.sums import Sums
from fairdiv.rules.table import SLACK, LimitTable
from fairdiv.solvers.linear import LinearProgram
from fairdiv.solvers.program import Columns, Rows

_PEOPLE_IN_A_PROGRAM, _PARTS_AT_ONCE = 100, 2
_ROUNDING = 1e-12
# With fewer wanted pairs than this share of all, sparse products are the quicker.
_SPARSE = 0.1


def best_utilities(values: Matrix, table: LimitTable) -> Floats:
    """Value the `best_bundles`."""
    return bundle_values(values, best_bundles(values, table))


def best_bundles(values: Matrix, table: LimitTable) -> sparse.csr_array:
    """Find the best bundle that each person may hold, if nobody else took anything.

    It has their fixed places, and keeps to every upper limit. Like a lottery, it may be fractional.
    """
    values, (least, most) = dense(values), table.allowance()
    spare, everyone = (most - least) * (values > 0), np.arange(len(values))
    room = np.maximum(table.max_items - least.sum(axis=1), 0)
    taken, limits = best_units(values, spare, room), _Ceilings(table)
    torn = limits.exceeded(everyone, sparse.csr_array(taken), np.ones(room.size))
    offers = sparse.csr_array(spare[torn])
    parts = limits.best(values, everyone[torn], offers, room, np.ones(offers.shape[0]))
    taken[torn] = parts.toarray()
    return sparse.csr_array(least + taken)


def best_units(values: Floats, amounts: Floats, room: Floats) -> Floats:
    """Take from each row's amounts, the most valuable first, until its room is full."""
    order = np.argsort(-values, axis=1, kind="stable")
    offered = np.take_along_axis(amounts, order, axis=1)
    left = np.maximum(room[:, None] - (offered.cumsum(axis=1) - offered), 0)
    taken = np.empty(amounts.shape)
    np.put_along_axis(taken, order, np.minimum(offered, left), axis=1)
    return taken


class _Ceilings:
    """What the personal limits leave each person, beside their fixed places."""

    def __init__(self, table: LimitTable) -> None:
        self._sums: Sums = table.ceilings
        self._settled = sparse.csr_array(table.fixed @ self._sums.items.T)

    def _left(self, people: Integers, rows: Integers) -> Floats:
        left = np.maximum(self._sums.high[rows] - values_at(self._settled, people, rows), 0)
        return np.where(self._sums.applies(rows, people), left, np.inf)

    def exceeded(
        self, people: Integers, parts: sparse.csr_array, scales: Floats
    ) -> NDArray[np.bool_]:
        """Tell which parts exceed a limit of the person beside them, times a scale."""
        loads = sparse.coo_array(parts @ self._sums.items.T)
        over = loads.data > self._left(people[loads.row], loads.col) * scales[loads.row] + SLACK
        return np.bincount(loads.row[over], minlength=people.size) > 0

    def best(
        self,
        values: Matrix,
        people: Integers,
        offers: sparse.csr_array,
        room: Floats,
        scales: Floats,
    ) -> sparse.csr_array:
        """Find the best part of each offer, by solving many separate linear programs as one."""
        found = [np.empty(0)]
        for some in row_blocks(people.size, 1, _PEOPLE_IN_A_PROGRAM):
            offered, who = sparse.coo_array(offers[some]), people[some]
            counted = sparse.coo_array(sparse.csr_array(self._sums.items.T)[offered.col])
            cases = offered.row[counted.row].astype(np.int64) * len(self._sums) + counted.col
            cases, places = np.unique(cases, return_inverse=True)
            owners, rows = self._sums.split(cases)
            sums = sparse.csr_array(
                (counted.data, (places, counted.row)), (cases.size, offered.nnz)
            )
            sums = sparse.vstack([membership(offered.row, who.size), sums], format="csr")
            highs = np.r_[room[who], self._left(who[owners], rows) * scales[some][owners]]
            needed = np.flatnonzero(sums @ offered.data > highs)
            own = dense(values[who])
            gains = own[offered.row, offered.col] / own.max(axis=1)[offered.row]
            taken = LinearProgram().solve(
                {"taken": Columns(np.arange(offered.nnz), gains, 0, offered.data)},
                {"limits": Rows(needed, 0, highs[needed], {"taken": sums[needed]})},
                np.inf,
            )
            found.append(taken.values["taken"])
        return sparse.csr_array(
            (np.concatenate(found), offers.indices, offers.indptr), offers.shape
        )


def best_parts(
    values: Matrix,
    table: LimitTable,
    allocation: sparse.csr_array,
    *,
    budgets: Floats | None = None,
    scaled: bool = False,
    segments: Integers | None = None,
    among: Integers | None = None,
) -> Floats:
    """Give each person's own utility or, if more, the best part of a bundle that they may hold.

    A part is within their limits, has nothing forbidden, and leaves room for their fixed places.
    Bundles of a higher priority do not count, nor does what the `Quotas` that are reached excuse.

    Args:
        values: People x items.
        table: The market's.
        allocation: It may break the rules.
        budgets: If given, a larger budget of the same priority does not count.
        scaled: Count every bundle instead, times the ratio of the two budgets.
        segments: If given, only the bundles in a person's own segment count.
        among: If given, only the bundles of these people count.
    """
    people = values.shape[0]
    budgets = np.ones(people) if budgets is None else budgets
    segments = np.zeros(people, np.int64) if segments is None else segments
    best, owners = bundle_values(values, allocation), np.arange(people) if among is None else among
    if not owners.size:
        return best
    quotas = Quotas.reached(table.shared, allocation)
    traits = sparse.hstack(
        [allocation, np.c_[budgets, segments, table.classes, quotas.kinds]], format="csr"
    )
    owners = owners[identical_rows(traits[owners])[0]]
    pairs, bundles = Pairs.usable(table, values), allocation[owners]
    values = pairs.matrix(pairs.values)
    if quotas.pressing.any() or values.nnz > _SPARSE * np.prod(values.shape):
        values = dense(values)
    room, limits = np.maximum(table.max_items - table.fixed.sum(axis=1), 0), _Ceilings(table)
    sizes = budgets if scaled else np.ones(people)
    for viewers, seen in _contenders(values, table.max_items, best, bundles, sizes, sizes[owners]):
        ratios = budgets[viewers] / budgets[owners[seen]]
        ahead = table.classes[owners[seen]] - table.classes[viewers]
        claims = (ahead >= 0) & (segments[viewers] == segments[owners[seen]])
        factors = (ratios if scaled else (ratios >= 1) | (ahead > 0)) * claims
        viewers, seen, factors = (each[factors > 0] for each in (viewers, seen, factors))
        for some, entries in rows_by_length(bundles.indptr, seen):
            who, whose, scales = viewers[some], owners[seen[some]], factors[some]
            items, amounts = bundles.indices[entries], bundles.data[entries]
            worth, least, most = pairs.look_up(who[:, None], items)
            amounts = amounts * ~quotas.withheld(who[:, None], whose[:, None], items)
            amounts = np.minimum(amounts * scales[:, None], most)
            settled = np.minimum(amounts, least)
            spare = amounts - settled
            taken = best_units(worth, spare, room[who])
            sure = (worth * settled).sum(axis=1) - quotas.excused(values, allocation, who, whose)
            parts = sure + (worth * taken).sum(axis=1)
            torn = limits.exceeded(who, _as_rows(taken, items, values.shape[1]), scales)
            np.maximum.at(best, who[~torn], parts[~torn])
            # The rest are worth less than they seem: solve each person's most promising in turn.
            waiting = np.flatnonzero(torn)[np.argsort(-parts[torn], kind="stable")]
            while (waiting := waiting[parts[waiting] > best[who[waiting]]]).size:
                first = ranks(who[waiting]) < _PARTS_AT_ONCE
                now, waiting = waiting[first], waiting[~first]
                offers = _as_rows(spare[now], items[now], values.shape[1])
                found = limits.best(values, who[now], offers, room, scales[now])
                np.maximum.at(best, who[now], sure[now] + bundle_values(values[who[now]], found))
    return best


def _contenders(
    values: Matrix,
    limits: Floats,
    best: Floats,
    bundles: sparse.csr_array,
    viewers_sizes: Floats,
    bundles_sizes: Floats,
) -> Iterator[Places]:
    """Pair viewers with the bundles whose best part could beat their ``best``, as it rises.

    A bundle counts times the ratio of the two sizes. For any level ``t``, a part is worth at most
    ``t`` a unit, and whatever its items are worth beyond ``t``.
    """
    bundles = sparse.csr_array(scale_rows(bundles, 1 / bundles_sizes))
    limited, favourites = np.isfinite(limits), dense(values.max(axis=1))
    limits = np.where(limited, limits, 0)
    # Whoever holds most of an item is likeliest to be envied, which rules most of the others out.
    leading = np.isin(np.arange(bundles.shape[0]), bundles.argmax(axis=0))
    for shown in map(np.flatnonzero, (leading, ~leading)):
        wanting = np.flatnonzero(~limited | (best * (1 + _ROUNDING) < limits * favourites))
        offered = bundles[shown]
        products = min(shown.size, offered.nnz * values.size // np.prod(values.shape))
        for block in row_blocks(wanting.size, max(products, values.size // best.size), 1 << 20):
            viewers, passes = wanting[block], []
            for share in (0, 0.8, 1):
                levels = share * best[viewers] * limited[viewers] / np.maximum(limits[viewers], 1)
                lacking = best[viewers] * (1 + _ROUNDING) - limits[viewers] * levels
                scales = viewers_sizes[viewers] / np.maximum(
                    lacking, 1e-100 * favourites[viewers] + 1e-300
                )
                beyond = scale_rows(_beyond(values[viewers], levels), scales)
                passes.append(offered @ beyond.T > 1)
            seen, whose = (passes[0] * passes[1] * passes[2]).nonzero()
            yield viewers[whose], shown[seen]


def _beyond(values: Matrix, levels: Floats) -> Matrix:
    """Give what each row's values exceed its level by."""
    if isinstance(values, np.ndarray):
        return np.maximum(values - levels[:, None], 0)
    excess = values.copy()
    excess.data = np.maximum(values.data - np.repeat(levels, np.diff(values.indptr)), 0)
    excess.eliminate_zeros()
    return excess


def _as_rows(amounts: Floats, items: Integers, width: int) -> sparse.csr_array:
    starts = np.arange(len(items) + 1) * items.shape[1]
    return sparse.csr_array((amounts.ravel(), items.ravel(), starts), shape=(len(items), width))
