"""Saying when ``--worst-choice`` would spare somebody a low choice, and at what cost."""

from collections.abc import Callable
from contextlib import suppress

from fairdiv.errors import SolverError, counted, ordinal
from fairdiv.market import Market
from fairdiv.outcome import Outcome
from fairdiv.rosters.roster import Roster
from fairdiv.seating.worst_choice import harmless_cut, tightest_cut, worst_held

#: Advice takes further solves. They are tried up to so many listed choices, for so long each.
MOST_CHOICES, SECONDS = 60_000, 10.0


def describe_worst_choice(roster: Roster) -> list[str]:
    """State the rule, if the roster was made under it."""
    worst = roster.worst_choice
    return [f"No choice below the {ordinal(worst)} is given."] if worst else []


def advice(roster: Roster, mechanism: Callable[[Market], Outcome]) -> list[str]:
    """Try the mechanism without the draw's lowest choices. Say nothing if that leaves more out."""
    market, ranks, outcome, placed = roster.market, roster.ranks, roster.outcome, roster.placement
    if ranks is None or not placed or ranks.nnz > MOST_CHOICES:
        return []
    # Where a lottery without envy leaves people out, the first thing to try is --place-all.
    if round(placed["placeable"] - placed["placed"], 1):
        return []
    worst = worst_held(ranks, roster.seats)
    with suppress(SolverError):
        if worst > 1 and (cut := harmless_cut(market, ranks, outcome, mechanism, worst - 1)):
            cut = tightest_cut(market, ranks, outcome, mechanism, cut.worst) or cut
            below = int((roster.seats.multiply(ranks > cut.worst).sum(axis=1) > 0).sum())
            now, then = (
                each.allocation.multiply(ranks == 1).sum() for each in (outcome, cut.outcome)
            )
            return [
                f"{counted(below, 'person', 'people')} got a choice below their "
                f"{ordinal(cut.worst)}, down to a {ordinal(worst)}. With --worst-choice "
                f"{cut.worst} nobody would, and no more would be left out. The average draw would "
                f"then give {then:,.1f} first choices, where it now gives {now:,.1f}."
            ]
    return []
