"""The pass over all values: each person's best affordable bundle, and the items that come near."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers
from fairdiv.machine.cores import jit
from fairdiv.solvers.bands import Band
from fairdiv.solvers.checks.affordable import allowed_rows, best_of_rows, for_sale
from fairdiv.solvers.slots import listing

# In widths: what a whole budget is worth, even to somebody who cannot spend it. Of two bundles
# that are equally good they then take the cheaper, and every buyer answers to prices.
_THRIFT = 1.0
# Lists are longer in a small market: entries in all, at least and at most.
_FEWEST_ENTRIES, _MOST_ENTRIES = 1 << 16, 1 << 20
# Nor are they ever lengthened past this.
_ENTRIES_THAT_FIT = 1 << 26


class Shortlists(NamedTuple):
    """Lists end to end, and a figure for each person.

    Attributes:
        items: Each list's, rising.
        values: Above the person's lowest, in widths of the smoothing.
        lengths: Of the lists.
        rates: A start for the search of each person's, and afterwards the last that was found.
        levels: Likewise.
        thrifts: The least that a rate may be.
        best: What the best affordable bundle of all items is worth.
    """

    items: NDArray[np.int32]
    values: Floats
    lengths: Integers
    rates: Floats
    levels: Floats
    thrifts: Floats
    best: Floats


def joined(parts: Iterable[Shortlists]) -> Shortlists:
    """Put the lists of runs of people together."""
    return Shortlists(*map(np.concatenate, zip(*parts, strict=True)))


def list_lengths(shape: tuple[int, int], slots: int, stretch: int) -> tuple[int, int]:
    """Give the fewest and the most items on a list that is ``stretch`` times as long as usual."""
    (people, items), usual = shape, 2 * slots + 16
    fewest = max(
        usual, min(max(usual, _FEWEST_ENTRIES // people) * stretch, _ENTRIES_THAT_FIT // people)
    )
    return min(fewest, items), min(max(3 * fewest // 2, _MOST_ENTRIES // people), items)


def scan(
    band: Band,
    prices: Floats,
    slots: int,
    width: float,
    lengths: tuple[int, int],
    forbidden: sparse.csr_array,
    budgets: Floats,
    keys: Integers,
) -> Shortlists:
    """List a band's people. ``width`` is a share of what their mean slot is worth to them."""
    prices, order, (fewest, most), parts = np.array(prices), for_sale(prices), lengths, []
    for people, rows in allowed_rows(band.values, forbidden):
        count, theirs = len(rows), budgets[people]
        pairs, worth, rates, _ = best_of_rows(rows, prices, order, slots, theirs)
        thrifts, crowded = _THRIFT / theirs, np.empty(count, bool)
        jit(listing.in_widths, listing.HELPERS)(
            *(rows, prices, pairs, worth, width, np.array(keys[people]), listing.NOISE),
            *(most, rates, thrifts, crowded),
        )
        if crowded.any():
            noisy = best_of_rows(rows[crowded], prices, order, slots, theirs[crowded])
            pairs[crowded], rates[crowded] = noisy.pairs, np.maximum(noisy.rates, thrifts[crowded])
        items, values = np.empty((count, most), np.int32), np.empty((count, most))
        counts, levels = np.empty(count, np.int64), np.empty(count)
        jit(listing.fill_lists, listing.HELPERS)(
            rows, prices, pairs, rates, fewest, items, values, counts, levels
        )
        kept = np.arange(most) < counts[:, None]
        parts.append(Shortlists(items[kept], values[kept], counts, rates, levels, thrifts, worth))
    return joined(parts)
