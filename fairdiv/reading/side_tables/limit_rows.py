"""``--limits``: from each row of the file to the limits that it states."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from fairdiv.arrays import Floats
from fairdiv.errors import DataError, name_some, suggest
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.numbers import is_number
from fairdiv.reading.side_tables.limit_sides import EACH, Selected, Side
from fairdiv.reading.side_tables.limits_file import BOUNDS, LimitsFile
from fairdiv.reading.vocabulary import is_blank
from fairdiv.rules.stated import Limit

MOST_LIMITS = 200_000
_LONGEST_TITLE = 60
_EACH_PERSON = "each person"


@dataclass(frozen=True, eq=False)
class _Bound:
    """A number, or the numbers of a column of the people or of the items. NaN is no bound."""

    numbers: Floats
    side: Side | None = None
    column: str = ""


def read_limits(file: LimitsFile, people: Side, items: Side) -> list[Limit]:
    """Make the limits of every row, each under a name that gives its row."""
    limits: list[Limit] = []
    for row in range(file.table.rows.size):
        limits += _Row(file, row, people, items).limits(MOST_LIMITS - len(limits))
    return limits


@dataclass(frozen=True, eq=False)
class _Row:
    file: LimitsFile
    row: int
    people: Side
    items: Side

    @property
    def where(self) -> str:
        return f"{self.file.table.name}, row {self.file.table.rows[self.row]}"

    def text(self, role: str) -> str:
        return text_of(self.file.cell(role, self.row))

    def limits(self, room: int) -> Iterator[Limit]:
        least, most = (self._bound(role) for role in BOUNDS)
        if all(is_blank(self.text(role)) for role in BOUNDS):
            raise DataError(f"{self.where} has neither a least nor a most. Fill in one of them.")
        each = self.text("people") == EACH
        who = self._alike(least, most) if each else self._select(self.people, "people")
        what = self._select(self.items, "items")
        if len(who) * len(what) > room:
            raise DataError(
                f"{self.where} makes {len(who) * len(what):,} limits, and a file may make "
                f"{MOST_LIMITS:,} in all. To bar people from items, use --forbidden or --allowed."
            )
        if (who, what) == ([self.people.everything], [self.items.everything]):
            self._warn("names no people and no items, so it limits the total of all places.")
        for bound in (least, most):
            self._warn_of_blanks(bound, who if bound.side is self.people else what)
        for some, things in product(who, what):
            at_least, at_most = (self._number(bound, some, things) for bound in (least, most))
            if at_least and at_most is not None and at_least > at_most:
                raise DataError(
                    f"{self._name(some, things)} asks for at least {at_least} and at most "
                    f"{at_most}. Correct one."
                )
            if not (some.members and things.members):
                if at_least:
                    absent = things.title if some.members else some.title
                    self._warn(f"is not met for {absent!r}, which takes no part in the market.")
            elif at_least or at_most is not None:
                labels = _labels(self.people, some), _labels(self.items, things)
                yield Limit(*labels, at_least or 0, at_most, each, self._name(some, things))

    def _warn(self, sentence: str) -> None:
        self.file.table.caution("limit_row", f"{self.where} {sentence}")

    def _warn_of_blanks(self, bound: _Bound, selections: list[Selected]) -> None:
        if side := bound.side:
            blank = (
                s.members for s in selections if np.isnan(bound.numbers[list(s.members)]).all()
            )
            if labels := [side.names.labels[member] for members in blank for member in members]:
                self._warn(f"finds no number in {bound.column!r} for {name_some(labels)}.")

    def _number(self, bound: _Bound, some: Selected, things: Selected) -> int | None:
        """Give the bound for these people and items, whose rows must agree on it."""
        members = (
            (0,) if not bound.side else (some if bound.side is self.people else things).members
        )
        numbers = zip(bound.numbers[list(members)].tolist(), members, strict=True)
        holders = {int(number): member for number, member in numbers if not np.isnan(number)}
        if bound.side and len(holders) > 1:
            labels = bound.side.names.labels
            one, other, *_ = (f"{n} for {labels[member]!r}" for n, member in holders.items())
            raise DataError(
                f"{self.where}: {bound.column!r} is {one} but {other}, which are under one limit. "
                "Make them agree."
            )
        return next(iter(holders), None)

    def _select(self, side: Side, role: str) -> list[Selected]:
        try:
            return side.select(self.file.cell(role, self.row))
        except DataError as error:
            raise DataError(f"{self.where}, column {role!r}: {error}") from None

    def _alike(self, *bounds: _Bound) -> list[Selected]:
        """Gather the people who have the same bounds, as one limit holds for each of them."""
        columns = [bound.numbers.tolist() for bound in bounds if bound.side is self.people]
        alike = defaultdict(list)
        for person in self.people.everything.members:
            alike[str([numbers[person] for numbers in columns])].append(person)
        return [Selected(_EACH_PERSON, tuple(members)) for members in alike.values()]

    def _bound(self, role: str) -> _Bound:
        text = self.text(role)
        if is_blank(text):
            return _Bound(np.array([np.nan]))
        if re.fullmatch(r"[0-9]{1,15}([.,]00?)?", text):
            return _Bound(np.array([float(text.replace(",", "."))]))
        where = f"{self.where}, column {role!r}"
        if is_number(key_of(text)):
            raise DataError(f"{where}: {text} is not a plain whole number from 0. Correct it.")
        side = self._side_with(text, where)
        return _Bound(side.numbers(text), side, text)

    def _side_with(self, name: str, where: str) -> Side:
        """Find whose column a bound is. If both have one, it is those who get a limit each."""
        cells = {self.people: self.text("people"), self.items: self.text("items")}
        found = [side for side in cells if key_of(name) in map(key_of, side.headers)]
        if not found:
            raise DataError(
                f"{where}: {name!r} is neither a number nor a column of the data, --people or "
                f"--supplies. {suggest(name, [*self.items.headers, *self.people.headers])}"
            )
        if len(found) > 1:
            found = [side for side in found if cells[side].endswith(EACH)]
        if len(found) != 1:
            raise DataError(f"{where}: people and items both have a column {name!r}. Rename one.")
        return found[0]

    def _name(self, some: Selected, things: Selected) -> str:
        """Give the row's own name, with what tells its limits apart, or else say what it is on."""
        own, titles = self.text("name"), {"people": some.title, "items": things.title}
        if own:
            varies = (role for role in titles if self.text(role).endswith(EACH))
            titles = {role: titles[role] for role in varies if titles[role] != _EACH_PERSON}
        about = " in ".join(_shortened(title) for title in titles.values() if title)
        return f"{': '.join(filter(None, (own, about))) or 'all items'} ({self.where})"


def _labels(side: Side, selected: Selected) -> list[str] | None:
    labels = side.names.labels
    return None if len(selected.members) == len(labels) else [labels[n] for n in selected.members]


def _shortened(title: str) -> str:
    return title if len(title) <= _LONGEST_TITLE else title[:_LONGEST_TITLE] + "..."
