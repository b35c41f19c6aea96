"""Rounding a table so that every row and column total is rounded too, and every mean is kept.

Amounts are written in binary and rounded one digit at a time, lowest first. The entries that have
the digit are paired up within each row and each column, and every pair goes one up and one down,
so each total is itself rounded to a neighbour (Doerr's bitwise dependent rounding).

People publish seeds, so what a seed draws here must never change.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fairdiv.arrays import Floats, Integers

DIGITS = 36


def round_table(entries: sparse.coo_array, stock: Floats, rng: np.random.Generator) -> Integers:
    """Round each entry, with no column's total past its stock."""
    whole, fraction = np.divmod(entries.data, 1)
    digits = (fraction * 2**DIGITS).astype(np.int64)
    _trim(digits, entries.col, stock - np.bincount(entries.col, whole, stock.size))
    units: Integers = whole.astype(np.int64) + round_digits(digits, entries.row, entries.col, rng)
    return units


def round_digits(
    digits: Integers, rows: Integers, columns: Integers, rng: np.random.Generator
) -> Integers:
    """Round fractions, given in units of ``2**-DIGITS``, to 0 or 1."""
    digits = digits.copy()
    for digit in 1 << np.arange(DIGITS):
        odd = np.flatnonzero(digits & digit)
        if odd.size:
            up = _alternate(rows[odd], columns[odd], rng)
            digits[odd] += np.where(up, digit, -digit)
    return digits >> DIGITS


def _trim(digits: Integers, columns: Integers, room: NDArray[np.float64]) -> None:
    """Take back what floating-point error put past a supply."""
    excess = -(np.clip(room, 0, digits.size).astype(np.int64) << DIGITS)
    np.add.at(excess, columns, digits)
    for entry in np.flatnonzero(excess[columns] > 0):
        taken = min(excess[columns[entry]], digits[entry])
        digits[entry] -= taken
        excess[columns[entry]] -= taken


def _pairs(ends: Integers) -> Integers:
    """Pair up the entries that share an end, leaving at most one over at each."""
    order = np.argsort(ends, kind="stable")
    place = np.arange(ends.size) - np.searchsorted(ends[order], ends[order])
    seconds = np.flatnonzero(place % 2)
    return np.stack([order[seconds - 1], order[seconds]])


def _alternate(rows: Integers, columns: Integers, rng: np.random.Generator) -> NDArray[np.bool_]:
    """Toss a coin for each chain of paired entries, and go up and down along it."""
    count = rows.size
    first, second = np.hstack([_pairs(rows), _pairs(columns)])
    # Node e stands for "entry e goes up" and node e + count for "entry e goes down".
    links = (np.r_[first, first + count], np.r_[second + count, second])
    graph = sparse.coo_array((np.ones(2 * first.size), links), shape=(2 * count, 2 * count))
    cases, case_of = connected_components(graph, directed=False)
    luck = rng.permutation(cases)[case_of]
    return np.asarray(luck[:count] > luck[count:])
