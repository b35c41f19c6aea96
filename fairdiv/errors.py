"""What fairdiv raises and warns, and the wording that its messages share."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches

_MOST_NAMED = 5
#: The exit status of a command that finished, and found a limit of the user's breached.
BREACHED = 3
#: The answer that confirms what the reader did.
RIGHT = "that is right"
#: The answer whose ``--scale`` is only a proposal.
VALUED = "the words have these values"
#: A flag, or a rule by its name in Python. A label in quotes is passed over, whatever it holds.
FLAG = re.compile(
    r"""(?<!\w)(?:'.*?'(?!\w)|".*?"|“.*?”|--([a-z-]+)|(m(?:in|ax)_[a-z]+)\b(?!\.\w))"""
)


def flag_in(match: re.Match[str]) -> str:
    """Give the keyword of what `FLAG` found; nothing for a label."""
    return (match[1] or match[2] or "").replace("-", "_")


@dataclass(frozen=True)
class Note:
    """A warning or an error in parts, so that a program need not read its English.

    >>> note = Note("guessed_ranks", "1 is the best.", {RIGHT: "--ranks", "not": "--scale 1=1"})
    >>> str(note), sorted(note.flags)
    ('1 is the best. Confirm it with --ranks. If not, add --scale 1=1.', ['ranks', 'scale'])

    Attributes:
        code: What kind of thing was seen.
        seen: That, in words.
        answers: What may be the case, each with the flags that say so, quoted for a shell.
        rest: Advice that no fixed flags can follow.
        about: The keywords of flags that have a part in it, and that its text does not name.
        rows: The form's rows that somebody must see to answer it, as its program numbers them.
    """

    code: str
    seen: str
    answers: Mapping[str, str] = field(default_factory=dict, hash=False)
    rest: str = ""
    about: tuple[str, ...] = ()
    rows: tuple[int, ...] = ()

    def __str__(self) -> str:
        mends = (
            f"Confirm it with {flags}." if case == RIGHT else f"If {case}, add {flags}."
            for case, flags in self.answers.items()
        )
        return " ".join(filter(None, [self.seen, *mends, self.rest]))

    @property
    def flags(self) -> set[str]:
        """The keywords of all the flags that have a part in it, or settle it."""
        return {*self.about, *map(flag_in, FLAG.finditer(str(self)))} - {""}


class DataError(ValueError):
    """The input cannot be used. The message names the cause and the mend."""

    def __init__(self, *messages: object) -> None:
        super().__init__(*(str(each) if isinstance(each, Note) else each for each in messages))
        self._notes = [
            each if isinstance(each, Note) else Note("refused", str(each))
            for each in messages
            if each
        ]

    def __str__(self) -> str:
        """Join the messages, of which there may be several."""
        return " ".join(filter(None, map(str, self.args)))


def notes_of(error: Exception) -> tuple[Note, ...]:
    """Give an error's messages apart, so that each doubt among them can be asked."""
    return tuple(error._notes) if isinstance(error, DataError) else (Note("failed", str(error)),)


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


def ordinal(number: int) -> str:
    """Write a place in an order.

    >>> [ordinal(number) for number in (1, 2, 3, 4, 11, 22)]
    ['1st', '2nd', '3rd', '4th', '11th', '22nd']
    """
    last = 0 if number % 100 in (11, 12, 13) else number % 10
    return f"{number}{ {1: 'st', 2: 'nd', 3: 'rd'}.get(last, 'th') }"
