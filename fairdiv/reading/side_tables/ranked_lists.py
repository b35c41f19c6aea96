"""The ranks and scores beside the items of a served list, which may look like items' ids."""

import re

import pandas as pd

from fairdiv.reading.headers import ITEM_WORDS, word_set, words_of
from fairdiv.reading.labels import key_of
from fairdiv.reading.numbers import is_number
from fairdiv.reading.side_tables.name_lists import distinct
from fairdiv.reading.table import Column

# A number at the end makes it one of several columns of items, as in "Rank 1".
_RANK_OR_SCORE = re.compile(
    r"(\w+ )*(rank(ing)?|pos(ition)?|order|idx|index|score|rating|pred(iction|icted)?|relevance"
    r"|similarity|time ?stamp|ts)( in \w+)?"
)


def is_rank_or_score(column: Column) -> bool:
    """Tell numbers under a header such as ``rank``, ``item_position`` or ``model score``."""
    if not _RANK_OR_SCORE.fullmatch(words_of(column.name)):
        return False
    return all(is_number(key_of(cell)) for cell in distinct(column))


def orders_a_list(column: Column, people: Column) -> bool:
    """Tell those, or under any other header numbers that count up each person's rows."""
    if is_rank_or_score(column):
        return True
    if word_set(column.name) & ITEM_WORDS or "amount" in word_set(column.name):
        return False
    numbers = pd.Series(pd.to_numeric(column.cells, errors="coerce"))
    if numbers.isna().any() or numbers.min() not in (0, 1):
        return False
    by_person = numbers.groupby(pd.factorize(people.cells)[0])
    counts_up = (by_person.rank(method="first") - 1 + numbers.min() == numbers).all()
    return bool(counts_up and (by_person.size() > 1).sum() > 2)
