"""The columns of a log that tell its events apart, and so are neither items nor values."""

import re

import pandas as pd

from fairdiv.reading.headers import words_of
from fairdiv.reading.moments import look_like_moments
from fairdiv.reading.table import Column

_CELLS_JUDGED = 50
# Not "time" alone: a watch time is a value, and the cells tell the others.
_TIMES = re.compile(
    r"(\w+ )*(ts|time ?stamp|datetime|date|epoch)( m?s| utc)?|\w+ at|dt|when|day|week|month|hour"
)
_EVENTS = re.compile(
    r"session|request|(\w+ )?(session|request|req|visit|event|order|transaction|impression|query"
    r"|trace|click|review|row|log) ?(id|uuid|key|no|number)"
)
_IDS = re.compile(r"(\w+ )*(id|isbn( 1[03])?|asin|sku)")
# In lower case only, as "Madrid" may head an item.
_JOINED_IDS = re.compile(r"(?!(\w+_)?(bid|paid|valid|grid)$)[a-z_]+id")


def holds_times(column: Column) -> bool:
    """Tell when events happened, by the header or else by the first cells."""
    by_header = _TIMES.fullmatch(words_of(column.heading))
    return bool(by_header) or look_like_moments(column.top(_CELLS_JUDGED))


def identifies_events(column: Column) -> bool:
    """Tell a header such as ``session_id``."""
    return bool(_EVENTS.fullmatch(words_of(column.heading)))


def numbers_events(column: Column) -> bool:
    """Tell a database's own ``id``, which differs in every row."""
    return words_of(column.heading) == "id" and len(pd.unique(column.cells)) == len(column.cells)


def are_serial(column: Column) -> bool:
    """Tell long whole numbers that lie close together, as ids do and values seldom."""
    numbers = [int(text) if text.isdecimal() else 0 for text in column.top(_CELLS_JUDGED)]
    return bool(numbers) and min(numbers) >= max(10_000, max(numbers) / 2)


def has_id_header(column: Column) -> bool:
    """Tell a header such as ``artistID`` or ``ISBN``."""
    return bool(_IDS.fullmatch(words_of(column.heading)) or _JOINED_IDS.fullmatch(column.heading))


def is_incidental(column: Column) -> bool:
    """Tell a time or an id, which values nothing even if it is the only number."""
    return has_id_header(column) or identifies_events(column) or holds_times(column)
