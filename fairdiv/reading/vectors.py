"""``--person-vectors`` and ``--item-vectors``: a platform's own model, in place of ours."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd
from scipy import sparse

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import DataError, counted, name_some
from fairdiv.reading.dataset import Dataset
from fairdiv.reading.labels import Keys, lost_zeros, positions_among
from fairdiv.reading.layout import Layout, Role
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.side_tables.vector_table import VectorTable, read_vector_table
from fairdiv.reading.source import Source
from fairdiv.reading.table import CellTable
from fairdiv.reading.wishes.entries import LaidOut
from fairdiv.reading.wishes.matrix import Wishes

_PAIRS_JUDGED = 10_000


@dataclass(frozen=True, eq=False)
class Vectors:
    """The people and the items of a market, each with a vector."""

    people: VectorTable
    items: VectorTable

    @classmethod
    def read(cls, people: Source, items: Source, options: ReadOptions) -> "Vectors":
        """Read both files."""
        ours, theirs = read_vector_table(people, options), read_vector_table(items, options)
        if (width := ours.numbers.shape[1]) != theirs.numbers.shape[1]:
            raise DataError(
                f"{ours.table.at(0)} has {counted(width, 'number')}, and {theirs.table.at(0)} has "
                f"{theirs.numbers.shape[1]}. Give vectors of one length, from one model."
            )
        if cold := [ours.labels[row] for row in np.flatnonzero(~ours.numbers.any(axis=1))]:
            seen = (
                f"{ours.table.name} has only zeros for {name_some(cold)}, who like all items alike."
            )
            ours.table.caution("zero_vector", seen)
        return cls(ours, theirs)

    def added_to(self, dataset: Dataset) -> Dataset:
        """Give a data set its vectors. Who or what only a side table names gets zeros."""

        def looked_up(side: VectorTable, labels: pd.Index) -> Floats:
            places = pd.Index(side.labels).get_indexer(labels)
            return np.where(places[:, None] >= 0, side.numbers[places], 0.0)

        people, items = dataset.labels
        cautions = [*dataset.cautions, *self.people.table.cautions, *self.items.table.cautions]
        return replace(
            dataset,
            vectors=(looked_up(self.people, people), looked_up(self.items, items)),
            cautions=list(dict.fromkeys(cautions)),
        )

    def alone(self, options: ReadOptions) -> tuple[LaidOut, Wishes]:
        """Stand in for the data, as a table of people who have rated nothing."""
        table, people, items = self.people.table, self.people.labels, self.items.labels
        wishes = Wishes(
            values=sparse.coo_array((len(people), len(items))),
            ranks=None,
            forbidden=np.empty((0, 2), np.int64),
            people=people,
            items=items,
            person_of_row=np.arange(len(people)),
            meaning="values",
            item_under={},
            unchosen=[],
            offers=[],
            understood=[self._described],
        )
        return LaidOut(table, Layout("wide", (Role("person"),), False), options, Keys()), wishes

    def around(self, wishes: Wishes, data: CellTable, options: ReadOptions) -> Wishes:
        """Move the data's pairs to the people and items that have vectors."""
        if wishes.ranks is not None or wishes.offers or options.signed:
            raise DataError(
                "Vectors go with ratings or a log, not with choices, ranks, periods or --signed. "
                f"Leave out {data.name}, or the vectors."
            )
        who = _places(wishes.people, self.people, data, "people")
        what = _places(wishes.items, self.items, data, "items")
        rows, columns = who[wishes.values.row], what[wishes.values.col]
        kept, size = (rows >= 0) & (columns >= 0), (len(self.people.labels), len(self.items.labels))
        values = sparse.coo_array((wishes.values.data[kept], (rows[kept], columns[kept])), size)
        forbidden = np.column_stack([who[wishes.forbidden[:, 0]], what[wishes.forbidden[:, 1]]])
        said = self._described
        if wishes.meaning == "values" and not (options.tally or options.only_new):
            said += f" The values in {data.name} stand."
            self._doubt_scale(values, data)
        return replace(
            wishes,
            values=values,
            forbidden=forbidden[(forbidden >= 0).all(axis=1)],
            people=self.people.labels,
            items=self.items.labels,
            person_of_row=np.r_[who, -1][wishes.person_of_row],
            unchosen=[*wishes.unchosen, *compress(wishes.items, what < 0)],
            understood=[*wishes.understood, said],
        )

    @property
    def _described(self) -> str:
        return (
            f"A value is the product of a person's vector in {self.people.table.name} and an "
            f"item's in {self.items.table.name}."
        )

    def _doubt_scale(self, values: sparse.coo_array, data: CellTable) -> None:
        some = slice(None, None, values.nnz // _PAIRS_JUDGED + 1)
        products = self.people.numbers[values.row[some]] * self.items.numbers[values.col[some]]
        given, predicted = values.data[some].sum(), products.sum()
        if values.nnz and not given / 2 <= predicted <= 2 * given:
            data.caution(
                "vectors_on_another_scale",
                f"The values in {data.name} average {given / len(products):.3g}, and the vectors "
                f"give the same pairs {predicted / len(products):.3g}.",
                {"only the vectors should count": "--repeats count"},
            )


def _places(labels: list[str], side: VectorTable, data: CellTable, noun: str) -> Integers:
    places = positions_among(labels, side.labels)
    lacking = list(compress(labels, places < 0))
    zeros = lost_zeros(lacking, side.labels, (data.name, side.table.name))
    if len(lacking) == len(labels):
        raise DataError(
            zeros
            or f"{side.table.name} has the ids {name_some(side.labels)}, but the {noun} of "
            f"{data.name} are {name_some(labels)}. Use the same ids in both."
        )
    if lacking:
        seen = f"Left out the {noun} without a vector in {side.table.name}: {name_some(lacking)}."
        data.caution("no_vector", seen, rest=zeros)
    return places
