"""``--period``: choices, a list or a grid for each period."""

from dataclasses import replace

from fairdiv.errors import DataError
from fairdiv.reading.answers.kinds import Kind
from fairdiv.reading.answers.ordinals import place_in_header
from fairdiv.reading.layout import Layout, Role, Shape
from fairdiv.reading.layouts import choices, lists, wide
from fairdiv.reading.layouts.form import Form
from fairdiv.reading.selection import parse_periods
from fairdiv.reading.table import Column, grid_parts


def by_flag(form: Form) -> Layout:
    """Take the columns that each ``--period`` names."""
    table, options = form.table, form.options
    if options.choices or options.items or options.item_column or options.value_column:
        raise DataError(
            "--period names all the columns of wishes, in a table with a row for each person. "
            "Leave out --choices, --items, --item-column and --value-column."
        )
    sets = {
        name: choices.flagged_columns(form, wanted, "--period")
        for name, wanted in parse_periods(options.period).items()
    }
    columns = [column for own in sets.values() for column in own]
    for column in (column for column in columns if columns.count(column) > 1):
        raise DataError(
            f"{table.where(column)} is named for two periods. Give each its own columns. If they "
            "share their headers, number the later ones with --duplicate-headers separate."
        )
    shape = _shape(form, sets)
    roles = {
        column: replace(role, period=name)
        for name, own in sets.items()
        for column, role in _roles(form, shape, own).items()
    }
    if shape == "wide":
        ranked = wide.asks_for_ranks(form, columns)
    else:
        ranked = shape == "choices" or not all(map(lists.is_unordered, columns))
    return lists.layout_around(form, shape, roles, ranked=ranked)


def _shape(form: Form, sets: dict[str, list[Column]]) -> Shape:
    grids = [name for name, own in sets.items() if _is_grid(form, own)]
    single = [name for name, own in sets.items() if len(own) == 1 and name not in grids]
    if len(sets) in (len(grids), len(single)):
        return "wide" if grids else "lists"
    for name in [*grids, *(name for name in single if lists.holds_lists(form, sets[name][0]))]:
        raise DataError(
            f"{form.table.name} has {'a column for each item' if grids else 'lists'} for {name!r}, "
            "but not for the other periods. Check the columns that --period names."
        )
    return "choices"


def _is_grid(form: Form, columns: list[Column]) -> bool:
    """Tell columns that are headed by items from those whose cells name them."""
    if all(map(form.is_supplied_column, columns)):
        return True
    if any(place_in_header(c.heading) for c in columns) or any(map(form.names_supplies, columns)):
        return False
    if all(form.kind(column) in (Kind.NUMBER, Kind.MARKED, Kind.GAP) for column in columns):
        in_grid = all(grid_parts(column)[0] is not None for column in columns)
        plain = in_grid or (len(columns) > 1 and not choices.are_numbered(columns))
        return plain or form.options.ranks
    return choices.are_answers(form, columns)


def _roles(form: Form, shape: Shape, columns: list[Column]) -> dict[Column, Role]:
    if shape == "choices":
        return choices.choice_roles(columns, choices.places_of(form, columns))
    if shape == "lists":
        return {columns[0]: Role("list")}
    names = wide.item_names(form, columns)
    return {c: Role("rating", label=name) for c, name in zip(columns, names, strict=True)}
