"""Refusing rules that cannot all hold, and naming a few of them that conflict."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, NoReturn

import numpy as np

from fairdiv.arrays import dense
from fairdiv.errors import DataError, Note, SolverError, name_some
from fairdiv.machine.cores import Progress
from fairdiv.market import Market
from fairdiv.rules.compiling import compile_rules
from fairdiv.rules.constraints import Rules
from fairdiv.rules.pairs import Pairs
from fairdiv.rules.stated import Limit, called
from fairdiv.rules.table import LimitTable
from fairdiv.solvers.constrained.cancelling import has_solution, items_that_run
from fairdiv.solvers.constrained.impossible import BARRING, Shortage, conflict, contradictions
from fairdiv.solvers.constrained.minimums import missed_minimums
from fairdiv.solvers.constrained.polytope import Polytope
from fairdiv.solvers.constrained.problem import Problem, pool_identical_people
from fairdiv.solvers.constrained.start import first_polytope
from fairdiv.solvers.linear import InfeasibleError
from fairdiv.solvers.sizes import limit_table

_MOST_NAMED = 8
# To narrow a conflict down, once it is known that there is one.
_SEARCH_SECONDS = 30.0
# The flags of the rules whose fields have another name. Supplies may have been typed in.
_FLAGS = {"forbidden": BARRING, "periods": ("period",), "supplies": ()}


def refuse_contradictions(market: Market, deadline: float = np.inf) -> None:
    """Refuse the rules that are seen to conflict without solving anything."""
    if _contradicts_itself(market, limit_table(market)):
        _refuse(market, deadline)


def feasible_polytope(market: Market, problem: Problem, deadline: float) -> Polytope:
    """Give a first polytope that can meet every minimum, or refuse the rules."""
    polytope = first_polytope(problem)
    if missed_minimums(polytope, deadline) is not None:
        _refuse(market, deadline)
    return polytope


def settled_table(market: Market, deadline: float) -> LimitTable:
    """Give the market's limits once it is known which items run, or refuse the rules."""
    refuse_contradictions(market, deadline)
    if not (table := limit_table(market)).min_size.any():
        return table
    try:
        return table.running(items_that_run(market.valuations, table, deadline))
    except InfeasibleError:
        _refuse(market, deadline)


def _contradicts_itself(market: Market, table: LimitTable) -> bool:
    sums, _, high = table.sums_over(*table.fixed.nonzero(), clashes=False)
    return any(contradictions(market, table)) or bool((sums.sum(axis=1) > high).any())


def _polytope(market: Market, table: LimitTable) -> Polytope:
    return first_polytope(pool_identical_people(Pairs.usable(table, market.valuations), table))


def _refuse(market: Market, deadline: float) -> NoReturn:
    """Name the limits on totals if they conflict among themselves, and else the stated ones."""
    assert market.rules is not None
    plain = replace(market.rules, limits=(), min_size=None, periods=())
    table = compile_rules(plain, market.supplies)
    reason = next(contradictions(market, table), None)
    if reason is None:
        polytope = _polytope(market, table)
        if (nearest := missed_minimums(polytope, deadline, vertex=True)) is not None:
            reason = Shortage(market, polytope, nearest).note()
    raise DataError(reason or _conflict(market, market.rules, deadline))


class _Rule(NamedTuple):
    """Something that the user stated, and the field of `Rules` or the supplies that it sets."""

    words: str
    field: str
    value: Any


def _conflict(market: Market, rules: Rules, deadline: float) -> Note:
    """Find rules of which any but one can hold, and put them in a sentence."""
    stated, progress = _as_stated(market, rules), Progress()
    if _can_hold(market, rules, stated, deadline):
        raise SolverError("The rules can all hold, but the solver found no lottery within them.")
    deadline = min(deadline, time.monotonic() + _SEARCH_SECONDS)

    def may_hold(kept: list[_Rule]) -> bool:
        """Without an answer no rule is dropped, so those that are left still conflict."""
        progress("the rules cannot all hold; looking for the few that conflict")
        try:
            return time.monotonic() > deadline or _can_hold(market, rules, kept, deadline)
        except SolverError:
            return True

    found = _irreducible(stated, may_hold)
    words = [rule.words for rule in found[:_MOST_NAMED]]
    words += [f"and {len(found) - len(words):,} more"] * (len(found) > len(words))
    about = [flag for rule in found[:_MOST_NAMED] for flag in _FLAGS.get(rule.field, [rule.field])]
    if len(found) == 1:
        return conflict(f"nothing can meet {words[0]}. Correct it.", *about)
    mend = "Relax one of these."
    if time.monotonic() > deadline:
        mend = "Relax some of these: time ran out before they were narrowed down."
    return conflict(f"{'; '.join(words)}. {mend}", *about)


