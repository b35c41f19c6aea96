"""Items that do not run."""

from collections.abc import Sequence

_MOST_CANCELLED_NAMED = 30


def describe_cancelled(items: Sequence[str]) -> list[str]:
    """Name the items that do not run, if there are any."""
    names = ", ".join(map(repr, items[:_MOST_CANCELLED_NAMED]))
    rest = len(items) - _MOST_CANCELLED_NAMED
    names += f" and {rest:,} more" if rest > 0 else ""
    return [f"Cancelled, because too few people would take part: {names}."] if items else []
