"""What is known of people besides their wishes, from the data and from ``--people``."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairdiv.arrays import Floats
from fairdiv.errors import DataError, name_some
from fairdiv.machine.system import shell_word
from fairdiv.market import INTERSECTION_JOINER
from fairdiv.reading.bands import coded_labels, doubt_blanks, many_numbers
from fairdiv.reading.headers import (
    PERSON_NAMES,
    asks_who,
    is_number_of_person,
    name_part,
    names_people,
    recognize,
)
from fairdiv.reading.labels import Keys, key_of, lost_zeros, positions_among, text_of
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.owned_rows import OwnedRows
from fairdiv.reading.selection import flagged_ids, joined
from fairdiv.reading.table import CellTable, Column
from fairdiv.reading.vocabulary import BLANK, is_blank

_MOST_LABELS_PROPOSED = 12


def id_column(people: CellTable, options: ReadOptions) -> Column:
    """Find the ids of a people table."""
    flagged = flagged_ids(people, options.person_column)
    if named := flagged or recognize(people.columns, PERSON_NAMES):
        return named
    # "Pupil" heads ids, but "Staff" may head a group, which has fewer labels.
    likely = [people.columns[0], *(c for c in people.columns if names_people(c.name))]
    return max(likely, key=lambda column: len(column.coded()[1]))


def join_people(
    table: CellTable, people: list[str], data: str, options: ReadOptions
) -> tuple[OwnedRows, list[str]]:
    """Match a people table to those who gave values, by id. Also give those who gave none.

    If the options may seat these, they follow the others among the source's owners.
    """
    column = id_column(table, options)
    others = [joined(parts) for parts in naming_columns(table.columns) if parts != [column]]
    if others and (positions_among(map(key_of, column.cells), people) < 0).all():
        # A roster has both numbers and addresses, and the form asked for one of them.
        column = max([column, *others], key=lambda c: (positions_among(c.cells, people) >= 0).sum())
    codes, ids = table.ids(column)
    table.note_repeated(codes, ids, "person")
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
    if Keys(map(key_of, unlisted)).has(column.name):
        raise DataError(
            f"{table.name} starts with {column.name!r}, who is one of the people. Add a header "
            "row, such as 'Name,Group', or give it with --people-columns."
        )
    if zeros:
        table.caution("lost_zeros", zeros)
    if strangers and options.place_all and options.min_items is not None:
        places[places < 0] = len(people) + np.arange(len(strangers))
        people = [*people, *strangers]
        if unlisted and not zeros:
            table.caution(
                "unknown_people",
                f"{data} has people whom {table.name} lacks: {name_some(unlisted)}. Anybody who is "
                "there under another spelling is seated twice, so make the ids agree.",
            )
    return OwnedRows(replace(table, key=column), places[codes], people), strangers


@dataclass(frozen=True, eq=False)
class AboutPeople:
    """The rows about each person: in the data, and then in ``--people`` if that was given."""

    sources: list[OwnedRows]
    options: ReadOptions

    @property
    def people(self) -> list[str]:
        """Everyone, those who take no part too. Each answer has an entry for each of them."""
        return self.sources[0].owners

    @property
    def tables(self) -> list[CellTable]:
        """Where to look for a column. ``--people`` goes first."""
        return [source.table for source in reversed(self.sources)]

    def labels(self, column: Column, *, banded: bool = False) -> NDArray[Any]:
        """Give each person's cell as text, or if ``banded`` by ``--bands``; ``None`` if blank."""
        source, options = self._source_of(column), self.options
        options = options if banded else replace(options, bands=())
        codes, labels = coded_labels(source.table, column, options)
        own = source.one_each(column, np.where(codes < 0, np.nan, codes))
        return np.array([*labels, None], dtype=object).take(np.nan_to_num(own, nan=-1).astype(int))

    def numbers(self, column: Column, *, signed: bool = False, whole: bool = False) -> Floats:
        """Give each person's number, such as a budget; NaN where it is missing."""
        return self._source_of(column).numbers(column, self.options, signed=signed, whole=whole)

    def groups(self, columns: list[Column]) -> NDArray[Any]:
        """Label each person with the intersection of the columns; ``None`` if any is missing."""
        parts = [self.labels(column, banded=True) for column in columns]
        for column, labels in zip(columns, parts, strict=True):
            table, distinct = self._source_of(column).table, list(filter(None, pd.unique(labels)))
            doubt_blanks(table, column, distinct)
            if doubt := many_numbers(table, column, distinct, self.options):
                table.cautions.append(doubt)
        return _intersections(parts)

    def intersections(self, columns: list[Column]) -> NDArray[Any]:
        """Do the same for strata, or for people of whom nothing need be said."""
        return _intersections([self.labels(column, banded=True) for column in columns])

    def of_strangers(self, strangers: list[str]) -> "AboutPeople":
        """Give what ``--people`` says, in their first rows, of those who are not in the data."""
        data, listed = self.sources
        assert listed.table.key is not None
        codes, ids = listed.table.ids(listed.table.key)
        owners, firsts = np.full(codes.size, -1), np.unique(codes, return_index=True)[1]
        owners[firsts] = pd.Index(strangers).get_indexer(ids)
        nobody = OwnedRows(data.table, np.full(data.owner_of_row.size, -1), strangers)
        return AboutPeople([nobody, OwnedRows(listed.table, owners, strangers)], self.options)

    def other_names(self, wishes: Collection[Column]) -> dict[str, list[str]]:
        """Give the names, addresses and numbers beside the ids, each with whom it may stand for."""
        meant: dict[str, dict[str, None]] = defaultdict(dict)
        for source in self.sources:
            if not (
                columns := naming_columns([c for c in source.table.columns if c not in wishes])
            ):
                continue
            owners, rows = np.unique(source.owner_of_row, return_index=True)
            people = [self.people[owner] for owner in owners[owners >= 0].tolist()]
            for parts in columns:
                cells = joined([replace(c, cells=c.cells[rows[owners >= 0]]) for c in parts]).cells
                for name, person in zip(map(text_of, cells), people, strict=True):
                    if name != person and not is_blank(name):
                        meant[name][person] = None
        return {name: list(people) for name, people in meant.items()}

    def _source_of(self, column: Column) -> OwnedRows:
        return next(source for source in self.sources if column in source.table.columns)


