"""What fairdiv raises and warns, and the wording that its messages share."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

_MOST_NAMED = 5
#: The exit status of a command that finished, and found a limit of the user's breached.
BREACHED = 3


class DataError(ValueError):
    """The input cannot be used. The message names the cause and the mend."""

    def __str__(self) -> str:
        """Join the messages, of which there may be several."""
        return " ".join(filter(None, map(str, self.args)))


class SolverError(RuntimeError):
    """No answer could be certified."""


class TimeLimitError(SolverError):
    """A solve ran out of time. Each command adds how its own limit is raised."""


class PassingError(RuntimeError):
    """A fault that may be gone on another try: a busy workspace, a killed process."""


class RunError(RuntimeError):
    """Something other than the data or a solver stopped a run, such as a full disk."""


class DataWarning(UserWarning):
    """The input was used, but something about it should be known."""


def exit_status(error: BaseException) -> int:
    """Give the status that a command exits with for an error."""
    if isinstance(error, DataError):
        return 2
    return 75 if isinstance(error, PassingError) else 1


def name_some(labels: Iterable[object]) -> str:
    """Quote the first few labels and count the rest.

    >>> name_some("abcdefg")
    "'a', 'b', 'c', 'd', 'e' and 2 more"
    """
    texts = [str(label) for label in labels]
    named = ", ".join(map(repr, texts[:_MOST_NAMED]))
    rest = len(texts) - _MOST_NAMED
    return f"{named} and {rest:,} more" if rest > 0 else named


def suggest(wrong: object, choices: Iterable[object]) -> str:
    """Write a sentence that points from a wrong name to the nearest right one.

    >>> suggest("gendr", ["Age", "Gender"])
    "Did you mean 'Gender'?"
    """
    by_folded = {str(choice).casefold(): str(choice) for choice in choices}
    nearest = get_close_matches(str(wrong).casefold(), by_folded, n=1, cutoff=0.5)
    if nearest:
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    return f"Choose from {name_some(by_folded.values())}."


def printable(text: object) -> str:
    r"""Spell out control characters, so that a label cannot steer the terminal.

    >>> printable("a\x1b[2Jb")
    'a\\x1b[2Jb'
    """
    return "".join(
        char if char.isprintable() or char == "\xa0" else repr(char)[1:-1] for char in str(text)
    )


def without_password(text: str) -> str:
    """Take the login out of any address in a text.

    >>> without_password("at https://ann:secret@mlflow.example/api")
    'at https://mlflow.example/api'
    """
    return re.sub(r"(?<=://)[^/\s]*@", "", text)


def counted(count: int, singular: str, plural: str | None = None) -> str:
    """Write a count with its noun.

    >>> counted(1, "person", "people"), counted(1200, "item")
    ('1 person', '1,200 items')
    """
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"
