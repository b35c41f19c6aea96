"""Who has which value in a column, whose cells may hold several: ``Mon, Wed``."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import pandas as pd

from fairdiv.errors import Note, name_some
from fairdiv.reading.labels import key_of
from fairdiv.reading.owned_rows import OwnedRows
from fairdiv.reading.side_tables.timetable.days import read_days
from fairdiv.reading.splitting import is_code, split_cell
from fairdiv.reading.table import Column
from fairdiv.reading.vocabulary import is_blank

_ALWAYS_DIVIDES = re.compile(r"[;|\n]")
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def owners_by_value(
    source: OwnedRows, column: Column, missing: Sequence[str], cautions: list[Note]
) -> dict[str, set[int]]:
    """Give each value of the column, as it is first spelt, with the positions of its owners."""
    codes, cells = column.coded()
    entries = [split_cell(cell, separator=_ALWAYS_DIVIDES) for cell in cells]
    gaps = {"none", *map(key_of, missing)}
    entries = [[e for e in own if not (is_blank(e) or key_of(e) in gaps)] for own in entries]
    parts, doubted = _divided([entry for own in entries for entry in own])
    if doubted:
        cautions.append(
            Note(
                "unclear_list",
                f"{source.table.where(column)}: each of {name_some(doubted)} counts as one value. "
                "If they are lists, put semicolons between their values.",
            )
        )
    spelt: dict[str, str] = {}
    values = [[spelt.setdefault(key_of(p), p) for e in own for p in parts[e]] for own in entries]
    owners: dict[str, set[int]] = {value: set() for value in spelt.values()}
    rows = pd.DataFrame({"owner": source.owner_of_row, "code": codes}).drop_duplicates()
    for owner, code in rows[(rows >= 0).all(axis=1)].to_numpy().tolist():
        for value in values[code]:
            owners[value].add(owner)
    return _by_weekday(owners, column.name)


def _by_weekday(owners: dict[str, set[int]], header: str) -> dict[str, set[int]]:
    """Let ``Monday``, ``Mon-Wed`` and ``MW`` share a day, in a column of nothing but days."""
    # Under other headers, M and F are no days.
    in_words = any(len(value) > 2 and _is_day(value[:3]) for value in owners)
    if not (all(map(_is_day, owners)) and (in_words or "day" in header.casefold())):
        return owners
    days = {value: read_days(key_of(value)) for value in owners}
    spellings = {value: own[0] for value, own in days.items() if len(own) == 1}
    spellings |= {name: day for day, name in enumerate(_DAYS) if day not in spellings.values()}
    shared = {
        name: set().union(*(owners[value] for value in owners if day in days[value]))
        for name, day in spellings.items()
    }
    return {name: members for name, members in shared.items() if members or name in owners}


def _divided(entries: list[str]) -> tuple[dict[str, list[str]], list[str]]:
    """Divide the entries that are surely lists. Also give those left whole that share a part.

    >>> _divided(["Mon Wed", "P1, P2", "Art", "Art & Judo", "Lee, Ann", "Lee, Bo"])[0].values()
    dict_values([['Mon', 'Wed'], ['P1', 'P2'], ['Art'], ['Art', 'Judo'], ['Lee, Ann'], ['Lee, Bo']])
    """
    parts = {entry: _parts(entry) for entry in dict.fromkeys(entries)}
    alone = {key_of(own[0]) for own in parts.values() if len(own) == 1}
    firsts, lasts = ({key_of(own[end]) for own in parts.values()} for end in (0, -1))
    at_either_end = firsts & lasts

    def is_list(entry: str) -> bool:
        keys, may_be_date = set(map(key_of, parts[entry])), re.search(r"\d/\d", entry)
        likely = keys & at_either_end or _are_alike(parts[entry])
        return bool(keys & alone or (likely and not may_be_date))

    whole = [entry for entry in parts if not is_list(entry)]
    worded = {key_of(entry) for entry in whole if any(map(str.isalpha, entry))}
    uses = Counter(part for entry in worded for part in {*_parts(entry)})
    doubted = [entry for entry in whole if any(uses[key_of(part)] > 1 for part in parts[entry])]
    return parts | {entry: [entry] for entry in whole}, doubted


def _parts(entry: str) -> list[str]:
    words = entry.split()
    if len(words) > 1 and all(len(word) > 1 and word.isalpha() and _is_day(word) for word in words):
        return words
    return split_cell(entry) or [entry]


def _are_alike(parts: list[str]) -> bool:
    """Tell ``Mon 9:00, Wed 11:00`` and ``Block A, Block B`` from ``Monday, 9:00``."""
    shapes = {tuple(None if is_code(word) else word for word in key_of(p).split()) for p in parts}
    return len(shapes) == 1 or all(_is_day(part.split()[0]) for part in parts)


def _is_day(word: str) -> bool:
    with suppress(ValueError):
        return isinstance(read_days(key_of(word))[0], int)
    return False