def _intersections(parts: list[NDArray[Any]]) -> NDArray[Any]:
    rows = zip(*parts, strict=True)
    return np.array([None if None in r else INTERSECTION_JOINER.join(r) for r in rows], object)


def naming_columns(columns: Sequence[Column]) -> list[list[Column]]:
    """List the ways to tell who somebody is: a name, perhaps in parts, an address or a number."""
    whole = [[column] for column in columns if asks_who(column) or is_number_of_person(column)]
    return [*whole, parts] if (parts := name_parts(columns)) else whole


def name_parts(columns: Sequence[Column]) -> list[Column]:
    """Find the first name and the last name, or the one of them that there is."""
    found = (next((c for c in columns if name_part(c) == part), None) for part in (0, 1))
    return list(filter(None, found))


def group_advice(columns: list[Column]) -> str:
    """Propose the columns that have few enough labels to be groups."""
    proposals = []
    for column in columns:
        labels = {key_of(cell) for cell in pd.unique(column.cells)[:1000]} - BLANK
        if column.name and 2 <= len(labels) <= _MOST_LABELS_PROPOSED:
            words = not any(label[0].isdigit() for label in labels)
            proposals.append(
                (not words, f"--group {shell_word(column.name)} ({len(labels)} labels)")
            )
    ranked = [text for _, text in sorted(proposals, key=lambda pair: pair[0])]
    if not ranked:
        return "Add a column of labels, or a file of them with --people, and name it with --group."
    return f"Name their column, such as {', '.join(ranked[:6])}."