def _as_stated(market: Market, rules: Rules) -> list[_Rule]:
    items = market.items
    stated = [_Rule(_said(market, limit), "limits", limit) for limit in rules.limits]
    for item in np.flatnonzero(0 if rules.min_size is None else rules.min_size).tolist():
        assert rules.min_size is not None
        words = f"{name_some(items[[item]])} needs {rules.min_size[item]:g} who ask for it, to run"
        stated.append(_Rule(words, "min_size", item))
    for field, words in {
        "min_items": "the fewest items for a person (min_items)",
        "min_fill": "the seats that must be filled (min_fill)",
        "fixed": "the fixed places",
        "forbidden": "the forbidden pairs",
        "max_items": "the most items for a person (max_items)",
        "periods": "one item in each period",
        "clashes": "the clashes",
    }.items():
        stated.append(_Rule(words, field, getattr(rules, field)))
    for item, supply in enumerate(market.supplies):
        words = f"{name_some(items[[item]])} has {supply:,.10g} seat{'s' * bool(supply != 1)}"
        stated.append(_Rule(words, "supplies", item))
    return stated


def _said(market: Market, limit: Limit) -> str:
    bounds = [f"at least {limit.at_least:,}"] * bool(limit.at_least)
    bounds += [] if limit.at_most is None else [f"at most {limit.at_most:,}"]
    return f"the limit {called(limit, market.people, market.items)}, of {' and '.join(bounds)}"


def _can_hold(market: Market, rules: Rules, kept: Sequence[_Rule], deadline: float) -> bool:
    def chosen(field: str) -> list[Any]:
        return [rule.value for rule in kept if rule.field == field]

    def marked(field: str) -> Any:
        return np.isin(np.arange(market.shape[1]), chosen(field))

    nobody, whole = np.zeros(market.shape[0]), limit_table(market)
    without: dict[str, Any] = {
        **{"min_items": nobody, "max_items": nobody + np.inf, "min_fill": 0 * rules.min_fill},
        **{"fixed": rules.fixed[:0], "forbidden": rules.fixed[:0], "periods": (), "clashes": ()},
    }
    some = {field: (chosen(field) or [none])[0] for field, none in without.items()}
    # A size that is dropped stays 1, or else the quotas within its item could not lapse.
    sizes = np.where(marked("min_size"), whole.min_size, whole.min_size > 0)
    fewer = replace(rules, limits=tuple(chosen("limits")), min_size=sizes, **some)
    lows = (whole.min_items, whole.min_fill, whole.min_size, whole.shared.low, whole.personal.low)
    plenty = market.supplies + market.shape[0] * (1 + sum(low.sum() for low in lows))
    table = compile_rules(fewer, np.where(marked("supplies"), market.supplies, plenty))
    if _contradicts_itself(market, table):
        return False
    if not sizes.any():
        return missed_minimums(_polytope(market, table), deadline) is None
    # Who may be pressed into an item must not change with the rules that are dropped.
    pressed = whole.in_lower_bound(whole.presses)
    return has_solution(dense(market.valuations) + pressed, table, deadline)


def _irreducible(rules: list[_Rule], can_hold: Callable[[list[_Rule]], bool]) -> list[_Rule]:
    """Shrink a conflict by halves until each rule in it matters (Junker's QuickXplain)."""

    def needed(kept: list[_Rule], grown: bool, rest: list[_Rule]) -> list[_Rule]:
        if grown and not can_hold(kept):
            return []
        if len(rest) == 1:
            return rest
        first, second = rest[: len(rest) // 2], rest[len(rest) // 2 :]
        later = needed(kept + first, True, second)
        return needed(kept + later, bool(later), first) + later

    return needed([], False, rules)
