"""The items' side of a model of values, which gives anybody's from their history or vector."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, row_blocks
from fairdiv.machine.cores import in_parallel
from fairdiv.values.computed import Factored

_CONFIDENCE = 10


def confidence(counts: Floats, usual_count: float) -> Floats:
    """Give how many times as much a pair with so many events weighs as a pair with none."""
    return np.asarray(1 + _CONFIDENCE * np.log1p(counts / usual_count))


@dataclass(frozen=True, eq=False, kw_only=True)
class ValueModel:
    """A person's values are ``offset + basis @ vector``, and at least ``floor``.

    Attributes:
        items: The labels of all that a history may hold.
        offered: The positions among those of the market's items.
        basis: Items x rank. With rank 0 there is no model, and a gap counts as 0.
        offset: For each item.
        floor: For each item that is offered.
        usual: Likewise, the mean value. It stands in for somebody of whom nothing is known.
        prior_mean: The vector to expect.
        prior_root: Rank x rank: a root of the vectors' covariance, over the noise of a value.
        feedback: What a history holds.
        usual_count: The median number of events of a pair.
        takes_vectors: Whether the basis is a model's, and not merely fitted to a table.
        keeps_given: Whether a history's own values stand in place of the model's.
        only_new: Whether the items of a history are held back.
        headers: Of the people, items and values in the market's own data; blank if unknown.
    """

    items: tuple[Any, ...]
    offered: Integers
    basis: Floats
    offset: Floats
    floor: Floats
    usual: Floats
    prior_mean: Floats
    prior_root: Floats
    feedback: Literal["ratings", "events"] = "ratings"
    usual_count: float = 1.0
    takes_vectors: bool = True
    keeps_given: bool = True
    only_new: bool = False
    headers: tuple[str, str, str] = ("", "", "")

    @property
    def rank(self) -> int:
        """The length of a vector."""
        return int(self.basis.shape[1])

    def fold_in(self, history: sparse.csr_array) -> Floats:
        """Fit each row's vector with the items' held fixed, as alternating least squares does."""
        design, entries = self._design, history.data
        if self.feedback == "events":
            weights = confidence(entries, self.usual_count) * (entries > 0)
            added, targets = np.maximum(weights - 1, 0), weights
        else:
            added, targets = np.ones(entries.size), entries - self._expected[history.indices]

        def solve(people: slice) -> Floats:
            starts = history.indptr[people.start : people.stop + 1]
            own = slice(starts[0], starts[-1])
            used = np.bincount(history.indices[own], minlength=len(design)) > 0
            had, columns = np.flatnonzero(used), (used.cumsum() - 1)[history.indices[own]]
            places, shape = (columns, starts - starts[0]), (starts.size - 1, had.size)
            rows = design[had]
            squares = (rows[:, :, None] * rows[:, None]).reshape(had.size, self.rank**2)
            grams = sparse.csr_array((added[own], *places), shape) @ squares
            grams = grams.reshape(shape[0], self.rank, self.rank) + self._gram_of_nothing
            sums = sparse.csr_array((targets[own], *places), shape) @ rows
            return np.linalg.solve(grams, sums[..., None])[..., 0]

        tasks = row_blocks(history.shape[0], self.rank**2, 1 << 19)
        return self.prior_mean + np.concatenate(in_parallel(solve, tasks)) @ self.prior_root.T

    def values(
        self, vectors: Floats, unknown: NDArray[np.bool_], given: sparse.csr_array | None = None
    ) -> Factored:
        """Value the offered items. The ``unknown`` people get the usual values."""
        people = np.column_stack([vectors, np.ones(len(vectors)), np.zeros(len(vectors))])
        people[unknown] = np.eye(self.rank + 2)[-1]
        return Factored(people, self._offered_vectors, self.floor, given)

    @cached_property
    def _design(self) -> Floats:
        return self.basis @ self.prior_root

    @cached_property
    def _expected(self) -> Floats:
        return self.offset + self.basis @ self.prior_mean

    @cached_property
    def _gram_of_nothing(self) -> Floats:
        """The prior's, and for events that of every item as a weak 0."""
        zeros = self._design.T @ self._design if self.feedback == "events" else 0
        return np.asarray(np.eye(self.rank) + zeros)

    @cached_property
    def _offered_vectors(self) -> Floats:
        parts = [self.basis[self.offered], self.offset[self.offered], self.usual]
        return np.asfortranarray(np.column_stack(parts))
