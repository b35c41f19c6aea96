"""What is known of people besides their wishes, from the data and from ``--people``."""

import shlex
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairdiv.arrays import Floats
from fairdiv.errors import DataError, name_some, suggest
from fairdiv.market import INTERSECTION_JOINER
from fairdiv.reading.headers import (
    PERSON_NAMES,
    asks_who,
    is_number_of_person,
    names_people,
    recognize,
)
from fairdiv.reading.labels import key_of, lost_zeros, merge_labels, positions_among
from fairdiv.reading.numbers import read_numbers
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.owned_rows import OwnedRows
from fairdiv.reading.selection import flagged_ids
from fairdiv.reading.table import Column, Table

_ABSENT = ("na", "n/a", "#n/a", "nan", "null", "-")
_MOST_LABELS_PROPOSED = 12


def id_column(people: Table, options: ReadOptions) -> Column:
    """Find the ids of a people table."""
    flagged = flagged_ids(people, options.person_column)
    if named := flagged or recognize(people.columns, PERSON_NAMES):
        return named
    # "Pupil" heads ids, but "Staff" may head a group, which has fewer labels.
    likely = [people.columns[0], *(c for c in people.columns if names_people(c.name))]
    return max(likely, key=lambda column: len(column.coded()[1]))


def join_people(
    table: Table, people: list[str], data: str, options: ReadOptions
) -> tuple[OwnedRows, list[str]]:
    """Match a people table to those who gave values, by id. Also give those who gave none.

    If the options may seat these, they follow the others among the source's owners.
    """
    column = id_column(table, options)
    others = [
        c for c in table.columns if c is not column and (asks_who(c) or is_number_of_person(c))
    ]
    if others and (positions_among(map(key_of, column.cells), people) < 0).all():
        # A roster has both numbers and addresses, and the form asked for one of them.
        column = max([column, *others], key=lambda c: (positions_among(c.cells, people) >= 0).sum())
    codes, ids = table.ids(column)
    places = positions_among(ids, people)
    strangers = [label for label, place in zip(ids, places, strict=True) if place < 0]
    unlisted = [people[place] for place in np.setdiff1d(np.arange(len(people)), places)]
    zeros = lost_zeros(strangers, unlisted, (table.name, data))
    if (places < 0).all():
        raise DataError(
            zeros
            or f"{table.where(column)} has the ids {name_some(ids)}, but the values are those of "
            f"{name_some(people)}. Use the same ids in both, or name them with --person-column. "
            "If the people head the columns, add --items-in-rows."
        )
    table.cautions.extend([zeros] * bool(zeros))
    if strangers and options.place_all and options.min_items is not None:
        places[places < 0] = len(people) + np.arange(len(strangers))
        people = [*people, *strangers]
        if unlisted and not zeros:
            table.cautions.append(
                f"{data} has people whom {table.name} lacks: {name_some(unlisted)}. Anybody who is "
                "there under another spelling is seated twice, so make the ids agree."
            )
    return OwnedRows(replace(table, key=column), places[codes], people), strangers


def find_column(tables: list[Table], name: str, flag: str) -> Column:
    """Find a column in the first of the tables that has it."""
    for table in tables:
        if column := table.named(name):
            return column
    headers = [column.name for table in tables for column in table.columns]
    files = " and ".join(table.name for table in tables)
    raise DataError(f"{files}: no column {name!r}, which {flag} names. {suggest(name, headers)}")


def _source_of(column: Column, sources: list[OwnedRows]) -> OwnedRows:
    return next(source for source in sources if column in source.table.columns)


def read_groups(
    columns: list[Column], sources: list[OwnedRows], options: ReadOptions
) -> NDArray[Any]:
    """Label each person with the intersection of the columns; ``None`` if any is missing."""
    parts = []
    for column in columns:
        source = _source_of(column, sources)
        table = source.table
        codes, labels = merge_labels(
            column.cells, table.where(column), table.cautions, options.missing
        )
        if absent := [label for label in labels if key_of(label) in _ABSENT]:
            table.cautions.append(
                f"{table.where(column)}: {absent[0]!r} counts as a group. If it means that the "
                f"label is unknown, add --missing {shlex.quote(absent[0])}."
            )
        own = source.one_each(column, np.where(codes < 0, np.nan, codes))
        parts.append(
            np.array([*labels, None], dtype=object)[np.nan_to_num(own, nan=-1).astype(int)]
        )
    if not parts:
        return np.full(len(sources[0].owners), None)
    joined = [
        None if None in row else INTERSECTION_JOINER.join(row) for row in zip(*parts, strict=True)
    ]
    return np.array(joined, dtype=object)


def read_amounts(column: Column, sources: list[OwnedRows], options: ReadOptions) -> Floats:
    """Give a number for each person, such as a budget; NaN where it is missing."""
    source = _source_of(column, sources)
    return source.one_each(column, read_numbers(source.table, [column], options)[:, 0])


def group_advice(columns: list[Column]) -> str:
    """Propose the columns that have few enough labels to be groups."""
    proposals = []
    for column in columns:
        labels = {key_of(cell) for cell in pd.unique(column.cells)[:1000]} - {"", "?"}
        if column.name and 2 <= len(labels) <= _MOST_LABELS_PROPOSED:
            words = not any(label[0].isdigit() for label in labels)
            proposals.append(
                (not words, f"--group {shlex.quote(column.name)} ({len(labels)} labels)")
            )
    ranked = [text for _, text in sorted(proposals, key=lambda pair: pair[0])]
    if not ranked:
        return "Add a column of labels, or a file of them with --people, and name it with --group."
    return f"Name their column, such as {', '.join(ranked[:6])}."
