"""Which labels ``--items`` names."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from fairdiv.data.labels import key_of
from fairdiv.errors import DataError, suggest


def select(labels: Sequence[str], wanted: Sequence[str], where: str) -> list[int]:
    """Resolve ``--items``: names, lists with commas, globs and ``FIRST:LAST``.

    >>> select(["a", "b1", "b2", "c", "d"], ["b*", "c:d"], "t.csv")
    [1, 2, 3, 4]
    """
    keys = [key_of(label) for label in labels]
    chosen: set[int] = set()
    for entry in wanted:
        for part in [entry] if _matches(keys, entry) else entry.split(","):
            if not (found := _matches(keys, part)):
                wrong = next((end for end in part.split(":") if key_of(end) not in keys), part)
                raise DataError(
                    f"{where} has no item {wrong!r}, which --items names. {suggest(wrong, labels)}"
                )
            chosen.update(found)
    return sorted(chosen)


def _matches(keys: list[str], pattern: str) -> list[int]:
    key = key_of(pattern)
    if key in keys:
        return [place for place, each in enumerate(keys) if each == key]
    for colon in re.finditer(":", key):
        ends = key[: colon.start()].strip(), key[colon.end() :].strip()
        if all(end in keys for end in ends):
            places = [place for place, each in enumerate(keys) if each in ends]
            return list(range(places[0], places[-1] + 1))
    return [place for place, each in enumerate(keys) if fnmatchcase(each, key)]
