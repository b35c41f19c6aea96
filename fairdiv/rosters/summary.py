"""A roster in sentences and figures, which the terminal, ``--json`` and the page share."""

from typing import Any, NotRequired, TypedDict

import numpy as np

from fairdiv.arrays import Floats
from fairdiv.errors import counted, name_some
from fairdiv.groups import compared_codes, group_means, group_sizes
from fairdiv.mechanisms.placement import (
    describe_placement,
    describe_shortfall_of_draw,
)
from fairdiv.metrics.choices import HEADINGS, choice_rows, choice_shares
from fairdiv.metrics.people import attainment
from fairdiv.models.tastes import describe_loss
from fairdiv.outcome import Kind, kind_of
from fairdiv.rosters.changes import changes_of
from fairdiv.rosters.roster import Roster
from fairdiv.rosters.worst_choice import describe_worst_choice
from fairdiv.seating.cancelled import describe_cancelled
from fairdiv.solvers.checks.shortfall import wanted_part
from fairdiv.solvers.sizes import limit_table
from fairdiv.specs.results import Placement


class GroupFigures(TypedDict):
    """How one group fares. Attainment needs constraints."""

    size: int
    mean_utility: float
    mean_attainment: NotRequired[float]


def what_holds(roster: Roster) -> list[str]:
    """Say what is promised of the odds, and how nearly."""
    outcome, rules = roster.outcome, roster.market.rules
    details, kind = outcome.details, kind_of(outcome)
    if kind is Kind.WITHIN_DISTANCE:
        promise = (
            f"the groups' mixes of items are {details['item_share_distance']:.3f} apart. "
            f"That costs at most {details['welfare_bound']:.2%} of the Nash welfare, and the most "
            f"envious person falls {abs(details['worst_envy']):.0%} short of another's share."
        )
    elif roster.market.slots:
        promise = (
            f"everybody has the best {counted(roster.market.slots, 'item')} that their budget "
            f"buys, to within {outcome.certificate:.2%}."
        )
    elif kind is Kind.EQUILIBRIUM:
        promise = f"certificate {outcome.certificate:.0e}, by the {outcome.solver} solver."
    else:
        # Under --place-all envy is no error of the solver's, and the notices state it.
        envy = "" if kind is Kind.PLACING else f"Worst envy {abs(details['worst_envy']):.0e}; "
        by_priority = rules is not None and rules.priority is not None
        promise = (
            "a lottery within the constraints, not a market equilibrium, so there are no "
            f"prices. {envy}Nash welfare within {details['welfare_bound']:.2%} of the best that "
            f"the constraints allow{', for each priority in its turn' if by_priority else ''}."
        )
    said = [f"{roster.name}: {promise}", details.get("unavoidable_envy"), describe_loss(details)]
    if "distance" in details:
        said.append(f"Distribution distance: {details['distance']:.4f}.")
    return list(filter(None, said))


def seats_given(roster: Roster) -> str:
    """Count the seats that went out, and name who has none, be they left out of the market."""
    market, holds = roster.market, roster.seats.sum(axis=1) > 0
    empty = [*market.people[~holds], *roster.left_out]
    may_cancel = market.rules is not None and market.rules.min_size is not None
    supplies = limit_table(market, roster.seats).supplies if may_cancel else market.supplies
    seats = f"{round(roster.seats.sum(), 1):,.10g} of {supplies.sum():,.10g} seats"
    people = counted(int(holds.sum()), "person", "people")
    if roster.is_lists:
        shown = np.count_nonzero(roster.seats.sum(axis=0))
        items = f"{shown:,} of the {market.shape[1]:,} items are shown"
        left_out = f" {len(empty):,} got no list: {name_some(empty)}." if empty else ""
        return f"{people} got a list of {market.slots:,}, and {items}.{left_out}"
    if not roster.is_whole:
        return f"The odds share {seats} among {people}. Add --whole to draw whole seats."
    rest = f"{len(empty):,} got nothing: {name_some(empty)}" if empty else "nobody got nothing"
    return f"{seats} went to {people}; {rest}."


def notices(roster: Roster) -> list[str]:
    """Say what is cancelled, unasked and who is placed, as far as there is anything to act on."""
    cancelled = describe_cancelled(roster.market, roster.cancelled)
    return [
        *describe_worst_choice(roster),
        *cancelled,
        *_on_unasked(roster),
        *_on_placement(roster),
    ]


