"""Tab-separated text in which a quotation mark is a letter like any other."""

import re
from collections import Counter

# A cell that opens with a quote, and is not quoted to its end as CSV would have it.
_BARE = re.compile(r'(?<![^\t\r\n]) *"(?!(?:[^"\t\r\n]|"")*+" *(?:[\t\r\n]|\Z))')
_WITH_QUOTE = re.compile(r'(?<![^\t\r\n])[^"\t\r\n]*+"[^\t\r\n]*')
_SAMPLE_LINES = 200


def has_bare_quotes(text: str) -> bool:
    r"""Tell quotes that quote nothing: the lines where they open are whole rows as they stand.

    >>> has_bare_quotes('a\t"Weird Al\nb\tRed\n'), has_bare_quotes('a\t"two\nlines"\nb\tRed\n')
    (True, False)
    """
    if "\t" not in text or '"' not in text or not _BARE.search(text):
        return False
    lines = [line for line in re.split(r"[\r\n]", text) if line.strip()]
    tabs = [line.count("\t") for line in lines]
    usual = Counter(tabs[:_SAMPLE_LINES]).most_common(1)[0][0]
    opening = (n for n, line in enumerate(lines) if '"' in line and _BARE.search(line))
    return usual > 0 and all(set(tabs[n : n + 2]) == {usual} for n in opening)


def with_quotes_escaped(text: str) -> str:
    """Quote each cell that holds a quote, so that a parser of CSV gives it back as it is."""
    return _WITH_QUOTE.sub(lambda cell: '"{}"'.format(cell[0].replace('"', '""')), text)
