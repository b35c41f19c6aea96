"""People's tastes as points in a space of few dimensions."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Matrix, dense, identical_rows, scale_rows

_MOST_DIMENSIONS = 32
_NEGLIGIBLE_SPREAD = 1e-2
_SPARE_DIMENSIONS, _POWER_STEPS = 10, 4


@dataclass(frozen=True, eq=False)
class Tastes:
    """Principal components: ``valuations ~ their mean row + people @ items.T``.

    The columns of ``items`` are orthonormal, so distances between people are distances
    between their valuations.
    """

    people: Floats
    items: Floats


@dataclass(frozen=True, eq=False)
class Debiased:
    """People's principal tastes before and after debiasing, and the items' side of them."""

    before: Floats
    after: Floats
    items: Floats

    def applied_to(self, valuations: Matrix) -> Floats:
        """Move the valuations as the tastes moved. What the tastes do not capture is kept."""
        rows = mean_one(valuations)
        moved = np.maximum(dense(rows) + (self.after - self.before) @ self.items.T, 0)
        moved[:, rows.sum(axis=0) == 0] = 0
        # Rounding differs from row to row, and must not part people who began alike.
        firsts, twins = identical_rows(rows)
        return moved[firsts[twins]]


def mean_one(valuations: Matrix) -> Matrix:
    """Scale each row to mean 1. An equilibrium ignores a person's scale, so models should too."""
    return scale_rows(valuations, valuations.shape[1] / valuations.sum(axis=1))


def principal_tastes(valuations: Matrix) -> Tastes:
    """Find the leading principal components by subspace iteration, never making sparse dense."""
    mean = np.asarray(valuations.mean(axis=0))
    width = min(*valuations.shape, _MOST_DIMENSIONS + _SPARE_DIMENSIONS)
    transposed = (
        valuations.T if isinstance(valuations, np.ndarray) else sparse.csr_array(valuations.T)
    )
    basis = np.random.default_rng(0).normal(size=(valuations.shape[1], width))
    for _ in range(_POWER_STEPS):
        people = valuations @ basis - mean @ basis
        basis = np.linalg.qr(transposed @ people).Q
    people = valuations @ basis - mean @ basis
    _, spread, rotation = np.linalg.svd(people, full_matrices=False)
    count = np.clip((spread > _NEGLIGIBLE_SPREAD * spread[0]).sum(), 1, _MOST_DIMENSIONS)
    return Tastes(people @ rotation[:count].T, basis @ rotation[:count].T)
