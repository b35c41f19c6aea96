"""Which column of a long table holds the values, where no header or flag says."""

from fairdiv.errors import RIGHT, DataError, Note, name_some
from fairdiv.machine.system import shell_word
from fairdiv.reading.answers.kinds import Kind
from fairdiv.reading.headers import is_trait_or_summary
from fairdiv.reading.layouts.events import (
    are_serial,
    is_incidental,
)
from fairdiv.reading.layouts.form import Form
from fairdiv.reading.layouts.rated_columns import why_no_item
from fairdiv.reading.layouts.unnamed_pairs import repeat_often
from fairdiv.reading.table import Column
from fairdiv.reading.wishes.repeats import EVENTS


def values_among(form: Form, person: Column, item: Column, others: list[Column]) -> Column | None:
    """Find values that no header names. A time or an id is none."""
    table, options = form.table, form.options
    spare = [column for column in others if not is_incidental(column)]
    unreadable = others and all(form.kind(column) is Kind.WORD for column in spare)
    if unreadable and not options.repeats and repeat_often(person, item):
        raise DataError(
            Note(
                "event_log",
                f"{table.name} has no values, and its pairs of a person and an item recur.",
                {**EVENTS, "each pair counts once": "--repeats first"} if not spare else EVENTS,
                "To weigh kinds of events, name their column with --value-column, and add --scale "
                "and --repeats sum.",
            )
        )
    if not spare and options.repeats == "sum":
        raise DataError(
            f"{table.name} has no values for --repeats sum. Name them with --value-column, or "
            "count the rows with --repeats count."
        )
    if len(spare) > 1:
        numeric = [c for c in spare if form.kind(c) is Kind.NUMBER and not why_no_item(form, c)]
        if len(numeric) != 1:
            raise unclear(form, "value", spare)
        spare = numeric
    if not spare:
        return None
    where, flag = table.where(spare[0]), f"--value-column {shell_word(spare[0].name)}"
    if is_trait_or_summary(spare[0]):
        seen = f"{where} does not look like values."
        answers = {"these are the values": flag, **EVENTS}
        raise DataError(Note("odd_values", seen, answers, "If not, add a column of them."))
    if form.kind(spare[0]) is Kind.NUMBER and (len(others) > 1 or are_serial(spare[0])):
        form.doubt(
            "guessed_values",
            f"{where} was taken for the values, as the only numbers.",
            {RIGHT: flag, **(EVENTS if are_serial(spare[0]) else {})},
            "If not, name another with --value-column.",
        )
    return spare[0]


def unclear(form: Form, role: str, spare: list[Column]) -> DataError:
    """Ask for the column of a role."""
    others = name_some(column.name for column in spare) or "none"
    return DataError(
        f"{form.table.name} looks like a long table, but its {role} column is unclear. "
        f"Name it with --{role}-column; the others are {others}.",
        "If each row is an event, add --repeats count." if role == "value" else "",
    )
