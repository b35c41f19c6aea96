"""Which rules an allocation breaks, and by how much. It trusts no solver."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, values_at
from fairdiv.errors import name_some
from fairdiv.market import Market
from fairdiv.rules.compiling import compiled_once
from fairdiv.rules.stated import called
from fairdiv.rules.sums import Sums
from fairdiv.rules.table import SLACK, LimitTable


class _Rule(NamedTuple):
    """How far each case of one kind of rule is past its limit, and how to say so."""

    excess: Floats
    sentence: Callable[[int], str]


def violations(market: Market, allocation: sparse.csr_array) -> list[str]:
    """Write a sentence for each broken rule, supplies included.

    >>> from fairdiv import Constraints
    >>> market = Market([[1, 1]], people=["Ann"], constraints=Constraints(max_items=1))
    >>> violations(market, sparse.csr_array([[1.0, 1.0]]))
    ["'Ann' holds 2 in all, and may hold at most 1."]
    """
    return [
        rule.sentence(case)
        for rule in _rules(market, allocation)
        for case in np.flatnonzero(~(rule.excess <= SLACK)).tolist()
    ]


def worst_violation(market: Market, allocation: sparse.csr_array) -> float:
    """Give the most units by which any rule is broken; for a supply above 1, as a share of it."""
    return float(np.max([rule.excess.max(initial=0) for rule in _rules(market, allocation)]))


def _rules(market: Market, allocation: sparse.csr_array) -> Iterator[_Rule]:
    held, given = sparse.coo_array(allocation), allocation.sum(axis=0)

    def person(position: int) -> str:
        return repr(str(market.people[position]))

    def item(position: int) -> str:
        return repr(str(market.items[position]))

    def holding(entry: int) -> str:
        return f"{person(held.row[entry])} holds {held.data[entry]:g} of {item(held.col[entry])}"

    yield _Rule(-held.data, lambda entry: f"{holding(entry)}, which is no amount.")
    yield _Rule(
        (given - market.supplies) / np.maximum(market.supplies, 1),
        lambda j: f"{item(j)} is given out {given[j]:g} times, and has {market.supplies[j]:g}.",
    )
    if market.rules is None:
        return
    table = compiled_once(market.rules, market.supplies)
    totals = allocation.sum(axis=1)
    yield _Rule(
        (table.min_fill - given) / np.maximum(table.min_fill, 1),
        lambda j: f"{item(j)} is filled to {given[j]:g}, and needs {table.min_fill[j]:g}.",
    )
    yield _Rule(
        totals - table.max_items,
        lambda i: (
            f"{person(i)} holds {totals[i]:g} in all, and may hold at most {table.max_items[i]:g}."
        ),
    )
    yield _Rule(
        table.min_items - totals,
        lambda i: (
            f"{person(i)} holds {totals[i]:g} in all, and must get at least {table.min_items[i]:g}."
        ),
    )
    yield _Rule(
        held.data - table.max_copies,
        lambda entry: f"{holding(entry)}, and may hold at most {table.max_copies:g}.",
    )
    barred, fixed = (np.column_stack(pairs.nonzero()) for pairs in (table.forbidden, table.fixed))
    yield _Rule(
        values_at(allocation, *barred.T),
        lambda k: f"{person(barred[k, 0])} holds {item(barred[k, 1])}, which is forbidden to them.",
    )
    yield _Rule(
        1 - values_at(allocation, *fixed.T),
        lambda k: f"{person(fixed[k, 0])} lacks their fixed place in {item(fixed[k, 1])}.",
    )
    yield _personal(market, table, allocation)
    shared, sums = table.running(given > SLACK).shared, table.shared.totals(allocation)
    yield _Rule(
        np.maximum(sums - shared.high, shared.low - sums) / np.maximum(sums, 1),
        lambda row: f"{_missed(market, shared, row, sums[row])}, and the count is {sums[row]:g}.",
    )
    yield _Rule(
        np.minimum(given, (table.min_size - given) / np.maximum(table.min_size, 1)),
        lambda j: f"{item(j)} runs with {given[j]:g}, and needs {table.min_size[j]:g} to run.",
    )


def _personal(market: Market, table: LimitTable, allocation: sparse.csr_array) -> _Rule:
    personal = table.personal
    cases, loads = personal.loads(allocation)
    people, rows = personal.split(cases)
    excess = np.maximum(loads - personal.high[rows], personal.low[rows] - loads)

    def sentence(k: int) -> str:
        holds = f"{str(market.people[people[k]])!r} holds {loads[k]:g}"
        if not table.is_clash[rows[k]]:
            return f"{_missed(market, personal, rows[k], loads[k])}, and {holds}."
        both = allocation[[people[k]]].multiply(personal.items[[rows[k]]]).nonzero()[1]
        return f"{holds} of {name_some(market.items[np.sort(both)])}, where a clash allows 1."

    # Cliques overlap, so one pair of items can break several. It is told once.
    if (broken := np.flatnonzero((excess > SLACK) & table.is_clash[rows])).size:
        parts = allocation[people[broken]].multiply(personal.items[rows[broken]]).tocsr()
        marks = (parts != 0) @ np.random.default_rng(0).random(market.shape[1])
        firsts = np.unique(np.column_stack([people[broken], marks]), axis=0, return_index=True)
        excess[np.delete(broken, firsts[1])] = 0
    return _Rule(excess, sentence)


def _missed(market: Market, sums: Sums, row: int, load: float) -> str:
    limit, over = sums.stated[row], load > sums.high[row]
    assert limit is not None
    bound = f"allows at most {sums.high[row]:g}" if over else f"needs at least {sums.low[row]:g}"
    return f"The limit {called(limit, market.people, market.items)} {bound}"
