"""The one place that decides which shape a table has."""

from collections.abc import Callable

from fairdiv.errors import DataError, name_some
from fairdiv.reading.answers.kinds import Kind
from fairdiv.reading.labels import key_of
from fairdiv.reading.layouts import choices, lists, long, other_readings, wide
from fairdiv.reading.layouts.form import Entries, Form
from fairdiv.reading.layouts.id_columns import doubt_ids
from fairdiv.reading.numbers import is_number

Shape = Callable[[Form], Entries | None]

# What a table says of itself goes before what its cells suggest.
_SHAPES: tuple[Shape, ...] = (
    choices.by_flag,
    choices.by_headers,
    long.by_headers,
    lists.by_cells,
    long.by_cells,
    choices.by_cells,
    wide.read,
)


def recognize_shape(form: Form) -> Entries:
    """Read the table in the first shape that fits. Doubts about it gather in ``form.doubts``."""
    table, options = form.table, form.options
    if long.is_flagged(form):
        if options.choices:
            raise DataError(
                "--choices is for a row for each person, and --item-column and --value-column are "
                "for a row for each person and item. Leave out one or the other."
            )
        entries = long.by_headers(form)
    elif doubt := other_readings.no_header(form):
        entries = _in_spite_of(doubt, form)
    else:
        entries = _first_that_fits(form)
    if entries is None:
        raise DataError(
            ""
            if form.doubts
            else f"{table.name} has no column of numbers, ranks, ticks or choices among "
            f"{name_some(c.name for c in table.columns)}. Name columns of choices with --choices, "
            "give words their values with --scale or, in a long table, name the columns with "
            "--person-column, --item-column and --value-column."
        )
    if entries.whole_forms:
        if options.forbidden_column:
            raise DataError(
                f"--forbidden-column needs a row for each person and item, which {table.name} "
                "does not have. Use --scale WORD=never, or list the pairs with --forbidden."
            )
        answers = [c for c, role in entries.roles.items() if not role.startswith("left out")]
        doubt_ids(form, entries.person, answers)
    return entries


def _first_that_fits(form: Form) -> Entries | None:
    for shape in _SHAPES:
        if entries := shape(form):
            return entries
        # A shape that might fit stops the search, unless there are plain numbers to fall back on.
        if form.doubts and not any(form.kind(c) is Kind.NUMBER for c in form.questions):
            break
    return None


def _in_spite_of(doubt: str, form: Form) -> Entries | None:
    """Read a table that seems to lack its header, if it has words over a column of numbers."""
    items = [column for column in form.free[1:] if form.kind(column) is Kind.NUMBER]
    if not items or all(is_number(key_of(column.name)) for column in form.free[1:]):
        raise DataError(doubt)
    form.doubts.append(doubt)
    return choices.by_flag(form) or wide.read(form)
