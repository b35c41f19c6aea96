"""Words of a command as PowerShell takes them, and cmd too wherever both can agree."""

import re

_PLAIN = re.compile(r"(?!-\w)[\w+=:./\\-]+")  # PowerShell would cut -a.b in two.
# What one of them, or the program's own start, would not leave alone between double quotes.
_NOT_IN_DOUBLE_QUOTES = re.compile(r'[$`"\u201c-\u201e]|%.+%|\\\Z')
_SINGLE_QUOTE = "['\u2018-\u201b]"  # PowerShell takes curly ones too.
_QUOTED = re.compile(r"\"([^\"]*)\"|'((?:[^']|'')*)'")


def quote(word: str) -> str:
    r"""Do as `shlex.quote`.

    >>> print(*map(quote, [r"C:\forms\a.csv", "Child's name", "it's $5"]))
    C:\forms\a.csv "Child's name" 'it''s $5'
    """
    if _PLAIN.fullmatch(word):
        return word
    if _NOT_IN_DOUBLE_QUOTES.search(word):
        return "'" + re.sub(_SINGLE_QUOTE, r"\g<0>\g<0>", word) + "'"
    return f'"{word}"'


def split(command: str) -> list[str]:
    """Do as `shlex.split`, for words that `quote` wrote."""
    words = re.finditer(rf"(?:{_QUOTED.pattern}|\S)+", command)
    return [_QUOTED.sub(_unquoted, word[0]) for word in words]


def _unquoted(quoted: re.Match[str]) -> str:
    return quoted[1] or re.sub(rf"({_SINGLE_QUOTE})\1", r"\1", quoted[2] or "")