def _unasked(roster: Roster) -> Floats:
    """Count each person's seats that they did not ask for."""
    return np.asarray((roster.seats - wanted_part(roster.market, roster.seats)).sum(axis=1))


def _on_unasked(roster: Roster) -> list[str]:
    unasked = _unasked(roster)
    if not (count := round(unasked.sum(), 1)):
        return []
    seats = f"{count:,.10g} of the {round(roster.seats.sum(), 1):,.10g} seats"
    if not roster.is_whole:
        return [f"Given without being asked for: {seats}, in the average draw."]
    people = counted(int(np.count_nonzero(unasked)), "person", "people")
    return [f"Given without being asked for: {seats}, to {people}."]


def _placement(roster: Roster) -> Placement:
    """Give the figures. An amendment stands as if observed, and yet it keeps ``place_all``."""
    rules = roster.market.rules
    if roster.amendment and roster.placement and rules is not None:
        return roster.placement | {"place_all": rules.place_all}
    return roster.placement


def _on_placement(roster: Roster) -> list[str]:
    if not (figures := _placement(roster)):
        return []
    if roster.amendment:  # It has no odds to envy.
        return describe_placement(figures | {"envious": 0, "lists_differ": False})
    shortfall = describe_shortfall_of_draw(roster.market, roster.outcome, roster.seats)
    return [*describe_placement(figures), *shortfall]


def group_figures(roster: Roster) -> dict[str, GroupFigures]:
    """Measure how each group fares by these seats."""
    market = roster.market
    codes, utilities = compared_codes(market), market.values.utilities(roster.seats)
    sizes, means = group_sizes(market.group_codes), group_means(codes, utilities)
    figures = {
        name: GroupFigures(size=int(sizes[code]), mean_utility=float(means[code]))
        for code, name in enumerate(market.group_names)
    }
    if market.rules and figures:
        attained = group_means(codes, attainment(market, utilities))
        for group, mean in zip(figures.values(), attained.tolist(), strict=True):
            group["mean_attainment"] = mean
    return figures


def choices_received(roster: Roster) -> dict[str, Any] | None:
    """Give the `choice_shares`; ``None`` if wishes were not ranked."""
    if roster.ranks is None:
        return None
    return choice_shares(roster.market, roster.ranks, roster.seats, left_out=len(roster.left_out))


def choice_table(roster: Roster) -> list[tuple[str, ...]]:
    """Lay out who got which choice, under a header; nothing if wishes were not ranked."""
    if roster.ranks is None:
        return []
    market = roster.market
    periods = len(market.rules.periods) if market.rules else 0
    left_out = len(roster.left_out) * max(periods, 1)
    shares = choice_shares(market, roster.ranks, roster.seats, left_out=left_out, each_period=True)
    counting = (
        ("choice in each period", "seats sought") if periods else ("best choice received", "people")
    )
    return [(*counting, *HEADINGS.values()), *choice_rows(shares)]


def as_json(roster: Roster) -> dict[str, Any]:
    """Give the answer of ``allocate --json``."""
    market, prices = roster.market, roster.outcome.prices
    bundles: dict[str, dict[str, float]] = {person: {} for person in market.people}
    for person, item, amount in market.labelled(roster.seats).itertuples(index=False):
        bundles[person][item] = amount
    utilities = market.values.utilities(roster.seats)
    answer: dict[str, Any] = {
        "prices": None if prices is None else dict(zip(market.items, prices.tolist(), strict=True)),
        "utilities": dict(zip(market.people, utilities.tolist(), strict=True)),
        "allocation": bundles,
        "groups": group_figures(roster),
    }
    if choices := choices_received(roster):
        answer["choices"] = choices
    if roster.placement:
        answer["placement"] = {**_placement(roster), "sentences": _on_placement(roster)}
    if "cancelled" in roster.outcome.details:
        answer["cancelled"] = roster.cancelled
    if unasked := float(_unasked(roster).sum()):
        answer["unasked_seats"] = unasked
    if roster.is_lists:
        answer["lists"] = roster.rows().groupby("person", sort=False)["item"].agg(list).to_dict()
    if roster.seed is not None:
        answer["waiting_lists"] = {
            market.items[item]: market.people[waiting].tolist()
            for item, waiting in roster.waiting_lists.items()
        }
    if roster.amendment:
        answer["changes"] = [change._asdict() for change in changes_of(roster)]
    return answer
