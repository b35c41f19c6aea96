"""Lists from the odds on slots. People and items are the only two sides, so every mean is kept.

This is the rounding of `bitwise`, compiled, for the ten million entries of a large market. That
one must keep the draws that its seeds gave, and needs no compiler for a class's.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers
from fairdiv.draws.bitwise import DIGITS, in_digits
from fairdiv.draws.entries import snapped
from fairdiv.errors import SolverError
from fairdiv.machine.cores import jit

_MOST_ATTEMPTS = 20


def draw_lists(
    odds: sparse.csr_array, slots: int, stock: Floats, rng: np.random.Generator
) -> sparse.csr_array:
    """Round odds that keep the rules, to so many different items for everybody."""
    odds = odds.sorted_indices()
    whole, fractions = in_digits(snapped(odds.data), odds.indices, stock)
    open_ = np.flatnonzero(fractions)
    people = np.searchsorted(odds.indptr, open_, side="right")
    items, partners = odds.indices[open_].astype(np.int64), np.empty((2, open_.size), np.int64)
    # Odds that a solver left 1e-8 short of somebody's slots are rounded down as often.
    for _ in range(_MOST_ATTEMPTS):
        digits, units = fractions[open_], whole.copy()
        for place in range(DIGITS):
            coins = rng.integers(2, size=digits.size, dtype=bool)
            jit(_round_digit)(digits, 1 << place, people, items, stock.size, coins, partners)
        units[open_] += digits >> DIGITS
        drawn = sparse.csr_array((units, odds.indices, odds.indptr), odds.shape)
        if (drawn.sum(axis=1) == slots).all():
            drawn.eliminate_zeros()
            return drawn
    raise SolverError("Every draw left somebody's slots unfilled.")


def _round_digit(
    digits: Integers,
    digit: int,
    people: Integers,
    items: Integers,
    item_count: int,
    coins: NDArray[np.bool_],
    partners: Integers,
) -> None:
    """Pair up each person's and each item's entries that have the digit, and round them apart."""
    waiting, last = np.full(item_count, -1), -1
    for entry in range(digits.size):
        if digits[entry] & digit:
            rival = waiting[items[entry]]
            own = last if last >= 0 and people[last] == people[entry] else -1
            partners[0, entry], partners[1, entry] = own, rival
            last, waiting[items[entry]] = entry if own < 0 else -1, entry if rival < 0 else -1
            if own >= 0:
                partners[0, own] = entry
            if rival >= 0:
                partners[1, rival] = entry
    for first in range(digits.size):
        if digits[first] & digit:
            way = digit if coins[first] else -digit
            digits[first] += way
            for start in range(2):
                entry, side, step = partners[start, first], start, -way
                while entry >= 0 and digits[entry] & digit:
                    digits[entry] += step
                    side, step = 1 - side, -step
                    entry = partners[side, entry]
