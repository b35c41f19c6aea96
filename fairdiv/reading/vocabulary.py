"""The words for yes, for no and for a blank, which every table shares."""

import re

from fairdiv.reading.labels import key_of

CHECK_MARKS = frozenset("✓✔☑✅√☒")
#: Beside check marks a cross means no, and alone it may mean either. So it is in neither list.
CROSSES = frozenset("✗✘✖❌\N{MULTIPLICATION SIGN}")

YES = CHECK_MARKS | {
    *("1", "x", "*", "●", "•", "yes", "y", "true", "t", "checked", "selected", "available"),
    *("ja", "oui", "sí", "si", "sì", "sim"),
    # TRUE, as spreadsheets in other languages write it.
    *("wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar", "sant", "sann", "sand", "tosi"),
    *("prawda", "pravda", "igaz", "истина"),
}
NO = frozenset(
    {
        *("0", "☐", "no", "n", "false", "f", "unchecked", "not selected", "unavailable"),
        *("not available", "none", "nothing", "not interested", "no preference", "no thanks"),
        *("unrated", "unranked", "not ranked", "not chosen", "nein", "non", "nee", "não", "nej"),
        *("falsch", "faux", "falso", "onwaar", "falskt", "usann", "falsk", "epätosi"),
        *("fałsz", "nepravda", "hamis", "ложь"),
    }
)
BLANK = frozenset(
    {
        *("", "?", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "[]", "na", "n/a", "n.a.", "nan"),
        *("<na>", "null", "#n/a", "#nv", "#n/d", "#n/b", "tba", "tbc", "tbd"),
        *("unassigned", "not assigned", "unplaced", "not placed"),
    }
)
#: What was decided about somebody, in their favour or against.
CHOSEN = frozenset(
    {
        *("hired", "hire", "admitted", "admit", "accepted", "accept", "approved", "approve"),
        *("selected", "promoted", "shortlisted", "granted", "offer", "offered", "awarded"),
        *("funded", "passed", "pass", "successful", "invited", "interviewed", "chosen"),
    }
)
REFUSED = frozenset(
    {"rejected", "reject", "denied", "deny", "declined", "refused", "failed", "fail"}
    | {"unsuccessful", *(f"{no} {word}" for word in CHOSEN for no in ("not", "no"))}
)
#: An answer that forbids its pair. Formats write it where they have another way to say so.
CONFLICT = "conflict"


def yes_or_no(cell: object) -> bool | None:
    """Read a yes or a no; ``None`` for anything else, a blank too.

    >>> [yes_or_no(cell) for cell in ("WAHR", 1.0, "0.0", " Non", "", "maybe")]
    [True, True, False, False, None, None]
    """
    key = key_of(cell)
    return True if key in YES else False if key in NO else None


def decision_of(cell: object) -> bool | None:
    """Read a yes or a no, also in the words of a decision; ``None`` for anything else.

    >>> [decision_of(cell) for cell in ("Hired", "Not_hired", 0, "waitlisted")]
    [True, False, False, None]
    """
    key = re.sub(r"[_-]", " ", key_of(cell))
    return True if key in CHOSEN else False if key in REFUSED | CROSSES else yes_or_no(cell)


def is_blank(cell: object) -> bool:
    """Tell a cell that gives no answer. Look for known labels first: NA may be somebody's name."""
    return key_of(cell) in BLANK


def names_nothing(cell: object) -> bool:
    """Tell a blank or a no where a name is expected. One letter or digit could be a name.

    >>> [names_nothing(cell) for cell in ("n/a", "None", "N", "0")]
    [True, True, False, False]
    """
    key = key_of(cell)
    return key in BLANK or (key in NO and len(key) > 1)


def tick_of(cell: object) -> bool | None:
    """Read a box that is ticked or not, where a blank is a no; ``None`` for anything else."""
    return False if is_blank(cell) else yes_or_no(cell)


def is_mark(cell: object) -> bool:
    """Tell what the body of a grid holds: a tick, a cross, a number or a blank."""
    key = key_of(cell)
    return (
        tick_of(key) is not None or key in CROSSES or bool(re.fullmatch(r"[\d.,]+(e-?\d+)?", key))
    )
