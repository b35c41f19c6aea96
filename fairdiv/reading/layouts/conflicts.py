"""The columns of a long table that say which pairs are forbidden, or which are allowed."""

from collections.abc import Sequence

from fairdiv.errors import RIGHT, counted, name_some
from fairdiv.machine.system import shell_word
from fairdiv.reading.answers.marks import forbidden_rows, marks_in
from fairdiv.reading.headers import allows, forbids, marks_pairs
from fairdiv.reading.layout import Role
from fairdiv.reading.layouts.form import Form
from fairdiv.reading.table import Column
from fairdiv.reading.vocabulary import CHECK_MARKS, CROSSES, yes_or_no

# Besides a yes.
_CONFLICT_MARKS = {"-1", "conflict", "conflicted", "coi"}


def conflict_roles(form: Form, taken: Sequence[Column]) -> dict[Column, Role]:
    """Find the column by its flag, or the columns by their headers."""
    table, name = form.table, form.options.forbidden_column
    if name is not None:
        flagged = [table.require(name, "--forbidden-column")] if name else []
        for column in (each for each in flagged if allows(each.heading)):
            table.caution(
                "allowed_column", f"{table.where(column)} says who is allowed, so a no forbids."
            )
        return {column: _role(column) for column in flagged}
    spare = [column for column in form.questions if column not in taken]
    for column in spare:
        if (forbids(column.heading) or allows(column.heading)) and not marks_pairs(column):
            kind = "forbidden" if forbids(column.heading) else "allowed"
            form.doubt(
                "unused_conflicts",
                f"{table.where(column)} was ignored.",
                {f"it marks pairs that are {kind}": _flag(column)},
            )
    return {column: _unless_unclear(form, column) for column in filter(marks_pairs, spare)}


def _role(column: Column) -> Role:
    return Role("allowed" if allows(column.heading) else "conflict")


def _flag(column: Column) -> str:
    return f"--forbidden-column {shell_word(column.name)}"


def _unless_unclear(form: Form, column: Column) -> Role:
    table, role = form.table, _role(column)
    marks = marks_in(column, form.options)
    if role.use == "conflict":
        marks -= _CONFLICT_MARKS
    elif marks & CHECK_MARKS:
        marks -= CROSSES
    if odd := sorted(mark for mark in marks if not yes_or_no(mark)):
        forbidding = role.use == "conflict"
        form.doubt(
            "unclear_conflicts",
            f"{table.where(column)} was ignored, as it has {name_some(odd)} rather than yes or no.",
            {"every such entry forbids its pair": _flag(column)} if forbidding else {},
            "" if forbidding else "Write one of these.",
        )
        return Role("none", label="its marks are unclear")
    if count := int(forbidden_rows(table, column, role.use, form.options).sum()):
        table.caution(
            "guessed_conflicts",
            f"{table.where(column)} forbids {counted(count, 'pair')}.",
            {
                RIGHT: _flag(column),
                "the column is to be ignored": f"--forbidden-column {shell_word('')}",
            },
        )
    return role
