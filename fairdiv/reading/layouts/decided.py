"""Telling a table of decisions already made from one of wishes."""

from collections.abc import Sequence

from fairdiv.errors import Note
from fairdiv.machine.system import shell_line
from fairdiv.reading.headers import words_of
from fairdiv.reading.labels import key_of
from fairdiv.reading.layouts.form import Form
from fairdiv.reading.table import Column
from fairdiv.reading.vocabulary import CHOSEN, REFUSED, decision_of
from fairdiv.reading.wishes.entries import LaidOut

_DECISION_WORDS = frozenset(
    {*CHOSEN, *REFUSED, "decision", "outcome", "result", "status", "verdict", "callback"}
    | {"admission", "approval", "promotion", "selection", "hiring", "success", "called"}
)
_FILLERS = frozenset(
    {"is", "was", "got", "has", "received", "final", "flag", "y", "n", "yes", "no", "1", "0"}
    | {"job", "loan", "application", "for", "to", "interview", "back", "made", "extended"}
)
_MOST_OUTCOMES = 6
# In fewer rows, ratings may be all 0 or 1 by chance.
_FEWEST_ROWS = 20


def doubt_decisions(form: Form, laid: LaidOut | None, command: Sequence[str]) -> Note | None:
    """Point to ``fairdiv rates`` if a column says who was chosen, in a table of no clear wishes.

    ``laid`` is how the table was read as wishes, if it could be. ``command`` has its path, and the
    flags that would carry over.
    """
    column = _decision_column(form, laid)
    return _not_wishes(form, column, command, laid) if column else None


def _decision_column(form: Form, laid: LaidOut | None) -> Column | None:
    options = form.options
    flags = options.items, options.choices, options.period, options.value_column, options.scale
    columns = [column for column in form.questions if column is not (laid and laid.person)]
    if any(flags) or any(map(form.is_supplied_column, columns)):
        return None
    said = next((column for column in columns if _says_so(form, column)), None)
    if laid is None:
        return said
    used, rows = laid.columns("rating", "value", "choice", "list"), form.table.rows.size
    if 2 * len(laid.people[1]) <= rows:  # Rows of pairs, such as the slots that people selected.
        return None
    if laid.layout.shape == "wide" and not laid.layout.ranked:
        return said or (_lone_yes_or_no(form, list(used)) if rows >= _FEWEST_ROWS else None)
    return said if said in used else None


def _says_so(form: Form, column: Column) -> bool:
    """Tell by the header over a few outcomes, or by cells such as "Hired" and "Rejected"."""
    if form.profile(column).distinct > _MOST_OUTCOMES:
        return False
    cells, words = form.vocabulary([column]), set(words_of(column.heading).split()) - _FILLERS
    headed = bool(words) and words <= _DECISION_WORDS
    answers = set(map(decision_of, cells))
    worded = bool(cells & (CHOSEN - {"selected", "chosen"})) and False in answers
    return worded or (headed and (answers <= {True, False} or bool(cells & (CHOSEN | REFUSED))))


def _lone_yes_or_no(form: Form, items: Sequence[Column]) -> Column | None:
    """Find the one column of yes and no, alone or among measurements, whatever its header."""
    answers = {c: form.vocabulary([c]) for c in items if form.profile(c).distinct <= 3}
    binary = [c for c, cells in answers.items() if set(map(decision_of, cells)) == {True, False}]
    if len(binary) != 1:
        return None
    # Ratings share a scale of a few steps, and ages, years and scores do not.
    measured = all(form.profile(c).distinct > _MOST_OUTCOMES for c in items if c not in binary)
    return binary[0] if measured else None


def _not_wishes(form: Form, column: Column, command: Sequence[str], laid: LaidOut | None) -> Note:
    cells = form.profile(column).answers
    decision = column.name
    if None in map(decision_of, cells):
        decision += f"={next((text for text in cells if key_of(text) in CHOSEN), 'VALUE')}"
    words = ["fairdiv", "rates", command[0], "--decision", decision, *command[1:]]
    seen = (
        f"{form.table.where(column)} seems to say who was chosen, and not what anybody wants. "
        f"To compare the groups' rates, run `{shell_line(words)}`."
    )
    items = list(laid.columns("rating")) if laid else []
    if items:
        return Note("decisions", seen, {"the table does hold wishes": form.flag("--items", items)})
    return Note(
        "decisions", seen, rest="If it does hold wishes, name them with --items or --value-column."
    )
