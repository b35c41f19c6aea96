"""One person's outcome: what they got, at what prices or odds, and why nothing better."""

import numpy as np

from fairdiv.arrays import Floats
from fairdiv.draws.drawer import has_exact_draws
from fairdiv.errors import DataError, counted
from fairdiv.metrics.people import demand
from fairdiv.outcome import Kind, Outcome, kind_of, prices_faced
from fairdiv.reading.names import LEFT_OUT, Names
from fairdiv.report.phrases import percent
from fairdiv.rosters.at_slot_prices import explain_slots, their_list
from fairdiv.rosters.reasons import reasons
from fairdiv.rosters.roster import Roster
from fairdiv.rosters.seats import Seats
from fairdiv.rosters.sections import Section, as_chance
from fairdiv.seating.trades import Trades
from fairdiv.specs.mechanisms import NAMES

_NO_REGRET = 1e-6
_RUNNERS_UP = 3
_MOST_MISSED = 40
_NEAR = (
    "This allocation keeps the groups' mixes of items near each other. It is no market "
    "equilibrium, so there are no prices, and they may prefer somebody else's share."
)


def find_person(roster: Roster, person: str) -> int:
    """Find somebody in the market by their id, or by a name that only they have."""
    people = Names("person", roster.market.people, roster.left_out, other_names=roster.other_names)
    if not (keys := people.named(person)):
        complaint = people.complaint(person)
        raise DataError(complaint[0].upper() + complaint[1:])
    if people.position_of[keys[0]] == LEFT_OUT:
        raise DataError(
            f"{person!r} asked for nothing, and so took no part. To seat such people, add "
            "--place-all --min-items 1."
        )
    return people.position_of[keys[0]]


def explain(roster: Roster, person: str) -> list[Section]:
    """Set a person's odds against the better ones, and then any seats that they drew."""
    market, outcome, position = roster.market, roster.outcome, find_person(roster, person)
    group = None if market.groups is None else market.groups[position]
    who = f"{market.people[position]!r} ({'no group' if group is None else f'group {group!r}'})"
    if market.slots:
        return explain_slots(roster, position, who)
    names = list(map(roster.title, range(market.shape[1])))
    seats = Seats(Trades(market, outcome.allocation), position)
    if kind_of(outcome) is Kind.OBSERVED:
        sections = _as_held(seats, names, f"In the observed allocation, {who}")
    elif market.rules is None and outcome.prices is None:
        sections = _as_held(seats, names, f"Under {NAMES[roster.name]}, {who}")[:1]
        sections.append(Section(_NEAR, []))
    elif market.rules is None:
        sections = _at_prices(seats, names, who, outcome)
    else:
        sections = _as_odds(seats, names, who, outcome)
    if roster.seed is not None:
        opening = f"In the last recorded draw, with seed {roster.seed}, they"
        sections += _as_held(Seats(roster.trades, position), names, opening)
    return sections


def in_plain_words(roster: Roster, person: str) -> list[Section]:
    """Give the `reasons` for a person's whole seats, under a line that says who they are."""
    position = find_person(roster, person)
    label = roster.market.people[position]
    who = f"{name} ({label})" if (name := roster.captions.names.get(label)) else label
    made = "as amended" if roster.amendment else f"in the draw with seed {roster.seed}"
    if roster.market.slots:
        return [their_list(roster, position, f"For {who}, {made}: they")]
    return [Section(text, []) for text in (f"For {who}, {made}:", *reasons(roster, position))]


def why_unplaced(roster: Roster) -> dict[str, str]:
    """Say in a line, for each person without a seat, what kept them from each item."""
    market, lines = roster.market, {}
    for position in np.flatnonzero(roster.seats.sum(axis=1) == 0).tolist():
        seats = Seats(roster.trades, position)
        missed = (
            f"{market.items[item]}: {', '.join(seats.obstacles(item)) or 'open, but not drawn'}."
            for item in seats.missed().tolist()
        )
        lines[market.people[position]] = " ".join(missed)
    return lines | dict.fromkeys(roster.left_out, "asked for nothing.")


