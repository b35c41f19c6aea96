"""A workbook's sheets on itself: how the roster was made, and the record that amending reads."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from fairdiv.arrays import Floats
from fairdiv.errors import counted, name_some
from fairdiv.files import ROSTER_SHEETS
from fairdiv.market import Market
from fairdiv.reading.side_tables import record
from fairdiv.rosters.roster import Roster
from fairdiv.rosters.worst_choice import describe_worst_choice
from fairdiv.rules.stated import called
from fairdiv.seating.earlier import fingerprint

_MOST_LIMITS_LISTED = 200


def about_sheet(roster: Roster) -> pd.DataFrame:
    """Give the date, the seed, the rules and the command."""
    made = (
        ("amended from", "an earlier roster")
        if roster.amendment
        else (record.DRAWN_FROM, roster.name)
    )
    rows = [
        ("date", f"{datetime.now():%Y-%m-%d %H:%M}"),
        (record.SEED, "" if roster.seed is None else str(roster.seed)),
        made,
        *(("rule", rule) for rule in (*_rules(roster.market), *describe_worst_choice(roster))),
        ("command", roster.command),
        ("to change a seat", f"Edit one of the sheets {name_some(ROSTER_SHEETS)}, and amend."),
        (record.FINGERPRINT, fingerprint(roster.market)),
    ]
    return pd.DataFrame([row for row in rows if row[1]], columns=["about", "this roster"])


def record_sheet(roster: Roster) -> pd.DataFrame:
    """List every seat, and everybody without one, with when they came."""
    market, earlier = roster.market, roster.amendment and roster.amendment.earlier
    arrivals = earlier.arrivals if earlier else np.zeros(market.shape[0], np.int64)
    by_hand, came = (
        set(earlier.by_hand if earlier else ()),
        dict(zip(market.people, arrivals.tolist(), strict=True)),
    )
    seats: list[Any] = list(market.labelled(roster.seats).itertuples(index=False))
    seats += [(person, None, 0) for person in market.people[roster.seats.sum(axis=1) == 0]]
    rows = [(*seat, came[seat[0]], int(seat[:2] in by_hand)) for seat in seats]
    return pd.DataFrame(rows, columns=record.COLUMNS, dtype=object)


def _rules(market: Market) -> Iterator[str]:
    if (rules := market.rules) is None:
        yield "None but the number of seats."
        return
    sizes = np.zeros(1) if rules.min_size is None else rules.min_size
    for counts, none, rule in (
        (rules.max_items, np.inf, "The most seats for a person"),
        (rules.min_items, 0, "The fewest seats for a person"),
        (np.array([rules.max_copies]), np.inf, "The most seats of one item for a person"),
        (rules.min_fill, 0, "The fewest seats to fill in an item"),
        (sizes, 0, "The least size at which an item runs"),
    ):
        if (counts != none).any():
            yield f"{rule}: {_span(counts[counts != none])}."
    stated = {
        "As many people as possible get something that they asked for.": rules.place_all,
        f"One item in each period: {', '.join(rules.periods)}.": rules.periods,
        "People are served by priority.": rules.priority is not None,
        f"{counted(len(rules.clashes), 'set')} of items that clash.": rules.clashes,
        f"{counted(len(rules.forbidden), 'forbidden pair')}.": len(rules.forbidden),
        f"{counted(len(rules.fixed), 'place')} settled beforehand.": len(rules.fixed),
    }
    yield from (rule for rule, holds in stated.items() if holds)
    for limit in rules.limits[:_MOST_LIMITS_LISTED]:
        least = [f"at least {limit.at_least}"] if limit.at_least else []
        most = [] if limit.at_most is None else [f"at most {limit.at_most}"]
        name = called(limit, market.people, market.items)
        yield f"The limit {name}: {' and '.join(least + most) or 'any number'}."
    if rest := len(rules.limits[_MOST_LIMITS_LISTED:]):
        yield f"{counted(rest, 'further limit')}."


def _span(counts: Floats) -> str:
    least, most = counts.min(), counts.max()
    return f"{least:g}" if least == most else f"from {least:g} to {most:g}"
