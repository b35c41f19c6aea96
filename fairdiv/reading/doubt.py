"""A message that can also be put as a question."""

from collections.abc import Mapping
from typing import Self

#: The answer that confirms what the reader did.
RIGHT = "that is right"
#: The answer whose ``--scale`` is only a proposal.
VALUED = "the words have these values"


class Doubt(str):
    """The message of a warning or an error, which keeps its parts for a page to make buttons of.

    >>> Doubt("1 was read as the best.", {RIGHT: "--ranks", "higher is better": "--scale 1=1"})
    '1 was read as the best. Confirm it with --ranks. If higher is better, add --scale 1=1.'

    Attributes:
        seen: What is unclear.
        answers: What may be the case, each with the flags that say so, quoted for a shell.
        rest: Advice that no fixed flags can follow.
    """

    seen: str
    answers: Mapping[str, str]
    rest: str

    def __new__(cls, seen: str, answers: Mapping[str, str] = {}, rest: str = "") -> Self:
        """Write the message from its parts."""
        mends = (
            f"Confirm it with {flags}." if case == RIGHT else f"If {case}, add {flags}."
            for case, flags in answers.items()
        )
        doubt = super().__new__(cls, " ".join(filter(None, [seen, *mends, rest])))
        doubt.seen, doubt.answers, doubt.rest = seen, answers, rest
        return doubt
