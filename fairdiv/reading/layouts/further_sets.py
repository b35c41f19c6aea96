"""A second set of choices or a second ranking, as forms have for a second period."""

import re
from collections import Counter
from collections.abc import Sequence

from fairdiv.errors import RIGHT, name_some
from fairdiv.reading.answers.kinds import Kind
from fairdiv.reading.answers.ordinals import place_in_header
from fairdiv.reading.headers import asks_who, is_remark
from fairdiv.reading.layouts.form import Form
from fairdiv.reading.layouts.lists import asks_for_wishes, holds_lists
from fairdiv.reading.layouts.people_in_rows import with_numbered_duplicates
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.table import Column
from fairdiv.reading.wishes.entries import LaidOut


def doubt_further_sets(form: Form, laid: LaidOut) -> None:
    """Point to unused columns that name items too."""
    periods, used = laid.layout.periods, list(laid.columns("choice", "list"))
    if form.options.choices:
        return
    unused = laid.columns("none")
    spare = [c for c in form.questions if c in unused and not (asks_who(c) or is_remark(c))]
    sets = _under_the_same_headers(spare, used)
    rest = [column for column in spare if not any(column in own for own in sets)]
    sets += [own for own in numbered_sets(rest) if _name_things(form, own, used)]
    single = [column for column in rest if not any(column in own for own in sets)]
    if laid.layout.shape == "lists":
        sets += [[c] for c in single if holds_lists(form, c) or form.names_supplies(c)]
    elif not periods:
        _doubt_further_choices(form, used, single)
    if laid.layout.shape == "choices":
        listing = [c for c in single if asks_for_wishes(c) and holds_lists(form, c)]
        _doubt_another_shape(form, listing[:1], "--choices")
    ranks = [column for column in spare if form.kind(column) is Kind.ORDINAL]
    _doubt_another_shape(form, ranks if len(ranks) > 1 else [], "--items")
    if sets:
        flags = period_flags(form, sets if periods else [used, *sets], first=len(periods) + 1)
        keep = {} if periods else {RIGHT: form.flag("--choices", used)}
        form.doubt(
            "unused_choice_sets",
            f"{form.table.name}: ignored {name_some(c.name for own in sets for c in own)}.",
            {**keep, "these are the choices for another period": flags},
        )


def _under_the_same_headers(spare: list[Column], used: list[Column]) -> list[list[Column]]:
    """Find the sets that ``--duplicate-headers separate`` made, such as ``1st (2)``."""
    headers = {column.name for column in used}
    sets: dict[str, list[Column]] = {}
    for column in spare:
        if (found := re.fullmatch(r"(.+) \(([0-9]+)\)", column.name)) and found[1] in headers:
            sets.setdefault(found[2], []).append(column)
    return list(sets.values())


def numbered_sets(columns: Sequence[Column]) -> list[list[Column]]:
    """Divide the numbered columns into sets that each start at 1, in blocks or by turns."""
    numbers = {column: number for column in columns if (number := _number(column))}
    by_turns = list(numbers.values())[:2] == [1, 1]
    seen: Counter[int] = Counter()
    sets: dict[int, list[Column]] = {}
    for column, number in numbers.items():
        seen[number] += 1
        if place := seen[number if by_turns else 1]:
            sets.setdefault(place, []).append(column)
    return list(sets.values())


def period_flags(form: Form, sets: Sequence[Sequence[Column]], first: int = 1) -> str:
    """Write a ``--period`` for each set, named by the words that only its headers have."""
    headers = Counter(column.name for column in form.table.columns)
    if any(headers[column.name] > 1 for own in sets for column in own):
        apart = Form(with_numbered_duplicates(form.table), {}, form.supplied, ReadOptions())
        renamed = dict(zip(form.table.columns, apart.table.columns, strict=True))
        sets = [[renamed[column] for column in own] for own in sets]
        return f"--duplicate-headers separate {_period_flags(apart, sets, first)}"
    return _period_flags(form, sets, first)


def _period_flags(form: Form, sets: Sequence[Sequence[Column]], first: int) -> str:
    words = [[re.findall(r"[^\W_]+", column.heading) for column in own] for own in sets]
    flags = []
    for place, own in enumerate(words):
        others = {word for each in words if each is not own for header in each for word in header}
        name = " ".join(w for w in own[0] if w not in others and all(w in header for header in own))
        plain = re.fullmatch(r"\D.{0,30}", name) and (len(own) > 1 or len(sets) > 1)
        name = name if plain else f"Period {first + place}"
        flags.append(form.flag("--period", sets[place], f"{name}="))
    return " ".join(flags)


def _number(column: Column) -> int | None:
    if place := place_in_header(column.heading):
        return place.number
    found = re.search(r"(?<![0-9])([0-9]{1,2})\D*$", column.heading)
    if not found and (letter := re.search(r"[ _]([A-E])$", column.heading)):
        return "ABCDE".index(letter[1]) + 1
    return int(found[1]) if found else None


def _name_things(form: Form, columns: list[Column], used: list[Column]) -> bool:
    """Tell choices from the lines of an address: they are asked for, or name the same things."""
    kinds = {form.kind(column) for column in columns} - {Kind.GAP}
    if not kinds or not kinds <= {Kind.WORD, *map(form.kind, used)}:
        return False
    if place_in_header(columns[0].heading) or all(map(form.names_supplies, columns)):
        return True
    elsewhere = form.vocabulary([*columns[1:], *used])
    return len(columns) > 1 and bool(form.vocabulary(columns[:1]) & elsewhere)


def _doubt_another_shape(form: Form, columns: list[Column], flag: str) -> None:
    if columns:
        form.doubt(
            "unused_wishes",
            f"{form.table.name}: ignored the wishes in {name_some(c.name for c in columns)}, which "
            "are given in another way.",
            {"those are to be read instead": form.flag(flag, columns)},
        )


def _doubt_further_choices(form: Form, used: list[Column], spare: list[Column]) -> None:
    chosen = form.vocabulary(used)
    for column in (each for each in spare if form.kind(each) in (Kind.WORD, Kind.TICK)):
        words = form.vocabulary([column])
        if 2 * len(words & chosen) > len(words) or form.names_supplies(column):
            form.doubt(
                "unused_item_column",
                f"{form.table.where(column)} names items too, but was ignored.",
                {"it is a further choice": form.flag("--choices", [*used, column])},
                "Items that somebody must not get are listed with --forbidden.",
            )
