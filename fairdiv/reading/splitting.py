"""The one splitter of cells that hold several names."""

import re
from collections.abc import Callable

from fairdiv.reading.labels import text_of

#: All that people put between names. A space is not among them: Art History is one name.
ANY_SEPARATOR = re.compile(r"[\n;,|/+&]|(?<=\s)and(?=\s)", re.IGNORECASE)
_MOST_PIECES_IN_A_NAME = 12


def split_cell(
    cell: object,
    is_known: Callable[[str], object] | None = None,
    separator: re.Pattern[str] = ANY_SEPARATOR,
) -> list[str]:
    """Give the names in a cell, known or not. A known name is never cut.

    Spaces divide only known codes, such as ``p3 p1``.

    >>> known = {"Art", "History", "Art, Design", "C++", "p1", "p3"}.__contains__
    >>> split_cell("Art, Design, C++ and Art History; p3 p1", known)
    ['Art, Design', 'C++', 'Art History', 'p3', 'p1']
    """
    text = cell if isinstance(cell, str) else text_of(cell)
    if is_known is None:
        return [name for piece in separator.split(text) if (name := text_of(piece))]
    cuts = [0, *(cut for gap in separator.finditer(text) for cut in gap.span()), len(text)]
    starts, ends = cuts[::2], cuts[1::2]
    # For each piece, the reading from there on with the fewest unknown names, and their number.
    readings: dict[int, tuple[int, list[str]]] = {len(starts): (0, [])}
    for first in reversed(range(len(starts))):
        ways = [
            (readings[last + 1][0], [name, *readings[last + 1][1]])
            for last in reversed(range(first, min(first + _MOST_PIECES_IN_A_NAME, len(starts))))
            if is_known(name := text_of(text[starts[first] : ends[last]]))
        ]
        piece, (unknown, rest) = text_of(text[starts[first] : ends[first]]), readings[first + 1]
        if all(is_code(word) and is_known(word) for word in piece.split()):
            ways.append((unknown, [*piece.split(), *rest]))
        else:
            ways.append((unknown + 1, [piece, *rest]))
        readings[first] = min(ways, key=lambda way: way[0])  # The longest name wins a tie.
    return readings[0][1]


def is_code(word: str) -> bool:
    """Tell an id such as ``p3`` or ``B`` from a word that could be part of a longer name."""
    return len(word) == 1 or any(map(str.isdigit, word))
