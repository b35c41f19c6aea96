"""Numbers and lists as they stand in a sentence."""

MOST_NAMED = 6
_LONGEST_LABEL = 26


def percent(fraction: float) -> str:
    """Write a fraction as a percentage, with a second decimal where one would hide it.

    >>> percent(0.853), percent(0.9996), percent(1.0)
    ('85.3%', '99.96%', '100.0%')
    """
    close = 5e-5 <= min(abs(fraction), abs(1 - fraction)) < 1e-3
    return f"{fraction:.2%}" if close else f"{fraction:.1%}"


def change(fraction: float) -> str:
    """Word a relative change.

    >>> change(0.031), change(-0.2), change(1e-12)
    ('gains 3.1%', 'loses 20.0%', 'is unchanged')
    """
    if abs(fraction) < 5e-5:
        return "is unchanged"
    return f"{'gains' if fraction > 0 else 'loses'} {percent(abs(fraction))}"


def number(value: float | None, digits: int = 3) -> str:
    """Write a figure for a table, with no minus before a zero."""
    return "n/a" if value is None else f"{value:z.{digits}f}"


def listed(parts: list[str]) -> str:
    """Join the parts of a sentence.

    >>> listed(["a", "b", "c"])
    'a, b and c'
    """
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def how_often(p_value: float) -> str:
    """Word a p-value. A joined one is an upper bound, which says little once it is large."""
    if p_value > 0.5:
        return "often"
    return "at most 1 time in 1,000" if p_value <= 0.001 else f"{percent(p_value)} of the time"


def ratio(value: float | None) -> str:
    """Write a ratio, with as many decimals as show on which side of 0.8 or of 1 it is.

    >>> ratio(2 / 3), ratio(0.8), ratio(0.7996), ratio(0.998)
    ('0.67', '0.80', '0.7996', '0.998')
    """
    if value is None:
        return "n/a"
    digits = next((n for n in range(2, 7) if round(value, n) not in (0.8, 1)), 2)
    return f"{value:.{digits}f}"


def against(value: float, limit: float) -> str:
    """Write a figure with as many digits as set it apart from its limit.

    >>> against(0.615686, 0.8), against(0.79996, 0.8)
    ('0.616', '0.79996')
    """
    return next(
        (text for n in range(3, 10) if float(text := f"{value:.{n}g}") != limit), f"{value}"
    )


def some(parts: list[str]) -> str:
    """Join the first few parts of a sentence, and count the rest."""
    rest = len(parts) - MOST_NAMED
    return listed([*parts[:MOST_NAMED], f"{rest:,} more"] if rest > 0 else parts)


def groups_named(parts: list[str]) -> str:
    """Name some groups.

    >>> groups_named(["“F”", "“X”"])
    'groups “F” and “X”'
    """
    return f"{'groups' if len(parts) > 1 else 'group'} {some(parts)}"


def short(label: str) -> str:
    """Fit a label into a plot or a short line; the tables have it in full."""
    label = "".join(char if char.isprintable() else " " for char in label)
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"
