"""A caller's table or vectors, copied and checked."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from fairdiv.arrays import Floats, Integers, Matrix
from fairdiv.errors import DataError, name_some
from fairdiv.values.alignment import aligned, as_floats
from fairdiv.values.computed import Factored
from fairdiv.values.interface import Values
from fairdiv.values.limits import refuse_oversize, refuse_oversize_factors
from fairdiv.values.table import ValueTable


def copied(valuations: Any) -> Values:
    """Copy any table. Computed values never change, so they are taken as they are."""
    if isinstance(valuations, Values):
        if not valuations.is_table:
            return valuations
        valuations = valuations.table()
    if len(getattr(valuations, "shape", ())) == 2:
        refuse_oversize(valuations.shape[0], valuations.shape[1], valuations.size)
    if sparse.issparse(valuations):
        matrix = sparse.csr_array(valuations, dtype=np.float64, copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    else:
        matrix = as_floats(valuations, "valuations")
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise DataError(
            f"The valuations have shape {matrix.shape}. "
            "Give a table with a row per person and a column per item, at least one of each."
        )
    return ValueTable(matrix)


def factored(
    person_vectors: Any, item_vectors: Any, floor: Any, given: Any, items: Any
) -> Factored:
    """Copy a model, and check what can be checked without computing a value."""
    if given is not None and not sparse.issparse(given):
        raise DataError("given must be a SciPy sparse matrix, whose stored entries are the values.")
    shapes: list[Any] = [
        getattr(vectors, "shape", ()) for vectors in (person_vectors, item_vectors)
    ]
    if len(shapes[0]) == len(shapes[1]) == 2:
        people, (count, rank) = shapes[0][0], shapes[1]
        refuse_oversize_factors(people, count, rank, 0 if given is None else given.nnz)
    if isinstance(person_vectors, pd.DataFrame) and isinstance(item_vectors, pd.DataFrame):
        ranks = person_vectors.columns
        if ranks.is_unique and set(ranks) == set(item_vectors.columns):
            item_vectors = item_vectors[ranks]
    ours, theirs = _vectors(person_vectors, "person"), _vectors(item_vectors, "item")
    if ours.shape[1] != theirs.shape[1]:
        raise DataError(
            f"The person vectors have {ours.shape[1]} entries and the item vectors "
            f"{theirs.shape[1]}. Give both as rows of one length."
        )
    with np.errstate(over="ignore"):
        if not np.isfinite(np.abs(ours).max(axis=0) @ np.abs(theirs).max(axis=0)):
            raise DataError("The products of the vectors overflow. Scale them down.")
    shape = len(ours), len(theirs)
    if np.ndim(floor) == 0 and not isinstance(floor, dict):
        floor = [floor] * shape[1]
    labels = pd.RangeIndex(shape[1]) if items is None else pd.Index(items)
    floors = as_floats(aligned(floor, labels, "floors"), "floors")
    if floors.size != shape[1] or not (np.isfinite(floors) & (floors >= 0)).all():
        raise DataError("The floor must be a number from 0 up, or one for each item.")
    return Factored(ours, theirs, floors + 0.0, None if given is None else _given(given, shape))


def _vectors(vectors: Any, whose: str) -> Floats:
    array = as_floats(vectors, f"{whose} vectors")
    if array.ndim != 2 or 0 in array.shape:
        raise DataError(f"The {whose} vectors have shape {array.shape}. Give a row per {whose}.")
    if (faulty := np.flatnonzero(~np.isfinite(array).all(axis=1))).size:
        raise DataError(
            f"The {whose} vectors in rows {name_some(faulty)} have missing or infinite entries. "
            "Give finite numbers."
        )
    return array


def _given(given: Any, shape: tuple[int, int]) -> sparse.csr_array:
    if given.shape != shape:
        raise DataError(f"The given values have shape {given.shape}. Give people x items, {shape}.")
    matrix = sparse.csr_array(given, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    if given.format in ("coo", "csr", "csc") and matrix.nnz < given.nnz:
        raise DataError(
            f"{given.nnz - matrix.nnz:,} of the given values repeat a pair of a person and an "
            "item. Keep one value for each pair."
        )
    return matrix


def refuse_faults(values: Values, people: pd.Index, items: pd.Index, seated: Integers) -> None:
    """Refuse values that are missing, infinite or negative, and people who value nothing.

    The ``seated`` people get a seat whatever they value, so their forms may be blank.
    """
    suspects = np.arange(0)
    if values.is_table:
        _refuse_entries(values.table(), people, items)
        suspects = np.flatnonzero(np.asarray((values.table() > 0).sum(axis=1)).ravel() == 0)
    elif isinstance(values, Factored):
        _refuse_entries(values.given, people, items)
        # A floor above 0 vouches for everyone who has not overridden it.
        suspects = np.flatnonzero(np.diff(values.given.indptr) >= (values.floor > 0).sum())
    suspects = np.setdiff1d(suspects, seated)
    if suspects.size and (idle := suspects[values.of_people(suspects).row_sums() == 0]).size:
        raise DataError(
            f"These people value nothing, so they cannot spend a budget: "
            f"{name_some(people[idle])}. Leave them out, or give each a value above 0."
        )
    if seated.size == len(people) and not values.wanted().any():
        raise DataError("Nobody values anything, so there is nothing to go by. Give some values.")


def _refuse_entries(matrix: Matrix, people: pd.Index, items: pd.Index) -> None:
    entries = matrix if isinstance(matrix, np.ndarray) else matrix.data
    for test, fault, mend in (
        (np.isnan, "missing", "Fill the gaps; 0 means 'not wanted'."),
        (np.isinf, "infinite", "Give finite numbers."),
        (lambda each: each < 0, "negative", "Shift the scale so that its lowest value is 0."),
    ):
        if not (faulty := test(entries)).any():
            continue
        first = int(faulty.argmax())
        if isinstance(matrix, np.ndarray):
            row, column = divmod(first, matrix.shape[1])
        else:
            row = int(np.searchsorted(matrix.indptr, first, side="right")) - 1
            column = matrix.indices[first]
        raise DataError(
            f"The value of person {str(people[row])!r} for item {str(items[column])!r} "
            f"is {fault} ({int(faulty.sum()):,} in all). {mend}"
        )
