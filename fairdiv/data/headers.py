"""What a column's header says that it holds."""

import re
from collections.abc import Sequence

from fairdiv.data.table import Column

# Each in order of preference.
PERSON_NAMES = (
    *("person", "user", "student", "respondent", "response", "participant", "applicant"),
    *("candidate", "agent", "buyer", "bidder", "customer", "employee", "member", "id", "uid"),
    *("name", "fullname", "email", "emailaddress"),
)
ITEM_NAMES = (
    *("item", "movie", "film", "course", "product", "good", "seat", "slot", "job", "object"),
    *("resource", "option", "book", "project", "title"),
)
VALUE_NAMES = ("value", "rating", "score", "valuation", "utility", "preference", "bid", "points")
_TRAITS_AND_SUMMARIES = re.compile(
    r"age|timestamp|year|zip|zipcode|total|sum|average|avg|mean|gender|sex"
)
_RANKS = re.compile(r"\w*rank(ing|s|ed)?|priority|(preference|choice)?order|position|place|choice")


def _plain(header: str) -> str:
    return re.sub(r"[\W_]", "", header.casefold())


def recognize(columns: Sequence[Column], names: Sequence[str]) -> Column | None:
    """Find a column with one of the usual names, such as ``user``, ``User ID`` or ``user_name``."""
    for name in names:
        for ending in ("id", "", "s", "name", "number", "no"):
            if found := [column for column in columns if _plain(column.name) == name + ending]:
                return found[0]
    return None


def is_unnamed(column: Column) -> bool:
    """Tell an empty header, or the one that pandas gives in its place."""
    return _plain(column.name) in ("", "unnamed0")


def is_trait_or_summary(column: Column) -> bool:
    """Tell numbers that describe a person or sum up a row, and so value nothing."""
    return bool(_TRAITS_AND_SUMMARIES.fullmatch(_plain(column.name)))


def is_rank(column: Column) -> bool:
    """Tell numbers of which the lowest is usually the best."""
    return bool(_RANKS.fullmatch(_plain(column.name)))
