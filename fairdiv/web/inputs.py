"""All that the user has entered: files in a private folder, and the flags of a command."""

import hashlib
import re
import secrets
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from itertools import chain, count
from pathlib import Path

import pandas as pd

from fairdiv.errors import printable
from fairdiv.machine.package import packaged
from fairdiv.machine.system import words_of
from fairdiv.reading.formats.workbook import sheets_of
from fairdiv.reading.labels import key_of
from fairdiv.reading.wishes.typed_names import ways_to_split
from fairdiv.web.fields import is_switch
from fairdiv.writing import write_table

_MOST_NAME_BYTES = 150
# An answer adds to these flags, and replaces any other.
_ADDING = ("missing", "period", "scale", "same_item", "same_person", "different_people")
# No command's flag: the most for each person was typed when there were periods already.
_OVER_ALL_PERIODS = "over_all_periods"


class Inputs:
    """The page's one state.

    Attributes:
        folder: Where the files are, and where commands run.
        files: Each file's name there, by its flag; ``data`` is the form.
        sheets: The sheet of a file, if one was chosen.
        menus: The sheets of each file. Only a workbook has any.
        unread: The files that were chosen since the last reading.
        flags: The values of each flag. A switch has any value.
        seats: What was typed beside each item, of which the file of seats is then made.
        dismissed: The doubts that the user chose to leave as they are.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.files: dict[str, str] = {}
        self.sheets: dict[str, str] = {}
        self.menus: dict[str, list[str]] = {}
        self.unread: set[str] = set()
        self._digests: dict[str, str] = {}
        self.reset()

    def reset(self, keep: Collection[str] = ()) -> None:
        """Delete the files but those to keep, and go back to one item each, everyone placed."""
        self.seats: dict[str, str] = {}
        self.dismissed: set[str] = set()
        seed = str(secrets.randbelow(1_000_000))
        self.flags = {"max_items": ["1"], "place_all": ["on"], "seed": [seed]}
        for role in self.files.keys() - keep:
            self.remove(role)

    @property
    def given(self) -> set[str]:
        """The fields that hold a value or a file."""
        return {*self.flags, *self.files}

    @property
    def uploaded(self) -> set[str]:
        """The roles of the files, but for the one that is made of typed seats."""
        return self.files.keys() - ({"supplies"} if self.seats else set())

    @property
    def state(self) -> str:
        """A digest of all that was entered, by which a tab or a link shows what it was made of."""
        return _digest(repr((self.flags, self.files, self.sheets, self._digests)).encode())

    @property
    def one_in_each_period(self) -> bool:
        """Whether "one each" is set aside, as it would mean one item in all periods together."""
        one_each = self.flags.get("max_items") == ["1"]
        return one_each and "period" in self.flags and _OVER_ALL_PERIODS not in self.flags

    def contents(self, *without: str) -> dict[str, str]:
        """Give a digest of each file, which may change under the same name."""
        return {role: digest for role, digest in self._digests.items() if role not in without}

    def path(self, role: str) -> Path:
        """Find a file."""
        return self.folder / self.files[role]

    def load_example(self) -> None:
        """Start again with the synthetic club form."""
        self.reset()
        for role, name in (("data", "form.csv"), ("supplies", "seats.csv")):
            self.store(role, name, packaged(f"web/example/{name}").read_bytes())
        self.set_flag("group", ["Gender"])

    def store(self, role: str, name: str, content: bytes) -> None:
        """Keep a file under its own name, less whatever would make that a path or a flag."""
        self.remove(role)
        name = re.sub(r'[/\\<>:"|?*]', "_", printable(name))  # As a browser would, to download it.
        name = name.encode()[-_MOST_NAME_BYTES:].decode(errors="ignore").lstrip(".~- ") or role
        path = self.folder / name
        if not (path.exists() and path.read_bytes() == content):  # A workbook may serve twice.
            path = unused(path)
            path.write_bytes(content)
        self.files[role], self._digests[role] = path.name, _digest(content)
        self.menus[role] = [] if role == "amend" else sheets_of(path)  # Edits may be in any.
        self.unread.add(role)

    def remove(self, role: str) -> None:
        """Forget a file, if there is one."""
        name = self.files.pop(role, None)
        if name and name not in self.files.values():
            with suppress(PermissionError):  # On Windows, while a job reads it. It goes at the end.
                (self.folder / name).unlink()
        if role == "supplies":
            self.seats = {}
        for known in (self.sheets, self.menus, self._digests):
            known.pop(role, None)
        self.unread.discard(role)

    def type_seats(self, seats: Mapping[str, str]) -> None:
        """Make a file of seats, so that the command can name one. A misspelt name gets none."""
        self.remove("supplies")
        pairs = (pair for entry in self.flags.get("same_item", []) for pair in ways_to_split(entry))
        slips = {key_of(typed) for typed, item in pairs if key_of(typed) != key_of(item)}
        seats = {item: n for item, n in seats.items() if key_of(item) not in slips}
        path = unused(self.folder / "typed-seats.xlsx")  # CSV could not keep a label like =1+1.
        rows = [(item, int(n) if n.isdecimal() else n) for item, n in seats.items()]
        write_table(pd.DataFrame(rows, columns=["item", "seats"]), path)
        self.files["supplies"], self.seats = path.name, dict(seats)
        self._digests["supplies"] = _digest(repr(rows).encode())

    def set_flag(self, name: str, values: Sequence[str]) -> None:
        """Give a flag these values. With none, it is left out."""
        self.flags[name] = list(values)
        if not values:
            del self.flags[name]
        if name == "max_items" and "period" in self.flags:
            self.flags[_OVER_ALL_PERIODS] = ["on"]
        elif "period" not in self.flags:
            self.flags.pop(_OVER_ALL_PERIODS, None)
        if name == "same_item" and self.seats:
            self.type_seats(self.seats)

    def add_flags(self, flags: Mapping[str, list[str]]) -> None:
        """Take on the flags of an answer to a doubt."""
        for name, values in flags.items():
            self.set_flag(name, [*self.flags.get(name, []), *values] if name in _ADDING else values)

    def arguments(self, *without: str) -> list[str]:
        """Write the form and the flags as a command takes them."""
        files = {
            role: [f"{name}#{sheet}" if (sheet := self._sheet(role)) else name]
            for role, name in self.files.items()
        }
        without += (_OVER_ALL_PERIODS, *(["max_items"] if self.one_in_each_period else []))
        words = files.pop("data", [])
        for name, values in (files | self.flags).items():
            flag = f"--{name.replace('_', '-')}"
            for value in () if name in without else values:
                if is_switch(name):
                    words.append(flag)
                else:
                    words += [f"{flag}={value}"] if value.startswith("-") else [flag, value]
        return words

    def _sheet(self, role: str) -> str:
        # No sheet's name has a slash, which would make a path of FILE#SHEET.
        return self.sheets.get(role, "").replace("/", "")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def parse_flags(flags: str) -> dict[str, list[str]]:
    """Read flags as a shell and a command would.

    >>> parse_flags("--no-header --choices '-a b' --scale=-100=never")
    {'no_header': ['on'], 'choices': ['-a b'], 'scale': ['-100=never']}
    """
    parsed: dict[str, list[str]] = {}
    words = iter(words_of(flags))
    for word in words:
        flag, joined, value = word.removeprefix("--").partition("=")
        name = flag.replace("-", "_")
        value = "on" if is_switch(name) else value if joined else next(words)
        parsed.setdefault(name, []).append(value)
    return parsed


def unused(path: Path, taken: Collection[Path] = ()) -> Path:
    """Number a name if it exists, or is taken for something that is still to be made."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(each for each in chain([path], numbered) if not (each.exists() or each in taken))
