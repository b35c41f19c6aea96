"""Which rules an allocation breaks, and by how much. It trusts no solver."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, values_at
from fairdiv.errors import name_some
from fairdiv.market import Market
from fairdiv.rules.clashes import clique_matrix
from fairdiv.rules.constraints import Rules

#: Units by which rounding may pass a limit.
SLACK = 1e-7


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
    rules: Rules = market.rules
    totals = allocation.sum(axis=1)
    yield _Rule(
        (rules.min_fill - given) / np.maximum(rules.min_fill, 1),
        lambda j: f"{item(j)} is filled to {given[j]:g}, and needs {rules.min_fill[j]:g}.",
    )
    yield _Rule(
        totals - rules.max_items,
        lambda i: (
            f"{person(i)} holds {totals[i]:g} in all, and may hold at most {rules.max_items[i]:g}."
        ),
    )
    yield _Rule(
        rules.min_items - totals,
        lambda i: (
            f"{person(i)} holds {totals[i]:g} in all, and must get at least {rules.min_items[i]:g}."
        ),
    )
    yield _Rule(
        held.data - rules.max_copies,
        lambda entry: f"{holding(entry)}, and may hold at most {rules.max_copies:g}.",
    )
    yield _Rule(
        values_at(allocation, *rules.forbidden.T),
        lambda k: (
            f"{person(rules.forbidden[k, 0])} holds {item(rules.forbidden[k, 1])}, "
            "which is forbidden to them."
        ),
    )
    yield _Rule(
        1 - values_at(allocation, *rules.fixed.T),
        lambda k: (
            f"{person(rules.fixed[k, 0])} lacks their fixed place in {item(rules.fixed[k, 1])}."
        ),
    )
    members = clique_matrix(rules, market.shape[1])
    loads = sparse.coo_array(allocation @ members.T)

    def clash(k: int) -> str:
        both = allocation[[loads.row[k]]].multiply(members[[loads.col[k]]]).nonzero()[1]
        return (
            f"{person(loads.row[k])} holds {loads.data[k]:g} of "
            f"{name_some(market.items[np.sort(both)])}, where a clash allows 1."
        )

    # Cliques overlap, so one pair of items can break several. It is told once.
    broken = np.flatnonzero(loads.data > 1 + SLACK)
    if broken.size:
        parts = allocation[loads.row[broken]].multiply(members[loads.col[broken]]).tocsr()
        marks = (parts != 0) @ np.random.default_rng(0).random(market.shape[1])
        firsts = np.unique(np.column_stack([loads.row[broken], marks]), axis=0, return_index=True)
        loads.data[np.delete(broken, firsts[1])] = 1
    yield _Rule(loads.data - 1, clash)
