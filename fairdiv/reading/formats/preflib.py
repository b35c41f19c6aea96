"""PrefLib's orders (soc, soi, toc, toi) and categories (cat), as a long table of ranks.

PrefLib's own parser is under the GPL, which this project's licence cannot take in.
"""

import re
from collections import Counter
from dataclasses import replace
from itertools import chain
from typing import Any

from fairdiv.errors import DataError, Note, counted, name_some
from fairdiv.reading.formats.rows import table_of_records
from fairdiv.reading.formats.sizes import refuse_cells
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.table import CellTable, Stated
from fairdiv.reading.vocabulary import CONFLICT

ORIGIN = "PrefLib data"
_TYPES = ("soc", "soi", "toc", "toi", "cat")
_ABOUT = re.compile(r"#\s*([^:]+):(.*)")
_TIER = re.compile(r"\{([0-9,]*)\}|([0-9]+)")
_BALLOT = re.compile(rf"([0-9]+):((?:(?:{_TIER.pattern})(?:,|$))*)")
_REFUSING = re.compile(r"no|not (approved|willing|interested)|disapproved?|rejected|unacceptable")


def is_preflib(name: str, text: str) -> bool:
    """Tell PrefLib by its header or, in a file that has none, by its ending and first line."""
    stated = re.search(r"(?im)^\s*#\s*(DATA TYPE|NUMBER ALTERNATIVES):", text[: 1 << 14])
    fits = re.match(r"\s*(#|[0-9]+ *[:\r\n])", text)
    return bool(stated or (fits and name.lower().rpartition(".")[2] in _TYPES))


def _modernized(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Rewrite the format of before 2022: a count, the names, a line of totals, the ballots."""
    if not (lines and lines[0][1].isdecimal()) or len(lines) < (end := int(lines[0][1]) + 1) + 1:
        return lines
    names = [(n, "# ALTERNATIVE NAME " + line.replace(",", ":", 1)) for n, line in lines[1:end]]
    return [*names, *((n, line.replace(",", ":", 1)) for n, line in lines[end + 1 :])]


def read_preflib(name: str, text: str, cautions: list[Note], *, forbid_omitted: bool) -> CellTable:
    """Number the voters from 1, and give each alternative its tier or category as its rank."""
    numbered = enumerate(map(str.strip, text.splitlines()), 1)
    lines = _modernized([(number, line) for number, line in numbered if line])
    about = {key_of(m[1]): text_of(m[2]) for _, line in lines if (m := _ABOUT.match(line))}
    kind = about.get("data type", name.rpartition(".")[2]).lower()
    if kind not in _TYPES and "data type" in about:
        raise DataError(f"{name} is PrefLib's {kind!r}. Give one of {', '.join(_TYPES)}.")
    items, categories = _named(about, "alternative"), _named(about, "category")
    ballots = [_ballot(name, number, line) for number, line in lines if not line.startswith("#")]
    refuse_cells(name, 3 * sum(count * max(sum(map(len, tiers)), 1) for count, tiers in ballots))
    listed = {item for _, tiers in ballots for tier in tiers for item in tier}
    if items and (unknown := listed - items.keys()):
        raise DataError(f"{name} ranks alternative {min(unknown)}, which it never names. Add it.")
    items = _distinct(items or dict.fromkeys(sorted(listed), ""))
    omitting = sum(count for count, tiers in ballots if len({*chain(*tiers)}) < len(items))
    if forbid_omitted:
        refuse_cells(name, 3 * len(items) * sum(count for count, _ in ballots))
    elif omitting and kind == "cat" and any(len(tiers) > 1 for _, tiers in ballots):
        cautions.append(
            Note(
                "uncategorized",
                f"{name}: {counted(omitting, 'voter has', 'voters have')} an item in none of their "
                "categories, which counts as not wanted.",
                {"that marks a conflict": "--forbid-omitted"},
            )
        )
    rows: list[list[Any]] = []
    voter = 0
    for count, tiers in ballots:
        own = [
            [items[item], _rank(place, categories), categories.get(place)]
            for place, tier in enumerate(tiers, 1)
            for item in tier
        ]
        if forbid_omitted:
            own += [[items[n], CONFLICT, CONFLICT] for n in sorted(items.keys() - chain(*tiers))]
        own = own or [[next(iter(items.values()), ""), None, None]]
        rows += ([voter + copy, *entry] for copy in range(1, count + 1) for entry in own)
        voter += count
    if about.get("number voters", str(voter)) != str(voter):
        cautions.append(
            Note(
                "voter_count",
                f"{name} states {about['number voters']} voters but holds "
                f"{counted(voter, 'ballot')}. Check that it is whole.",
            )
        )
    if refusing := [word for word in categories.values() if _REFUSING.fullmatch(key_of(word))]:
        cautions.append(
            Note(
                "unwanted_category",
                f"{name}: the category {name_some(refusing)} counts as not wanted. For other "
                "values, add --value-column category and a --scale.",
            )
        )
    header = ["person", "item", "rank", *(["category"] if categories else [])]
    table = table_of_records(name, header, rows, cautions)
    return replace(table, origin=ORIGIN, stated=Stated(items=list(items.values())))


def _named(about: dict[str, str], what: str) -> dict[int, str]:
    matches = ((re.fullmatch(rf"{what} name ([0-9]+)", key), text) for key, text in about.items())
    return {int(match[1]): text for match, text in matches if match}


def _distinct(items: dict[int, str]) -> dict[int, str]:
    """Tell alternatives of one name, or of none, apart by their numbers."""
    uses = Counter(map(key_of, items.values()))
    return {
        number: f"{text} ({number})" if text and uses[key_of(text)] > 1 else text or str(number)
        for number, text in items.items()
    }


def _ballot(name: str, number: int, line: str) -> tuple[int, list[list[int]]]:
    spaced = re.search(r"[0-9]\s+[0-9]", line)
    if spaced or not (match := _BALLOT.fullmatch("".join(line.split()))):
        raise DataError(
            f"{name}, line {number} is not a PrefLib ballot such as '3: 1,{{2,4}}'. Correct it."
        )
    tiers = [
        [int(item) for item in (tied or alone).split(",") if item]
        for tied, alone in _TIER.findall(match[2])
    ]
    return int(match[1]), tiers


def _rank(place: int, categories: dict[int, str]) -> int | str | None:
    word = key_of(categories.get(place))
    return CONFLICT if CONFLICT in word else None if _REFUSING.fullmatch(word) else place
