"""Lists from the odds on slots. People and items are the only two sides, so every mean is kept."""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats
from fairdiv.draws.bitwise import round_table
from fairdiv.draws.entries import snapped
from fairdiv.errors import SolverError

_MOST_ATTEMPTS = 20


def draw_lists(
    odds: sparse.csr_array, slots: int, stock: Floats, rng: np.random.Generator
) -> sparse.csr_array:
    """Round odds that keep the rules, to so many different items for everybody."""
    odds = odds.sorted_indices()
    units = snapped(odds.data).astype(np.int64)
    open_ = np.flatnonzero(snapped(odds.data) % 1)
    people = np.searchsorted(odds.indptr, open_, side="right").astype(np.int32) - 1
    entries = sparse.coo_array((odds.data[open_], (people, odds.indices[open_])), odds.shape)
    left = stock - np.bincount(odds.indices, units, stock.size)
    # Odds that a solver left 1e-8 short of somebody's slots are rounded down as often.
    for _ in range(_MOST_ATTEMPTS):
        units[open_] = round_table(entries, left, rng)
        drawn = sparse.csr_array((units, odds.indices, odds.indptr), odds.shape)
        if (drawn.sum(axis=1) == slots).all():
            drawn.eliminate_zeros()
            return drawn
    raise SolverError("Every draw left somebody's slots unfilled.")
