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
    items, scratch = odds.indices[open_].astype(np.int64), np.empty((2, open_.size), np.int64)
    # Odds that a solver left 1e-8 short of somebody's slots are rounded down as often.
    for _ in range(_MOST_ATTEMPTS):
        digits, units = fractions[open_], whole.copy()
        for place in range(DIGITS):
            coins = rng.integers(2, size=digits.size, dtype=bool)
            jit(_round_digit)(digits, 1 << place, people, items, stock.size, coins, scratch)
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
    ups: NDArray[np.bool_],
    scratch: Integers,
) -> None:
    """Pair up each person's and each item's entries that have the digit, and round them apart.

    The pairs form paths and even cycles, and the coin in ``ups`` of the last entry of each settles
    it. Every other entry notes a later one, its leader, and whether they go apart. Two sweeps in
    order then do, where a walk along the paths would miss the cache at each step.
    """
    active, leaders, count = scratch[0], scratch[1], 0
    for entry in range(digits.size):
        active[count] = entry
        count += (digits[entry] & digit) > 0
    waiting, last = np.full(item_count, -1), -1
    for place in range(count):
        item = items[active[place]]
        own = last if last >= 0 and people[active[last]] == people[active[place]] else -1
        rival, leaders[place] = waiting[item], place
        last, waiting[item] = place if own < 0 else -1, place if rival < 0 else -1
        for partner in (own, rival):
            head, apart = partner if partner >= 0 else place, True
            while leaders[head] != head:
                head, apart = leaders[head], apart ^ ups[head]
            if head != place:
                leaders[head], ups[head] = place, apart
    for place in range(count - 1, -1, -1):
        ups[place] ^= ups[leaders[place]] & (leaders[place] != place)
        digits[active[place]] += digit if ups[place] else -digit