def _at_prices(seats: Seats, names: list[str], who: str, outcome: Outcome) -> list[Section]:
    """Set the bundle against the best that they could afford."""
    values, held, supplies = seats.values, seats.held, seats.trades.market.supplies
    prices = prices_faced(outcome, np.array([seats.position]), np.arange(values.size))
    budget, utility = outcome.budgets[seats.position], outcome.utilities[seats.position]
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = np.where(values > 0, values / prices, 0.0)

    def rows(amounts: Floats, items: np.ndarray) -> list[tuple[str, ...]]:
        columns = (amounts, prices, amounts * prices, values, rates)
        return [(names[j], *(f"{each[j]:.5g}" for each in columns)) for j in items]

    opening = Section(
        f"Under {NAMES[outcome.mechanism]}, {who} had a budget of {budget:.5g} "
        f"and got a bundle worth {utility:.5g} to them:",
        rows(held, np.flatnonzero(held)),
    )
    best = demand(values[None], prices[None], supplies[None], np.array([budget]))[0]
    if utility < (best @ values) * (1 - _NO_REGRET):
        why = "" if outcome.solved_valuations is None else "The market ran on debiased values. "
        gain = f", which is {percent(best @ values / utility - 1)} more" if utility else ""
        text = f"{why}At these prices they could afford a bundle worth {best @ values:.5g}{gain}:"
        return [opening, Section(text, rows(best, np.flatnonzero(best)))]
    others = [item for item in np.argsort(-rates, kind="stable") if not held[item]][:_RUNNERS_UP]
    text = (
        "No affordable bundle is better: the whole budget went on the items with the most value "
        f"for money.{' The next best were:' if others else ''}"
    )
    return [opening, Section(text, rows(held, np.array(others, dtype=int)))]


def _as_odds(seats: Seats, names: list[str], who: str, outcome: Outcome) -> list[Section]:
    """Give the odds of a lottery under constraints, and its prices if it has any."""
    limit = f", of at most {seats.limit:g}" if np.isfinite(seats.limit) else ""
    fixed, count = seats.fixed(), f"{seats.held.sum():.3g}"
    rows: list[tuple[str, ...]] = [
        (
            names[j],
            as_chance(seats.held[j]) + (" (fixed)" if j in fixed else ""),
            f"{seats.values[j]:.5g}",
        )
        for j in seats.own()
    ]
    expected = (
        f"can expect {count} seat{'' if count == '1' else 's'}{limit}, worth "
        f"{seats.held @ seats.values:.5g} to them. Their odds:"
    )
    opening = f"Under {NAMES[outcome.mechanism]}, {who} {expected if rows else 'gets nothing.'}"
    table = seats.trades.table
    cause = (
        "to place as many as possible" if table.place_all else "to keep the lottery free of envy"
    )
    if outcome.mechanism != "ceei":
        cause = "by this remedy"
    if table.min_fill.any():
        cause += ", or for another item's least fill"
    if table.personal.low.any() or table.shared.low.any():
        cause += ", or for a limit's least"
    sections = [
        Section(opening, rows, ("item", "odds", "value")),
        *_why_not(seats, names, "are not sure of", f"has room, but is held back {cause}"),
    ]
    if table.classes.any():
        earlier = int((table.classes < table.classes[seats.position]).sum())
        served = f"{counted(earlier, 'person has', 'people have')} a higher priority."
        sections.append(Section(served if earlier else "Nobody has a higher priority.", []))
    if not has_exact_draws(seats.trades.market, outcome.allocation):
        inexact = "Limits overlap, so a draw's odds can differ from these; `fairdiv draw` says by"
        sections.append(Section(f"{inexact} how much.", []))
    if outcome.prices is not None:
        priced = "No constraint binds, so these odds are a market equilibrium."
        return [*sections, Section(priced, []), _at_prices(seats, names, "they", outcome)[0]]
    if kind_of(outcome) in (Kind.WITHIN_DISTANCE, Kind.ALTERNATIVE):
        return [*sections, Section(_NEAR, [])]
    unpriced = (
        "The rules decide here, so there are no prices and no market equilibrium. A full item's "
        "seats went where they do most good, counting a gain for more if the person has little."
    )
    if table.place_all:
        unpriced += (
            " Placing as many people as possible came first, so they may prefer somebody else's "
            "odds."
        )
    return [*sections, Section(unpriced, [])]


def _as_held(seats: Seats, names: list[str], opening: str) -> list[Section]:
    """Give what somebody holds in fact."""
    rows: list[tuple[str, ...]] = [
        (names[j], f"{seats.held[j]:.5g}", f"{seats.values[j]:.5g}") for j in seats.own()
    ]
    got = f"got a bundle worth {seats.held @ seats.values:.5g} to them:" if rows else "got nothing."
    return [
        Section(f"{opening} {got}", rows, ("item", "amount", "value")),
        *_why_not(seats, names, "did not get in full", "no rule: it has room"),
    ]


def _why_not(seats: Seats, names: list[str], lack: str, otherwise: str) -> list[Section]:
    if not seats.values.any():
        blank = "They asked for nothing, so they have no claim but to a seat that is left over."
        return [Section(blank, [])]
    if not (missed := seats.missed()).size:
        return [Section("They have every item that they want.", [])]
    rows: list[tuple[str, ...]] = [
        (names[j], "; ".join(seats.obstacles(j)) or otherwise, f"{seats.values[j]:.5g}")
        for j in missed[:_MOST_MISSED].tolist()
    ]
    rest = f" ({counted(missed.size - len(rows), 'more is', 'more are')} not shown)"
    text = f"The best items that they {lack}{rest * (missed.size > len(rows))}:"
    return [Section(text, rows, ("item", "why not", "value"), words=2)]
