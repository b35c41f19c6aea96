"""The one place that decides which layout a table has."""

from collections.abc import Callable, Sequence

from fairdiv.errors import DataError, Note, name_some, notes_of
from fairdiv.reading.answers.kinds import Kind
from fairdiv.reading.labels import key_of
from fairdiv.reading.layout import Layout
from fairdiv.reading.layouts import choices, lists, long, other_readings, periods, wide
from fairdiv.reading.layouts.form import Form
from fairdiv.reading.layouts.namesakes import refuse_namesakes
from fairdiv.reading.layouts.odd_numbers import doubt_numbers
from fairdiv.reading.layouts.rated_columns import items_advice
from fairdiv.reading.numbers import NoNumberError, is_number
from fairdiv.reading.table import Column
from fairdiv.reading.wishes.entries import LaidOut
from fairdiv.reading.wishes.matrix import Wishes, gathered, read_entries

# What a table says of itself goes before what its cells suggest.
_PROPOSERS: tuple[Callable[[Form], Layout | None], ...] = (
    choices.by_flag,
    choices.by_headers,
    long.by_headers,
    lists.by_cells,
    long.by_cells,
    long.by_pairs,
    choices.by_cells,
    wide.by_cells,
)


def recognize(form: Form) -> tuple[LaidOut, Wishes]:
    """Propose a layout and read by it. A doubt explains a failure, or else becomes a caution."""
    try:
        laid = LaidOut(form.table, _proposed(form), form.options, form.supplied)
        entries = read_entries(laid)
        other_readings.doubt_entries(form, laid, entries)
        doubt_numbers(form, laid, entries)
        refuse_namesakes(form, laid)
        wishes = gathered(laid, entries)
    except DataError as error:
        advice = items_advice(form) if isinstance(error, NoNumberError) else None
        raise DataError(*form.doubts, *notes_of(error), advice or "") from None
    if not form.options.tally:
        other_readings.doubt_wishes(form, wishes)
    form.table.cautions.extend(dict.fromkeys(form.doubts))
    return laid, wishes


def naming_items(form: Form, columns: Sequence[Column]) -> list[Column]:
    """Find which of some free columns the wishes need, as their cells name the items.

    ``--within`` may name such a column, as the job that somebody applied for is also their wish.
    """
    try:
        layout = _proposed(form)
    except DataError:
        return []
    uses = dict(zip(form.table.columns, (role.use for role in layout.roles), strict=True))
    naming = [column for column in columns if uses.get(column) in ("item", "choice", "list")]
    return [column for column in naming if not form.supplied or form.names_supplies(column)]


def _proposed(form: Form) -> Layout:
    table, options = form.table, form.options
    layout: Layout | None
    if options.period:
        layout = periods.by_flag(form)
    elif long.is_flagged(form):
        if options.choices:
            raise DataError(
                "--choices is for a row for each person, and --item-column and --value-column are "
                "for a row for each person and item. Leave out one or the other."
            )
        layout = long.by_headers(form)
    elif doubt := other_readings.no_header(form):
        layout = _in_spite_of(doubt, form)
    else:
        layout = _first_that_fits(form)
    if layout is None:
        raise DataError(
            ""
            if form.doubts
            else f"{table.name} has no column of numbers, ranks, ticks or choices among "
            f"{name_some(c.name for c in table.columns)}. Name columns of choices with --choices, "
            "give words their values with --scale or, in a long table, name the columns with "
            "--person-column, --item-column and --value-column."
        )
    if layout.shape != "long" and options.forbidden_column:
        raise DataError(
            f"--forbidden-column needs a row for each person and item, which {table.name} "
            "does not have. Use --scale WORD=never, or list the pairs with --forbidden."
        )
    return layout


def _first_that_fits(form: Form) -> Layout | None:
    for propose in _PROPOSERS:
        if layout := propose(form):
            return layout
        # A shape that might fit stops the search, unless there are plain numbers to fall back on.
        if form.doubts and not any(form.kind(c) is Kind.NUMBER for c in form.questions):
            break
    return None


def _in_spite_of(doubt: Note, form: Form) -> Layout | None:
    """Take a table that seems to lack its header, if it has words over a column of numbers."""
    items = [column for column in form.free[1:] if form.kind(column) is Kind.NUMBER]
    if not items or all(is_number(key_of(column.name)) for column in form.free[1:]):
        raise DataError(doubt)
    form.doubts.append(doubt)
    return choices.by_flag(form) or wide.by_cells(form)
