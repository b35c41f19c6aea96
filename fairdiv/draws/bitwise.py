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
    whole, digits = in_digits(entries.data, entries.col, stock)
    return whole + round_digits(digits, entries.row, entries.col, rng)


def in_digits(amounts: Floats, columns: Integers, stock: Floats) -> tuple[Integers, Integers]:
    """Split amounts into whole units and fractions, which together keep to each column's stock."""
    whole, fraction = np.divmod(amounts, 1)
    digits = (fraction * 2**DIGITS).astype(np.int64)
    _trim(digits, columns, stock - np.bincount(columns, whole, stock.size))
    return whole.astype(np.int64), digits


def round_digits(
    digits: Integers, rows: Integers, columns: Integers, rng: np.random.Generator
) -> Integers:
    """Round fractions, given in units of ``2**-DIGITS``, to 0 or 1."""
    digits, sides = digits.copy(), [_Side(rows), _Side(columns)]
    for digit in 1 << np.arange(DIGITS):
        has_digit = digits & digit > 0
        if (odd := np.flatnonzero(has_digit)).size:
            numbers = np.empty(digits.size, np.int32)
            numbers[odd] = np.arange(odd.size, dtype=np.int32)
            in_row, in_column = (side.partners(has_digit, numbers) for side in sides)
            digits[odd] += (2 * _alternate(in_row, in_column, rng) - 1) * digit
    return digits >> DIGITS


def _trim(digits: Integers, columns: Integers, room: NDArray[np.float64]) -> None:
    """Take back what floating-point error put past a supply."""
    excess = -(np.clip(room, 0, digits.size).astype(np.int64) << DIGITS)
    np.add.at(excess, columns, digits)
    owed = excess[excess > 0].sum()
    for entry in np.flatnonzero(excess[columns] > 0):
        if not owed:
            break
        taken = min(excess[columns[entry]], digits[entry])
        owed -= taken
        digits[entry] -= taken
        excess[columns[entry]] -= taken


class _Side:
    """The entries in the order of their rows, or of their columns."""

    def __init__(self, lines: Integers) -> None:
        self._order = np.argsort(lines, kind="stable")
        self._lines = lines[self._order]

    def partners(self, chosen: NDArray[np.bool_], numbers: NDArray[np.int32]) -> NDArray[np.int32]:
        """Pair up the chosen entries of each line, by their numbers. One left over has -1."""
        places = np.flatnonzero(chosen[self._order])
        entries, lines = numbers[self._order[places]], self._lines[places]
        ranks = np.arange(places.size, dtype=np.int32)
        ranks[1:] -= np.maximum.accumulate(ranks[1:] * (lines[1:] != lines[:-1]))
        seconds, partners = np.flatnonzero(ranks & 1 > 0), np.full(places.size, -1, np.int32)
        first, second = entries[seconds - 1], entries[seconds]
        partners[first], partners[second] = second, first
        return partners


def _alternate(
    in_row: NDArray[np.int32], in_column: NDArray[np.int32], rng: np.random.Generator
) -> NDArray[np.bool_]:
    """Toss a coin for each chain of partners, and go up and down along it."""
    # The two partners of an entry go the same way. So a chain has two halves, of which one may be
    # empty, and the luckier goes up.
    count, partner = in_row.size, np.maximum(in_row, in_column)
    alike = np.where(in_row >= 0, in_column[in_row], -1)
    alike = np.where(alike >= 0, alike, np.arange(count, dtype=np.int32))
    links = np.ones(count), alike, np.arange(count + 1, dtype=np.int32)
    halves, own = connected_components(sparse.csr_array(links, (count, count)), directed=False)
    other, alone = own[partner], np.flatnonzero(partner < 0)
    other[alone] = halves + np.arange(alone.size)
    luck = rng.permutation(halves + alone.size)
    return np.asarray(luck[own] > luck[other])
