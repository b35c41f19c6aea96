"""Why somebody has the seats that they have, in sentences for them or their parents."""

import numpy as np

from fairdiv.arrays import dense
from fairdiv.errors import counted, ordinal
from fairdiv.report.phrases import listed
from fairdiv.rosters.changes import changes_of
from fairdiv.rosters.roster import Roster
from fairdiv.rules.stated import called
from fairdiv.seating.cancelled import why_cancelled
from fairdiv.seating.trades import SLACK, Cause, Obstacle
from fairdiv.specs.mechanisms import NAMES

_MOST_EXPLAINED = 10


def reasons(roster: Roster, person: int) -> list[str]:
    """Say what they got, and then in a paragraph each what kept them from the better items."""
    return _Reasons(roster, person).paragraphs()


class _Reasons:
    def __init__(self, roster: Roster, person: int) -> None:
        self._roster, self._market, self._person = roster, roster.market, person
        self._trades, self._table = roster.trades, roster.trades.table
        self._values, self._held = self._trades.values(person), self._trades.held(person)

    def paragraphs(self) -> list[str]:
        best_first = np.argsort(-self._values, kind="stable").tolist()
        own = [self._with_rank(item) for item in best_first if self._held[item]]
        said = [f"You have {listed(own)}." if own else "You have no seat."]
        fixed = self._table.fixed[[self._person]].toarray()[0]
        if (self._held > fixed)[self._values == 0].any() and self._table.has_minimums:
            said[0] += " What you did not ask for was given to meet a minimum."
        label = self._market.people[self._person]
        for change in changes_of(self._roster) if self._roster.amendment else ():
            if change.person == label:
                before = f", from {change.leaves}" if change.leaves else ""
                said.append(f"This changed in the amendment{before}. The cause: {change.cause}.")
        if not self._values.any():
            return [*said, "You asked for nothing, and so came after those who did."]
        lacking = [item for item in best_first if self._values[item] and not self._held[item]]
        missed = list(filter(self._is_missed, lacking))
        said += map(self._why_not, missed[:_MOST_EXPLAINED])
        if rest := len(missed[_MOST_EXPLAINED:]):
            said.append(f"You also missed {counted(rest, 'item')} that you wanted no more.")
        if not missed:
            said.append("Nothing else that you asked for would be better, or fit beside that.")
        return said

    def _is_missed(self, item: int) -> bool:
        """Tell whether they have room for an item, or want it more than one that takes the room."""
        rivals = self._trades.rivals(self._person, item)
        return not rivals.size or self._values[item] > self._values[rivals].min()

    def _why_not(self, item: int) -> str:
        obstacles = self._trades.obstacles(self._person, item)
        said = [self._sentence(item, obstacle) for obstacle in obstacles]
        causes = {obstacle.cause for obstacle in obstacles}
        if not obstacles:
            said.append(f"{self._name(item)} has a free seat that you could take.")
        if self._roster.amendment is None:
            said.append(self._by_the_odds(item, causes))
        elif not obstacles:
            said.append("Those who have a seat were not moved up this time.")
        elif Cause.FULL in causes:
            said.append(self._by_the_amendment(item))
        if self._person in (waiting := self._roster.waiting_lists.get(item, [])):
            place = waiting.index(self._person) + 1
            said.append(f"You are number {place:,} of {len(waiting):,} on its waiting list.")
        return " ".join(filter(None, said))

    def _sentence(self, item: int, obstacle: Obstacle) -> str:
        name, (cause, held, limit) = self._name(item), obstacle
        theirs = listed(list(map(self._name, held)))
        if limit is not None:
            rule = f"the limit {called(limit, self._market.people, self._market.items)}"
            if cause is Cause.AT_LEAST:
                return f"For {name} you would have to leave {theirs}, where {rule} needs you."
            if not limit.at_most:
                return f"{name} is closed to you by {rule}."
            reached = f"you have {theirs}" if held else "that is reached"
            return f"{name} comes under {rule}, which allows {limit.at_most:,}, and {reached}."
        if cause is Cause.FULL:
            return self._demand(item)
        if cause is Cause.CANCELLED:
            return f"{name} is cancelled: {why_cancelled(self._market, item)}."
        if cause is Cause.CLASH:
            return f"{name} cannot be taken together with {theirs}."
        if cause is Cause.MAX_ITEMS:
            most = counted(int(self._table.max_items[self._person]), "seat")
            return f"You may have only {most}, and none that you could give up for {name} is worse."
        if cause is Cause.FORBIDDEN:
            worst, rank = self._roster.worst_choice, self._rank(item)
            if worst and rank > worst:
                return f"{name} is below your {ordinal(worst)} choice, and nobody gets one so low."
            return f"{name} is not open to you."
        need = f"needs {self._table.min_fill[held[0]]:g} people"
        to_run = " to run" if cause is Cause.MIN_SIZE else ""
        return f"For {name} you would have to leave {theirs}, which {need}{to_run} and has no more."

    def _demand(self, item: int) -> str:
        seats, ranks = int(self._market.supplies[item]), self._roster.ranks
        opening = f"{self._name(item)} had {counted(seats, 'seat')}, and"
        if ranks is not None and (first := (ranks[:, [item]] == 1).sum()) > seats:
            return f"{opening} {first:,} put it first."
        people = np.arange(self._market.shape[0])
        asked = self._market.values.at(people, np.full(people.size, item))
        return f"{opening} {np.count_nonzero(asked):,} asked for it."

    def _by_the_odds(self, item: int, causes: set[Cause]) -> str:
        table, outcome = self._table, self._roster.outcome
        odds = dense(outcome.allocation[:, [item]]).ravel()
        if (chance := odds[self._person]) > SLACK:
            went = "to others" if Cause.FULL in causes else "another way"
            return f"Your chance was {_percent(chance)}, and the draw went {went}."
        if causes - {Cause.FULL}:
            return ""
        settled = dense(table.fixed[:, [item]]).ravel()
        ahead = (odds - settled) @ (table.classes < table.classes[self._person])
        if causes and ahead + settled.sum() >= table.supplies[item] - SLACK:
            ways = {"had a higher priority": ahead > SLACK, "had a fixed place": settled.any()}
            return (
                f"Its seats all went to people who {' or '.join(way for way in ways if ways[way])}."
            )
        return f"You had no chance of it: {self._aims()}."

    def _aims(self) -> str:
        """Say what the odds were chosen for."""
        table, mechanism = self._table, self._roster.outcome.mechanism
        if mechanism != "ceei":
            return f"the odds are by {NAMES[self._roster.name]}, which weighs the groups too"
        first = {
            "meet every minimum": table.has_minimums,
            "place as many people as possible": table.place_all,
            "serve a higher priority first": table.classes[self._person] > 0,
            "leave nobody preferring another's odds": not table.place_all,
        }
        aims = ", ".join(aim for aim in first if first[aim])
        return f"the odds {aims}, and then give each seat to those who would miss it most"

    def _by_the_amendment(self, item: int) -> str:
        assert self._roster.amendment is not None
        earlier = self._roster.amendment.earlier.seats
        if earlier[self._person, item]:
            return ""
        if anew := int((self._roster.seats - earlier)[:, [item]].maximum(0).sum()):
            return f"The amendment gave {anew:,} of them to others, and left the rest as they were."
        return "Its seats all stay with those who had them."

    def _rank(self, item: int) -> int:
        ranks = self._roster.ranks
        return 0 if ranks is None else int(ranks[self._person, item])

    def _with_rank(self, item: int) -> str:
        if self._table.fixed[self._person, item]:
            return f"{self._name(item)} (settled beforehand)"
        if not self._values[item]:
            return f"{self._name(item)} (not asked for)"
        rank = self._rank(item)
        return self._name(item) + (f" (your {ordinal(rank)} choice)" if rank else "")

    def _name(self, item: int) -> str:
        return self._roster.title(item)


def _percent(chance: float) -> str:
    """Round a chance, but neither to none nor to certain.

    >>> _percent(0.368), _percent(0.001), _percent(0.999)
    ('37%', 'under 1%', 'over 99%')
    """
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"
