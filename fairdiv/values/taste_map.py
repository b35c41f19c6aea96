"""A debiasing map as plain arrays. It moves anybody's values, and never sees their group."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, scale_rows

#: The least part of a value that debiasing leaves, where it keeps what is wanted so.
LEAST_KEPT = 0.01


def _absent() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, eq=False, kw_only=True)
class TasteMap:
    """An erasure and then a network, either of which may be absent.

    Attributes:
        items: Items x dimensions: the principal directions of tastes.
        centre: The mean taste, of values scaled to mean 1.
        keeps_wants: Whether zeros stay 0, and other values above 0.
        by_taste: Dimensions x scores. A *score* is a linear guess at the group.
        by_forbidden: Items x scores: what is added for the items that one may not have.
        mean_score: Of the people that it was fitted to.
        per_score: Scores x dimensions: how far the erasure moves tastes.
        first: The network's first layer, before its ReLU.
        first_bias: Likewise.
        second: Its second, which gives a further move.
        second_bias: Likewise.
    """

    items: Floats
    centre: Floats
    keeps_wants: bool = False
    by_taste: Floats = field(default_factory=_absent)
    by_forbidden: Floats = field(default_factory=_absent)
    mean_score: Floats = field(default_factory=_absent)
    per_score: Floats = field(default_factory=_absent)
    first: Floats = field(default_factory=_absent)
    first_bias: Floats = field(default_factory=_absent)
    second: Floats = field(default_factory=_absent)
    second_bias: Floats = field(default_factory=_absent)

    def tastes(self, rows: Floats) -> Floats:
        """Give the tastes of people with these values."""
        means = rows.mean(axis=1, keepdims=True)
        return np.asarray(rows @ self.items / np.where(means > 0, means, 1) - self.centre)

    def moves(self, tastes: Floats, forbidden: sparse.csr_array) -> Floats:
        """Give how far these tastes move."""
        moves = np.zeros_like(tastes)
        if self.per_score.size:
            scores = tastes @ self.by_taste + unit_rows(forbidden) @ self.by_forbidden
            moves += (scores - self.mean_score) @ self.per_score
        if self.first.size:
            hidden = np.maximum((tastes + moves) @ self.first + self.first_bias, 0)
            moves += hidden @ self.second + self.second_bias
        return moves

    def moved(self, rows: Floats, forbidden: sparse.csr_array) -> Floats:
        """Debias some people's values, each at their own scale."""
        moves = self.moves(self.tastes(rows), forbidden)
        moved = (moves * rows.mean(axis=1, keepdims=True)) @ self.items.T
        moved += rows
        if self.keeps_wants:
            moved[rows == 0] = 0
        np.maximum(moved, LEAST_KEPT * rows if self.keeps_wants else 0, out=moved)
        return np.asarray(moved)


def unit_rows(marks: sparse.csr_array) -> sparse.csr_array:
    """Scale each row of marks to a length of about 1, so that no long history outweighs others."""
    return sparse.csr_array(scale_rows(marks, 1 / np.sqrt(np.diff(marks.indptr) + 1)))
