"""Finding a market's labels in cells, one to a cell or several."""

import re
from collections.abc import Iterable, Mapping, Sequence

from fairdiv.errors import DataError, name_some, suggest
from fairdiv.files import as_in_workbook
from fairdiv.reading.labels import key_of, nearest, text_of
from fairdiv.reading.splitting import split_cell
from fairdiv.reading.vocabulary import names_nothing

#: In place of a position, for a name that the market leaves out on purpose.
LEFT_OUT = -1
Meant = Mapping[str, Iterable[str]]

_TIMES = re.compile(r"(.+) \N{MULTIPLICATION SIGN}(\d{1,4})")
_WRAPPING = "[](){}'\""


class UnknownNamesError(DataError):
    """A list has ``names`` of a ``kind`` that match nothing, which some readers can allow for."""

    def __init__(self, message: str, kind: str = "", names: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.kind, self.names = kind, list(names)


class Names:
    """The labels of the people, or of the items.

    Args:
        kind: "person" or "item".
        labels: Those of the market.
        left_out: Those that are known, but take no part.
        other_names: Each with the labels that it may stand for. One that fits several is unclear.
        group_names: Each with the labels that it stands for all at once.

    >>> clubs = Names("item", ["Art, Design", "Chess"], left_out=["Judo"])
    >>> clubs.listed("chess, Art, design and Judo"), clubs.listed("Chess; Drama")
    (['chess', 'art, design', 'judo'], None)
    """

    def __init__(
        self,
        kind: str,
        labels: Iterable[object],
        left_out: Iterable[object] = (),
        *,
        other_names: Meant | None = None,
        group_names: Meant | None = None,
    ) -> None:
        self.kind, self.labels = kind, [str(label) for label in labels]
        self.position_of: dict[str, int] = {}
        self.label_of: dict[str, str] = {}
        for position, label in (
            *((LEFT_OUT, str(label)) for label in left_out),
            *enumerate(self.labels),
        ):
            for spelling in {label, as_in_workbook(label)}:
                key = key_of(spelling)
                self.position_of[key], self.label_of[key] = position, label
        self._spelt = [*self.labels, *(other_names or ()), *(group_names or ())]
        self._others = self._by_key(other_names or {})
        clear = {name: keys for name, keys in self._others.items() if len(keys) == 1}
        self._meant = clear | self._by_key(group_names or {})
        self._lists: dict[object, list[str] | None] = {}

    def _by_key(self, meant: Meant) -> dict[str, list[str]]:
        found: dict[str, dict[str, None]] = {}
        for name, labels in meant.items():
            keys = (key for key in map(key_of, labels) if key in self.position_of)
            found.setdefault(key_of(name), {}).update(dict.fromkeys(keys))
        return {name: list(keys) for name, keys in found.items()}

    def named(self, cell: object) -> list[str]:
        """Give the keys behind one name, also as ``'=A1`` from a CSV."""
        key = key_of(cell)
        if keys := self._exactly(key):
            return keys
        readings = (
            key.removeprefix("'"),
            key.strip(_WRAPPING),
            " ".join(reversed(key.split(", "))) if self._others else key,  # Lee, Ann
        )
        return next(filter(None, map(self._exactly, readings)), [])

    def _exactly(self, key: str) -> list[str]:
        return [key] if key in self.position_of else self._meant.get(key, [])

    def listed(self, cell: object) -> list[str] | None:
        """Find the keys of all the names in a cell; ``None`` if it holds anything else."""
        if cell not in self._lists:
            self._lists[cell] = self._split(cell)
        return self._lists[cell]

    def takes_part(self, cell: object) -> bool:
        """Tell whether a cell names somebody or something that is in the market."""
        return any(self.position_of[key] != LEFT_OUT for key in self.listed(cell) or ())

    def heads(self, header: str) -> bool:
        """Tell whether a header is one name, of somebody or something in the market."""
        return bool(header) and bool(self.named(header)) and self.takes_part(header)

    def _split(self, cell: object) -> list[str] | None:
        if whole := self._repeated(cell):
            return whole
        if names_nothing(cell):
            return []
        each = [self._repeated(name) for name in split_cell(cell, self._repeated)]
        return [key for keys in each for key in keys] if all(each) else None

    def _repeated(self, name: object) -> list[str]:
        """Find one name, as many times as a roster's multiplication sign says."""
        if keys := self.named(name):
            return keys
        times = _TIMES.fullmatch(key_of(name))
        return self.named(times[1]) * int(times[2]) if times else []

    def resembles(self, cell: object) -> bool:
        """Tell a name with a slip in it from other text."""
        return nearest(cell, [*self.position_of, *self._meant]) is not None

    def refusal(self, where: str, cells: Sequence[object], mend: str = "") -> UnknownNamesError:
        """Complain of the first of these cells, and note the names in all that match nothing."""
        unknown = [name for cell in cells for name in self._unknown_in(cell)]
        message = f"{where}: {self.complaint(cells[0])}{mend}"
        return UnknownNamesError(message, self.kind, unknown)

    def _unknown_in(self, cell: object) -> list[str]:
        """List a cell's unknown names. If it has no other, a comma is part of one: Lee, Ann."""
        parts = split_cell(cell, self._repeated)
        if not any(map(self._repeated, parts)):
            parts = split_cell(cell, separator=re.compile("[;\n]"))
        return [p for p in parts if not self._repeated(p) and key_of(p) not in self._others]

    def complaint(self, cell: object) -> str:
        """Say which name in a cell is unknown, and which one is nearest."""
        parts = split_cell(cell, self._repeated)
        wrong = next((part for part in parts if not self._repeated(part)), text_of(cell))
        if keys := self._others.get(key_of(wrong)):
            return f"{wrong!r} may be any of {name_some(self.label_of[key] for key in keys)}."
        return f"the market has no {self.kind} {wrong[:80]!r}. {suggest(wrong, self._spelt)}"
