"""Why the limits on people's and items' totals cannot all hold, in a sentence."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairdiv.arrays import Floats
from fairdiv.errors import Note, counted, name_some
from fairdiv.market import Market
from fairdiv.rules.table import LimitTable
from fairdiv.solvers.constrained.master import Answer
from fairdiv.solvers.constrained.minimums import ROUNDING
from fairdiv.solvers.constrained.polytope import Polytope

Mask = NDArray[np.bool_]
#: The flags that forbid pairs.
BARRING = "forbidden", "allowed"


def conflict(reason: str, *about: str) -> Note:
    """Word a refusal, and name the flags of the rules in it."""
    return Note("conflict", f"The rules cannot all hold: {reason}", about=about)


def contradictions(market: Market, table: LimitTable) -> Iterator[Note]:
    """Find rules that contradict each other for one person, one item, or in their totals."""

    def person(position: int | np.intp) -> str:
        return repr(str(market.people[position]))

    def item(position: int | np.intp) -> str:
        return repr(str(market.items[position]))

    fixed, forbidden, members = table.fixed, table.forbidden, table.cliques
    for i in np.flatnonzero(table.min_items > table.max_items):
        yield conflict(
            f"{person(i)} must get at least {counted(int(table.min_items[i]), 'item')} and may "
            f"hold at most {table.max_items[i]:g}. Lower min_items or raise max_items."
        )
    for j in np.flatnonzero(table.min_fill > table.supplies):
        yield conflict(
            f"{item(j)} must be filled to {table.min_fill[j]:g} and has "
            f"{_seats(table.supplies[j])}. Lower min_fill or raise the supply."
        )
    for i, j in zip(*fixed.multiply(forbidden).nonzero(), strict=True):
        yield conflict(
            f"{person(i)} has a fixed place in {item(j)}, which is forbidden to them. Drop one.",
            "fixed",
            *BARRING,
        )
    for i in np.flatnonzero(fixed.sum(axis=1) > table.max_items):
        yield conflict(
            f"{person(i)} has fixed places in {name_some(market.items[fixed[[i]].indices])} and "
            f"may hold at most {table.max_items[i]:g}. Drop a place or raise max_items.",
            "fixed",
        )
    for i, clique in zip(*(fixed @ members.T > 1).nonzero(), strict=True):
        both = np.intersect1d(fixed[[i]].indices, members[[clique]].indices)
        yield conflict(
            f"{person(i)} has fixed places in {name_some(market.items[both])}, which clash. "
            "Drop a place or the clash.",
            "fixed",
            "clashes",
        )
    for j in np.flatnonzero(fixed.sum(axis=0) > table.supplies):
        holders = market.people[fixed[:, [j]].nonzero()[0]]
        yield conflict(
            f"{item(j)} has {_seats(table.supplies[j])} and fixed places for "
            f"{_people(holders)}. Drop some or raise the supply.",
            "fixed",
        )
    yield from _totals(market, table)


def _totals(market: Market, table: LimitTable) -> Iterator[Note]:
    """Spare the program the commonest shortages, which take it longest."""
    if (needed := table.min_items.sum()) > table.supplies.sum():
        yield conflict(
            f"{_people(market.people[table.min_items > 0])} must get {needed:,.0f} items in all, "
            f"and the supplies come to {_seats(table.supplies.sum())}. "
            "Add seats or lower min_items."
        )
    if (needed := table.min_fill.sum()) > table.max_items.sum():
        yield conflict(
            f"{name_some(market.items[table.min_fill > 0])} must be filled to {needed:,.0f}, and "
            f"max_items allows everybody {table.max_items.sum():,.0f} in all. "
            "Lower min_fill or raise max_items."
        )


class Shortage:
    """Reads the cause from the duals of the program that misses the minimums least."""

    def __init__(self, market: Market, polytope: Polytope, nearest: Answer) -> None:
        self._market, self._solution = market, nearest.solution
        self._problem = problem = polytope.problem
        self._table, self._clashes = (
            problem.table.in_lots(1 / problem.lot),
            polytope.personal_duals(nearest.solution),
        )
        self._lower, self._upper, self._bundles = (
            problem.pairs.matrix(amounts * problem.lot).toarray()
            for amounts in (problem.pairs.least, problem.pairs.most, nearest.amounts)
        )
        self._short = {
            name: nearest.solution.values[f"short of {name}"] * problem.lot
            for name in ("limit", "supply")
        }
        self._about: list[str] = []

    def note(self) -> Note:
        """Name a few people or items whose minimums cannot be met, and what is in the way."""
        reason = self._sentence()
        return conflict(reason, *self._about)

    def _sentence(self) -> str:
        duals = self._solution.duals
        open_to = self._upper > self._lower
        takes = self._bundles > self._lower + ROUNDING
        if self._short["limit"].max() > ROUNDING:
            needy, full = duals["limit"] < -ROUNDING, duals["supply"] > ROUNDING
            return self._unserved(
                *_reach(self._short["limit"], open_to & full, takes & needy[:, None])
            )
        needy = duals["supply"] < -ROUNDING
        full = (duals["limit"] > ROUNDING) | (self._clashes.sum(axis=1) > ROUNDING)
        return self._unfilled(*_reach(self._short["supply"], open_to.T & full, (takes & needy).T))

    def _unserved(self, pools: Mask, items: Mask) -> str:
        problem, names = self._problem, self._market.items
        pools = (
            pools | (self._table.min_items > 0) & ~self._upper[:, ~items].any(axis=1) & items.any()
        )
        counts, minimums = problem.counts[pools], self._table.min_items[pools]
        each = "an item" if minimums.max() == 1 else f"{minimums.max():g} items"
        if np.ptp(minimums):
            each = f"{counts @ minimums:,.0f} items between them"
        elif minimums.max() > 1 and counts.sum() > 1:
            each += " each"
        asked = f"{_people(self._market.people[pools[problem.pools]])} must get {each}"
        allowed = (self._upper[pools] > 0).any(axis=0)
        taken = problem.counts[~pools] @ self._lower[~pools][:, items].sum(axis=1)
        seats = (
            f"{'has' if items.sum() == 1 else 'have'} {_seats(self._table.supplies[items].sum())}"
        )
        seats += f", {taken:,.0f} of them fixed for others" * bool(taken)
        if not allowed.any():
            self._about += BARRING
            return f"{asked} and may hold none. Lower min_items or forbid less."
        crowded = counts @ minimums > self._table.supplies[items].sum() - taken
        if crowded and (allowed == items).all():
            return (
                f"{asked} and may hold only {_either(names[items])}, which {seats}. "
                "Add seats, open more items to them, or lower min_items."
            )
        most = counts @ (minimums - self._short["limit"][pools])
        causes = [f"{name_some(names[items])} {seats}"] * bool(items.any())
        causes += self._personal_causes(pools, ~items)
        if (self._solution.duals["supply"][allowed] < -ROUNDING).any():
            causes.append("min_fill sends them to certain items")
        return (
            f"{asked}, and can get only {most:,.6g} in all: {'; '.join(causes)}. "
            "Lower min_items or relax one of these."
        )

    def _unfilled(self, items: Mask, pools: Mask) -> str:
        problem, people = self._problem, self._market.people
        needed = self._table.min_fill[items].sum()
        most = needed - self._short["supply"][items].sum()
        eligible = self._upper[:, items].sum(axis=1) > 0
        asked = f"{name_some(self._market.items[items])} must be filled to {needed:,.0f}"
        asked += " between them" * bool(items.sum() > 1)
        if not eligible.any():
            self._about += BARRING
            return f"{asked}, and nobody may take a seat. Lower min_fill or forbid less."
        causes = [f"open to {_people(people[eligible[problem.pools]])}"]
        if (limited := pools & (self._solution.duals["limit"] > ROUNDING)).any():
            total = problem.counts[limited] @ self._table.max_items[limited]
            who = "them" if (limited == eligible).all() else _people(people[limited[problem.pools]])
            causes.append(f"max_items allows {who} {total:,.0f} in all")
        causes += self._personal_causes(eligible & ~limited, items)
        return (
            f"{asked}, and can get only {most:,.6g}: {'it is' if items.sum() == 1 else 'they are'} "
            f"{'; '.join(causes)}. Lower min_fill or relax one of these."
        )

    def _personal_causes(self, pools: Mask, items: Mask) -> list[str]:
        """Say what keeps these pools from taking more of these items, other than supplies."""
        names, causes = self._market.items, []
        upper = self._upper[pools][:, items]
        tight = np.flatnonzero(self._clashes[pools].sum(axis=0) > ROUNDING)
        clashing = [name_some(names[self._table.cliques[[clique]].indices]) for clique in tight[:3]]
        causes += [f"{some} clash" for some in clashing]
        if clashing:
            self._about.append("clashes")
        if tight.size > len(clashing):
            causes.append(f"so do {counted(tight.size - len(clashing), 'more set')}")
        if (barred := (upper == 0).any(axis=0)).any():
            self._about += ["fixed", *BARRING]
            causes.append(f"forbidden pairs or fixed places bar {name_some(names[items][barred])}")
        capped = (upper > 0) & (self._bundles[pools][:, items] >= upper - ROUNDING)
        if (
            which := capped.any(axis=0) & (self._table.cliques[tight].sum(axis=0) == 0)[items]
        ).any():
            causes.append(
                f"a person may hold at most {upper[capped].max():g} of "
                f"{'each of ' * bool(which.sum() > 1)}{name_some(names[items][which])}"
            )
        return causes


def _reach(short: Floats, could_use: Mask, uses: Mask) -> tuple[Mask, Mask]:
    """From the row that is shortest, gather what it could use, who uses that, and so on."""
    rows = np.arange(short.size) == short.argmax()
    while True:
        columns = could_use[rows].any(axis=0)
        more = rows | uses[:, columns].any(axis=1)
        if (more == rows).all():
            return rows, columns
        rows = more


def _people(labels: pd.Index) -> str:
    if len(labels) == 1:
        return name_some(labels)
    return f"{len(labels):,} people ({name_some(labels)})"


def _either(labels: pd.Index) -> str:
    if 1 < len(labels) <= 5:
        return f"{name_some(labels[:-1])} or {name_some(labels[-1:])}"
    return name_some(labels)


def _seats(supply: float) -> str:
    return f"{supply:,.10g} seat{'s' * bool(supply != 1)}"
