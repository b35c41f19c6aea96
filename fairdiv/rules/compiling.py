"""From the rules as they were stated to the table of limits."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import chain, combinations, islice
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import DataError, Note
from fairdiv.rules.constraints import Rules
from fairdiv.rules.stated import Limit
from fairdiv.rules.sums import Sums
from fairdiv.rules.table import LimitTable

MOST_CLIQUES = 20_000

_tables: WeakKeyDictionary[Rules, LimitTable] = WeakKeyDictionary()


def compiled_once(rules: Rules, supplies: Floats) -> LimitTable:
    """Compile once for a market. A copy of it shares its rules, and may have other supplies."""
    table = _tables.get(rules)
    if table is None or table.supplies is not supplies:
        table = _tables[rules] = compile_rules(rules, supplies)
    return table


def compile_rules(rules: Rules, supplies: Floats) -> LimitTable:
    """Put each rule where its shape belongs."""
    shape = people, items = rules.max_items.size, supplies.size
    fewest, most, clashes = rules.min_items.copy(), rules.max_items.copy(), set(rules.clashes)
    personal, shared = [], []
    for limit in (*rules.limits, *_one_in_each_period(rules)):
        crowd = np.arange(people) if limit.people is None else limit.people
        if not limit.each and crowd.size != 1:
            shared.append(limit)
        elif limit.items is None or limit.items.size == items:
            fewest[crowd] = np.maximum(fewest[crowd], limit.at_least)
            most[crowd] = np.minimum(
                most[crowd], np.inf if limit.at_most is None else limit.at_most
            )
        elif crowd.size == people and limit.at_most == 1 and limit.items.size > 1:
            clashes.add(tuple(limit.items.tolist()))
            if limit.at_least:
                personal.append(replace(limit, at_most=None))
        else:
            personal.append(limit)
    cliques = maximal_cliques(tuple(sorted(clashes)))
    own, implied = Sums.of(shape, personal, cliques), list(_room_left(personal, most, items))
    turns = np.zeros(people) if rules.priority is None else rules.priority
    return LimitTable(
        max_copies=rules.max_copies,
        forbidden=_marks(rules.forbidden, shape),
        fixed=_marks(rules.fixed, shape),
        min_items=fewest,
        max_items=most,
        min_fill=rules.min_fill,
        supplies=supplies,
        personal=own,
        ceilings=Sums.of(shape, personal + implied, cliques) if implied else own,
        shared=Sums.of(shape, shared),
        min_size=np.zeros(items) if rules.min_size is None else rules.min_size,
        presses=rules.min_fill > 0,
        classes=np.unique(turns, return_inverse=True)[1],
        periods=rules.item_periods if rules.periods else None,
        place_all=rules.place_all,
    )


def _one_in_each_period(rules: Rules) -> Iterator[Limit]:
    for number, name in enumerate(rules.periods):
        items = np.flatnonzero(rules.item_periods == number)
        yield Limit(items=items, at_most=1, each=True, name=f"of the period {name}")


def _room_left(personal: list[Limit], max_items: Floats, items: int) -> Iterator[Limit]:
    """Restate each personal least as a most on the other items."""
    for limit in (each for each in personal if each.at_least):
        crowd = np.arange(max_items.size) if limit.people is None else limit.people
        others = np.setdiff1d(np.arange(items), limit.items)
        for most in np.unique(max_items[crowd][np.isfinite(max_items[crowd])]):
            people = crowd[max_items[crowd] == most]
            yield replace(
                limit,
                people=people,
                items=others,
                at_least=0,
                at_most=max(most - limit.at_least, 0),
            )


def _marks(pairs: Integers, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=shape)


@lru_cache(maxsize=4)
def maximal_cliques(clashes: tuple[tuple[int, ...], ...]) -> tuple[tuple[int, ...], ...]:
    """List the maximal cliques of the clash graph, sorted.

    Three items that clash in pairs admit one unit in all, where the pairs alone would admit a half
    of each: odds that no draw could honour.
    """
    if np.bincount(list(chain(*clashes)) or [0]).max() <= 1:
        return tuple(sorted(clashes))

    import networkx  # Slow to load, and sets that do not overlap have no use for it.

    graph = networkx.Graph(chain.from_iterable(combinations(clash, 2) for clash in clashes))
    found = list(islice(networkx.find_cliques(graph), MOST_CLIQUES + 1))
    if len(found) > MOST_CLIQUES:
        raise DataError(
            Note(
                "too_many_cliques",
                f"The clashes form more than {MOST_CLIQUES:,} largest sets of items that all "
                "clash, which is the limit. A timetable gives far fewer: check that the pairs name "
                "the items that clash, and not those that go together.",
                about=("clashes",),
            )
        )
    return tuple(sorted(tuple(sorted(clique)) for clique in found))
