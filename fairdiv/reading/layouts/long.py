"""A row for each person and item: with a value, with a rank, or just the pair."""

from collections.abc import Sequence

import pandas as pd

from fairdiv.errors import RIGHT, DataError
from fairdiv.machine.system import shell_word
from fairdiv.reading import headers
from fairdiv.reading.answers.kinds import Kind
from fairdiv.reading.headers import is_rank, is_time, marks_pairs, recognize
from fairdiv.reading.layout import Layout, Role
from fairdiv.reading.layouts.conflicts import conflict_roles
from fairdiv.reading.layouts.events import (
    has_id_header,
    identifies_events,
    numbers_events,
)
from fairdiv.reading.layouts.form import Form
from fairdiv.reading.layouts.id_columns import find_person
from fairdiv.reading.layouts.unnamed_pairs import are_pairs, doubt_pairs, partner, varies_with
from fairdiv.reading.layouts.value_column import unclear, values_among
from fairdiv.reading.table import Column

_ROLES = ("person", "item", "value")
_USUAL = (headers.PERSON_NAMES, headers.ITEM_NAMES, headers.VALUE_NAMES)
_LIKELY = (headers.LIKELY_PERSON_NAMES, headers.LIKELY_ITEM_NAMES, headers.LIKELY_VALUE_NAMES)


def is_flagged(form: Form) -> bool:
    """Tell whether the user named a column, or asked for a tally, that only a long table has."""
    options = form.options
    names_items = bool(options.item_column) and not options.items_in_rows
    return names_items or options.value_column is not None or options.tally


def by_headers(form: Form) -> Layout | None:
    """Take a table whose flags or usual headers say that it is long."""
    if form.table.transposed:
        return None
    roles = _named(form, _flagged(form), _USUAL)
    if len(roles) < 3 and not is_flagged(form):
        return None
    return _layout(form, _completed(form, _named(form, roles, _LIKELY)))


def by_cells(form: Form) -> Layout | None:
    """Take a table in which people or items recur, under headers that suggest the rest."""
    if form.table.transposed:
        return None
    usual = _named(form, _flagged(form), _USUAL)
    roles = _named(form, usual, _LIKELY)
    if form.options.no_header and len(form.free) + bool(form.person) in (3, 4):
        return _triples(form)
    if "item" not in roles and not ("value" in roles and "person" in roles):
        return None
    if "person" not in roles and (person := find_person(form, list(roles.values()))):
        roles["person"] = person
    return _layout(form, _completed(form, roles)) if _is_long(form, roles, usual) else None


def by_pairs(form: Form) -> Layout | None:
    """Take a table in which two columns of ids recur, whatever their headers."""
    options = form.options
    if form.table.transposed or options.items or options.no_header:
        return None
    named = _named(form, _named(form, _flagged(form), _USUAL), _LIKELY)
    roles = _with_ids(form, named)
    person, item = roles.get("person"), roles.get("item")
    if not (
        person and item and are_pairs(form, person, item, guessed=person is not named.get("person"))
    ):
        return None
    return _layout(form, _completed(form, named))


def _is_long(form: Form, roles: dict[str, Column], usual: dict[str, Column]) -> bool:
    person, item = roles.get("person", form.table.columns[0]), roles.get("item")
    spare = [column for column in _spare(form, roles) if column is not person]
    numeric = [c for c in spare if form.kind(c) is Kind.NUMBER and not is_time(c)]
    valued = "value" in roles or any(map(is_rank, numeric))
    names_items = item is not None and (form.kind(item) is Kind.WORD or form.names_supplies(item))
    people, rows = pd.factorize(person.cells)[0], form.table.rows.size
    if (different := people.max() + 1) == rows:
        only_ranks = all(map(is_rank, numeric)) and "person" in roles and item is not None
        return only_ranks and (valued or (not spare and (names_items or "item" in usual)))
    if len(numeric) > 1 and not valued:
        return False  # A wide table with an item called "Book", and a form sent twice.
    if len(usual) == 2:
        return True
    # Somebody who sends a wide form twice is in the same class both times.
    if item and pd.unique(people * (rows + 1) + pd.factorize(item.cells)[0]).size == different:
        return False
    often = 3 * different <= 2 * rows
    return (often and (len(roles) > 1 or valued)) or bool(
        item and valued and (names_items or all(map(is_rank, numeric)))
    )


def _triples(form: Form) -> Layout | None:
    """Take three columns with no header for a person, an item and a value, if the ids recur."""
    person, item, value = form.table.columns[:3]
    recur = 3 * len(pd.unique(person.cells)) <= 2 * form.table.rows.size
    labelled = form.kind(item) is Kind.WORD and form.kind(value) is Kind.NUMBER
    if form.person or not (recur or labelled) or form.kind(value) is Kind.WORD:
        return None
    form.doubt(
        "guessed_long_order",
        f"{form.table.name}: took the columns for a person, an item and a value, in that order.",
        {
            RIGHT: "--person-column 1 --item-column 2 --value-column 3",
            "the item comes first": "--person-column 2 --item-column 1 --value-column 3",
        },
    )
    return _layout(form, dict(zip(_ROLES, (person, item, value), strict=True)))


