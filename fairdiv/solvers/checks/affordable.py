"""The best slots that people can afford at given prices, from all their values."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, dense, row_blocks
from fairdiv.machine.cores import jit
from fairdiv.solvers.bands import Band, Bands
from fairdiv.solvers.checks import best_slots
from fairdiv.values import Values
from fairdiv.values.interface import BLOCK


class Best(NamedTuple):
    """For each person: two bundles, and the mix of them that is best.

    Attributes:
        pairs: People x 2 x slots: the items of the dearer bundle, and of the cheaper.
        worth: What the mix is worth, by a bound that is tight but for rounding.
        rates: What a further unit of budget would be worth.
        shares: Of the dearer bundle.
    """

    pairs: Integers
    worth: Floats
    rates: Floats
    shares: Floats

    def totals(self, items: int) -> Floats:
        """Sum the mixes over the people."""
        weights = np.column_stack([self.shares, 1 - self.shares]).repeat(self.pairs.shape[2], 1)
        return np.bincount(self.pairs.ravel(), weights.ravel(), items).astype(np.float64)


def allowed_rows(values: Values, forbidden: sparse.csr_array) -> Iterator[tuple[slice, Floats]]:
    """Write out a block of people at a time, with minus infinity for what they may not hold."""
    for people in row_blocks(*values.shape, BLOCK):
        rows = dense(values.rows(people))
        rows = rows.copy() if values.is_table else rows
        starts = forbidden.indptr[people.start : people.stop + 1]
        owners = np.arange(len(rows)).repeat(np.diff(starts))
        rows[owners, forbidden.indices[starts[0] : starts[-1]]] = -np.inf
        yield people, rows


def for_sale(prices: Floats) -> Integers:
    """Order the items by price, and leave out those whose price is infinite."""
    return np.argsort(prices, kind="stable")[: np.isfinite(prices).sum()]


def best_of_rows(
    rows: Floats, prices: Floats, order: Integers, slots: int, limits: Floats, floors: bool = False
) -> Best:
    """Solve a block of `allowed_rows`, as `best_slots.best_within` does."""
    pairs, figures = np.zeros((len(rows), 2, slots), np.int64), np.empty((3, len(rows)))
    solve = jit(best_slots.best_within, best_slots.HELPERS)
    solve(rows, np.array(prices), order, np.array(limits), floors, pairs, figures)
    return Best(pairs, *figures)


def best_affordable(
    bands: Bands,
    forbidden: sparse.csr_array,
    slots: int,
    prices: Floats,
    limits: Floats,
    *,
    floors: bool = False,
) -> Best:
    """Solve everybody's program: one pass, wherever the bands are held.

    >>> from fairdiv.solvers.bands import LocalBands
    >>> from fairdiv.values import as_values
    >>> bands, none = LocalBands(as_values(np.array([[6.0, 2.0, 1.0]]))), sparse.csr_array((1, 3))
    >>> best_affordable(bands, none, 2, np.array([2.0, 0.0, 0.0]), np.ones(1)).worth
    array([5.5])
    """
    found = bands.map(_best_of_band, (prices, slots, floors), forbidden, limits)
    blocks = [block for band in found for block in band]
    return Best(*map(np.concatenate, zip(*blocks, strict=True)))


def _best_of_band(
    band: Band, prices: Floats, slots: int, floors: bool, barred: sparse.csr_array, limits: Floats
) -> list[Best]:
    order = for_sale(prices)
    return [
        best_of_rows(rows, prices, order, slots, limits[people], floors)
        for people, rows in allowed_rows(band.values, barred)
    ]
