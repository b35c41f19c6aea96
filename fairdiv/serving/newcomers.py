"""From what a caller knows of some people to their values, and to what they may not have."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, fingerprints, ranks
from fairdiv.errors import DataError, counted, name_some
from fairdiv.serving.history import History, read_history
from fairdiv.serving.labels import Places, luck_of, places_among, warn
from fairdiv.values import Values, ValueTable
from fairdiv.values.alignment import as_floats, refuse_repeats
from fairdiv.values.value_model import ValueModel

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Newcomers:
    """Some people, with a row or an entry for each.

    Attributes:
        people: Their labels.
        values: Of the items that are offered.
        forbidden: Marks what they may not have.
        luck: A number that does not depend on the other people.
        unknown: Whether nothing is known of their wishes. Their values are then the usual ones.
    """

    people: pd.Index
    values: Values
    forbidden: sparse.csr_array
    luck: Integers
    unknown: Mask

    def of_people(self, some: Integers) -> "Newcomers":
        """Keep these."""
        if some.size == len(self.people):
            return self
        rows = self.people[some], self.values.of_people(some), self.forbidden[some]
        return Newcomers(*rows, self.luck[some], self.unknown[some])


class Reception:
    """Reads newcomers for one model."""

    def __init__(self, model: ValueModel) -> None:
        self._model, self._known = model, Places(model.items)
        self.offered = Places(tuple(model.items[place] for place in model.offered))

    def read(
        self, values: Any, vectors: Any, history: Any, forbidden: Any, people: Any
    ) -> Newcomers:
        """Take the arguments of `Allocator.recommend`."""
        if values is not None and vectors is not None:
            raise DataError("Give values or vectors, and not both.")
        if values is None and vectors is None and history is None and people is None:
            raise DataError("Say whom to serve, with values=, vectors=, history= or people=.")
        model = self._model
        had = None if history is None else read_history(history, model, self._known)
        if values is None and vectors is None:
            found = self._from_history(had or read_history([], model, self._known), people)
        elif vectors is None:
            found = self._from_values(values, people)
        else:
            found = self._from_vectors(vectors, people, had)
        barred = [had] if had and model.only_new else []
        if forbidden is not None:
            barred.append(read_history(forbidden, model, self._known, "table of forbidden pairs"))
        for each in barred:
            marks = self._of_offered(_rows_for(found.people, each)).copy()
            marks.data[:] = 1
            marks = marks.maximum(found.forbidden) if found.forbidden.nnz else marks
            found = replace(found, forbidden=marks)
        if model.only_new and not barred and not (values is None and vectors is None):
            warn("The market held back what people had had. Give their history= too, to do so.")
        return found

    def _from_history(self, had: History, people: Any) -> Newcomers:
        model, labels = self._model, had.people
        if model.feedback == "ratings" and model.rank and had.pairs.nnz and not had.valued:
            raise DataError("The model is of ratings, and the history has none. Add a 'value'.")
        if people is not None:
            named = _as_labels(people)
            others = named[places_among(named, labels) < 0]
            labels = labels.append(others) if len(labels) else others
        rated = _with_values(_rows_for(labels, had))
        # Without a model, zeros alone say nothing of what somebody would like.
        telling = rated.data > 0 if model.feedback == "events" or not model.rank else None
        owners = np.arange(len(labels)).repeat(np.diff(rated.indptr))
        unknown = np.bincount(owners, telling, len(labels)) == 0
        _note_default(labels[unknown], "no history of known items")
        vectors = model.fold_in(rated) if len(labels) else np.empty((0, model.rank))
        given = self._of_offered(rated) if model.keeps_given else None
        return _as_newcomers(labels, model.values(vectors, unknown, given), unknown)

    def _from_vectors(self, vectors: Any, people: Any, had: History | None) -> Newcomers:
        model = self._model
        if not model.takes_vectors:
            raise DataError("The market was a table, with no vectors. Give values or a history.")
        rows, labels = _rows_and_labels(vectors, people, "vectors")
        if rows.shape[1] != model.rank:
            raise DataError(
                f"The vectors have {counted(rows.shape[1], 'entry', 'entries')}, and the model's "
                f"have {model.rank}. Give vectors of that model, with the ids as the index."
            )
        _refuse(~np.isfinite(rows.sum(axis=1)), labels, "missing or infinite entries")
        unknown = np.count_nonzero(rows, axis=1) == 0
        _note_default(labels[unknown], "a vector of zeros")
        given = None
        if had and had.valued and model.keeps_given:
            given = self._of_offered(_with_values(_rows_for(labels, had)))
        unlabelled = None if _is_labelled(vectors, people) else rows
        return _as_newcomers(labels, model.values(rows, unknown, given), unknown, unlabelled)

    def _from_values(self, values: Any, people: Any) -> Newcomers:
        if isinstance(values, pd.Series):
            values = values.to_frame().T
        rows, labels = _rows_and_labels(values, people, "values")
        if isinstance(values, pd.DataFrame) and not values.columns.equals(self._items):
            rows = rows[:, self._columns(values.columns)]
        if rows.shape[1] != len(self._items):
            raise DataError(
                f"The values have {counted(rows.shape[1], 'column')}, and the market "
                f"{counted(len(self._items), 'item')}. Give one for each."
            )
        sums = rows.sum(axis=1)
        _refuse(~np.isfinite(sums), labels, "missing or infinite values (a history may have gaps)")
        _refuse(rows.min(axis=1) < 0, labels, "values below 0")
        _note_default(labels[sums == 0], "no value above 0")
        if not sums.all():
            rows = np.where(sums[:, None] == 0, self._model.usual, rows)
        unlabelled = None if _is_labelled(values, people) else rows
        return _as_newcomers(labels, ValueTable(rows), sums == 0, unlabelled)

    @cached_property
    def _items(self) -> pd.Index:
        return pd.Index(self.offered.labels)

    def _columns(self, headers: pd.Index) -> Integers:
        """Give the column of each item."""
        places = self.offered.of(headers.tolist())
        refuse_repeats(self._items[places[places >= 0]], "items")
        columns = np.full(len(self._items), -1)
        columns[places[places >= 0]] = np.flatnonzero(places >= 0)
        if (columns < 0).any():
            raise DataError(
                f"The values lack {counted(int((columns < 0).sum()), 'item')}: "
                f"{name_some(self._items[columns < 0])}. Add them, or give the values as a history."
            )
        if len(others := headers[places < 0]):
            warn(f"Passed over {counted(len(others), 'unknown item')}: {name_some(others)}.")
        return columns

    def _of_offered(self, pairs: sparse.csr_array) -> sparse.csr_array:
        offered = self._model.offered
        return pairs if offered.size == pairs.shape[1] else pairs[:, offered]


def _as_newcomers(
    labels: pd.Index, values: Values, unknown: Mask, unlabelled: Floats | None = None
) -> Newcomers:
    """People without labels are known by their numbers, and only equals by their order."""
    if unlabelled is None or not len(labels):
        luck = luck_of(labels)
    else:
        prints = (fingerprints(np.ascontiguousarray(unlabelled)) >> np.uint64(32)).astype(np.int64)
        luck = (prints + ranks(prints)) % (1 << 32)
    return Newcomers(labels, values, sparse.csr_array(values.shape), luck, unknown)


def _rows_for(people: pd.Index, had: History) -> sparse.csr_array:
    """Put the rows of a history in the order of these people. Stored zeros stay."""
    if people is had.people:
        return had.pairs
    places = places_among(had.people, people)
    if len(people) and len(places) and (places < 0).all():
        warn(
            f"None of the rows about {name_some(had.people)} is about these people: "
            f"{name_some(people)}. Check that the ids agree."
        )
    entries = had.pairs.tocoo()
    kept = places[entries.row] >= 0
    pairs = places[entries.row[kept]], entries.col[kept]
    return sparse.csr_array((entries.data[kept], pairs), (len(people), had.pairs.shape[1]))


def _with_values(pairs: sparse.csr_array) -> sparse.csr_array:
    if not (blank := np.isnan(pairs.data)).any():
        return pairs
    starts = np.r_[0, (~blank).cumsum()][pairs.indptr]
    return sparse.csr_array((pairs.data[~blank], pairs.indices[~blank], starts), pairs.shape)


def _is_labelled(table: Any, people: Any) -> bool:
    return people is not None or isinstance(table, pd.DataFrame)


def _as_labels(people: Any) -> pd.Index:
    labels = pd.Index([people] if np.isscalar(people) else people)
    refuse_repeats(labels, "people")
    return labels


def _as_numbers(table: Any, what: str) -> Floats:
    """Copy only what must be converted, as a batch's values may take gigabytes."""
    if sparse.issparse(table):
        table = table.toarray()
    plain = table.to_numpy() if isinstance(table, pd.DataFrame) else table
    if type(plain) is np.ndarray and plain.dtype == np.float64:
        return plain
    return as_floats(table, what)


def _rows_and_labels(table: Any, people: Any, what: str) -> tuple[Floats, pd.Index]:
    rows = np.atleast_2d(_as_numbers(table, what))
    if people is None:
        people = table.index if isinstance(table, pd.DataFrame) else pd.RangeIndex(len(rows))
    labels = _as_labels(people)
    if rows.ndim != 2 or len(labels) != len(rows):
        raise DataError(
            f"The {what} have shape {rows.shape}, for {counted(len(labels), 'person', 'people')}. "
            "Give a row for each."
        )
    return rows, labels


def _refuse(faulty: Mask, labels: pd.Index, fault: str) -> None:
    if faulty.any():
        who = counted(int(faulty.sum()), "person has", "people have")
        raise DataError(f"{who} {fault}: {name_some(labels[faulty])}. Correct these.")


def _note_default(labels: pd.Index, reason: str) -> None:
    if len(labels):
        who = counted(len(labels), "person", "people")
        warn(f"Gave the default list to {who} with {reason}: {name_some(labels)}.")