def _flagged(form: Form) -> dict[str, Column]:
    table, options, roles = form.table, form.options, {}
    if options.item_column:
        parts = [table.require(name, "--item-column") for name in options.item_column]
        roles["item"] = form.joined(parts)
    if options.value_column is not None:
        roles["value"] = table.require(options.value_column, "--value-column")
    return roles | ({"person": form.person} if form.person else {})


def _named(
    form: Form, roles: dict[str, Column], names: Sequence[Sequence[str]]
) -> dict[str, Column]:
    roles = dict(roles)
    for role, own in zip(_ROLES, names, strict=True):
        among = form.possible_ids if role == "person" else form.questions
        free = [column for column in among if column not in _taken(form, roles)]
        if role not in roles and (column := recognize(free, own)):
            roles[role] = column
    return roles


def _taken(form: Form, roles: dict[str, Column]) -> list[Column]:
    taken = [part for column in roles.values() for part in form.parts(column)]
    name = form.options.forbidden_column
    return [*taken, form.table.require(name, "--forbidden-column")] if name else taken


def _spare(form: Form, roles: dict[str, Column]) -> list[Column]:
    taken = _taken(form, roles)
    return [c for c in form.questions if c.name and c not in taken and not marks_pairs(c)]


def _completed(form: Form, roles: dict[str, Column]) -> dict[str, Column]:
    """Give the role that is left to the column that is left. Pairs alone need no value."""
    table, spare = form.table, _spare(form, roles)
    if "value" not in roles and not form.options.tally:
        kinds = (Kind.NUMBER, Kind.ORDINAL, Kind.SCALED)
        ranks = [c for c in spare if is_rank(c) and form.kind(c) in kinds]
        if len(ranks) == 1 or (ranks and (ranks := [c for c in ranks if "rank" in c.name.lower()])):
            roles = roles | {"value": ranks[0]}
            spare.remove(ranks[0])
    if len(roles) == 2 and "value" in roles and len(spare) == 1 and not form.options.tally:
        roles = roles | {"item" if "person" in roles else "person": spare[0]}
    named, roles = roles, _with_ids(form, roles)
    for role in (role for role in _ROLES[:2] if role not in roles):
        raise unclear(form, role, spare)
    if roles != named:
        doubt_pairs(form, roles["person"], roles["item"])
    if form.options.repeats == "count":
        roles.pop("value", None)
    elif "value" not in roles:
        value = values_among(form, roles["person"], roles["item"], _spare(form, roles))
        roles |= {"value": value} if value else {}
    if len(set(taken := _taken(form, roles))) < len(taken):
        raise DataError(f"One column of {table.name} is named for two roles. Name one for each.")
    for column in roles.values():
        table.named(column.name)  # Refuses a header that occurs twice.
    return roles


def _with_ids(form: Form, roles: dict[str, Column]) -> dict[str, Column]:
    """Find the people or the items that no header names, or that only an event's id seems to."""
    roles, flagged = dict(roles), _flagged(form)
    for role, other in (("person", "item"), ("item", "person")):
        spare, named = _spare(form, roles), roles.get(role)
        if named is not None:
            if role in flagged or other not in roles:
                continue
            of_events = identifies_events(named) or numbers_events(named)
            spare = [column for column in spare if of_events and has_id_header(column)]
            if spare and varies_with(named, roles[other]):  # A conference's session, in some room?
                spare = [column for column in spare if varies_with(named, column)]
        if column := partner(form, roles.get(other), spare):
            roles[role] = column
    return roles


def _layout(form: Form, found: dict[str, Column]) -> Layout:
    roles, value = {found["item"]: Role("item")}, found.get("value")
    if value:
        roles[value] = Role("value")
    ranked = form.options.ranks or (value is not None and _holds_ranks(form, value))
    roles |= conflict_roles(form, list(found.values()))
    spare = [column for column in form.questions if column not in roles]
    if not form.supplied and (column := recognize(spare, ("capacity", "supply", "seats"))):
        form.table.caution(
            "unused_supply_column",
            f"{form.table.where(column)} was not read. For the items' supplies, give a table of "
            "them with --supplies.",
        )
    return form.layout("long", found["person"], roles, ranked=ranked)


def _holds_ranks(form: Form, value: Column) -> bool:
    if not is_rank(value):
        return False
    where = form.table.where(value)
    if form.options.value_column is not None:
        form.doubt(
            "ranks_as_values",
            f"{where} seems to hold ranks, but in the --value-column a higher number counts as "
            "wanted more.",
            {"1 is the best": "--ranks"},
        )
        return False
    if "priority" in value.name.lower() and form.kind(value) is Kind.NUMBER:
        form.doubt(
            "guessed_ranks",
            f"{where} was read as ranks, with 1 as the best.",
            {RIGHT: "--ranks", "higher is better": f"--value-column {shell_word(value.name)}"},
        )
    return True
