"""A roster as the page lists it: by people's names, and in the order of the workbook."""

from collections import Counter
from typing import NamedTuple

from fairdiv.rosters.changes import changes_of, times
from fairdiv.rosters.explanation import why_unplaced
from fairdiv.rosters.lists import Lists
from fairdiv.rosters.roster import Roster


class Line(NamedTuple):
    """Somebody on a list."""

    name: str
    school_class: str


class ItemList(NamedTuple):
    """Who has an item's seats, and who waits for one."""

    title: str
    given: float
    seats: float
    is_cancelled: bool
    holders: list[Line]
    waiting: list[Line]


class Listing:
    """The lists of step 4.

    Attributes:
        names: What each person is called. A name that several have comes with the id.
        items: Each item's lists.
        unplaced: Who got nothing, and why.
        changes: For an amendment: who leaves and joins what, and the cause.
    """

    def __init__(self, roster: Roster) -> None:
        lists, market, captions = Lists(roster), roster.market, roster.captions
        uses = Counter(captions.names.values())
        self.names = {person: person for person in (*market.people, *roster.left_out)}
        self.names |= {
            person: name if uses[name] == 1 else f"{name} ({person})"
            for person, name in captions.names.items()
        }

        def line(person: str, amount: float = 1) -> Line:
            return Line(times(self.names[person], amount), captions.classes.get(person, ""))

        self.items: dict[str, ItemList] = {}
        for item, seats, given in lists.seats()[["item", "supply", "given"]].to_numpy():
            place = market.items.get_loc(item)
            waiting = list(map(line, market.people[roster.waiting_lists.get(place, [])]))
            cancelled = item in roster.cancelled
            self.items[item] = ItemList(roster.title(place), given, seats, cancelled, [], waiting)
        for person, item, amount in lists.allocation()[["person", "item", "amount"]].to_numpy():
            self.items[item].holders.append(line(person, amount))
        why = why_unplaced(roster)
        self.unplaced = [(self.names[who], why[who]) for who in lists.got_nothing()["person"]]
        changes = changes_of(roster) if roster.amendment else []
        self.changes = [c._replace(person=self.names.get(c.person, c.person)) for c in changes]
