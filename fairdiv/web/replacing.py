"""Answers belong to one form. Another starts clean, and a corrected copy may have them back."""

from copy import deepcopy
from dataclasses import dataclass
from itertools import chain

from fairdiv.errors import DataError
from fairdiv.reading.labels import key_of
from fairdiv.reading.option_checks import checked_options
from fairdiv.reading.reader import read_wishes_table
from fairdiv.web.inputs import Inputs

_FINDING_HEADINGS = ("no_header", "header_rows", "encoding")


@dataclass(frozen=True)
class SetAside:
    """A copy of the inputs for an earlier form, its headings, and its other files by role."""

    inputs: Inputs
    headings: set[str]
    contents: dict[str, bytes]


class Replacer:
    """Every change of the form goes through this.

    Attributes:
        offer: What was entered for a form like the present one, until it is taken or declined.
    """

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self.forget()

    def forget(self) -> None:
        """Drop all that was set aside."""
        self.offer: SetAside | None = None
        self._earlier: list[SetAside] = []
        self._state_when_offered = ""

    def upload(self, name: str, content: bytes) -> None:
        """Take a form. Files that were chosen for it beforehand stay."""
        inputs = self._inputs
        if "data" in inputs.files and inputs.path("data").read_bytes() == content:
            return
        self.remove()
        inputs.reset(keep=inputs.unread)
        inputs.store("data", name, content)
        self._make_offer()

    def turn_to(self, sheet: str) -> None:
        """Take another sheet of the same workbook, which is another form."""
        inputs = self._inputs
        self._set_aside()
        inputs.reset(keep=inputs.uploaded - {"amend", "observed"})
        inputs.sheets["data"] = sheet
        inputs.unread.add("data")
        self._make_offer()

    def remove(self) -> None:
        """Take the form away, if there is one."""
        self._set_aside()
        self._inputs.remove("data")
        self.offer = None

    def keep_answers(self) -> None:
        """Take the offer. A file or a sheet that was chosen since stays."""
        if not (offer := self.offer):
            return
        inputs, old, self.offer = self._inputs, offer.inputs, None
        inputs.flags, inputs.dismissed = deepcopy(old.flags), set(old.dismissed)
        for role in offer.contents.keys() - inputs.files.keys():
            if old.files[role] == old.files["data"]:  # One workbook served twice.
                inputs.store(role, inputs.files["data"], inputs.path("data").read_bytes())
            else:
                inputs.store(role, old.files[role], offer.contents[role])
        for role, sheet in old.sheets.items():
            if sheet in inputs.menus.get(role, ()) and not inputs.sheets.get(role):
                inputs.sheets[role] = sheet
        if old.seats and "supplies" not in inputs.files:
            inputs.type_seats(old.seats)
        inputs.unread.clear()  # All of it now belongs to this form.

    def _set_aside(self) -> None:
        inputs = self._inputs
        untouched = self.offer and inputs.state == self._state_when_offered
        if "data" in inputs.files.keys() - inputs.unread and not untouched:
            contents = {role: inputs.path(role).read_bytes() for role in inputs.uploaded - {"data"}}
            self._earlier.insert(0, SetAside(deepcopy(inputs), self._headings(inputs), contents))

    def _make_offer(self) -> None:
        """Go by the headings. A form that could not be read may be followed by any."""
        unreadable = (old for old in self._earlier[:1] if not old.headings)
        self.offer = next(chain(filter(self._is_alike, self._earlier), unreadable), None)
        self._state_when_offered = self._inputs.state

    def _is_alike(self, old: SetAside) -> bool:
        new = self._headings(old.inputs)
        return 2 * len(new & old.headings) > len(new | old.headings)

    def _headings(self, by: Inputs) -> set[str]:
        """Read the present form's, as the answers in ``by`` say to find them."""
        inputs = self._inputs
        given = {name: by.flags[name][-1] for name in _FINDING_HEADINGS if name in by.flags}
        sheet = inputs.sheets.get("data", by.sheets.get("data"))
        given |= {"sheet": sheet} if sheet and sheet in inputs.menus["data"] else {}
        try:
            table = read_wishes_table(inputs.path("data"), checked_options(given))
        except DataError:
            return set()
        return {key_of(column.name) for column in table.columns}
