"""Kernels that choose each person's shortlist. A forbidden item is worth minus infinity."""

import numpy as np
from numpy.typing import NDArray

from fairdiv.arrays import Floats, Integers

# Somebody whose ties are broken by lot is smoothed over a width that is so many times narrower.
_SHARPER = 6.0
_LOT_BITS = 14
#: In those widths: the quantiles of a Gumbel distribution, as logarithms would take most of a scan.
NOISE = -np.log(-np.log((np.arange(1 << _LOT_BITS) + 0.5) / (1 << _LOT_BITS))) / 2
_MARGIN = 2.0
_MOST_TRIES = 200


def in_widths(
    rows: Floats,
    prices: Floats,
    pairs: Integers,
    worth: Floats,
    width: float,
    keys: Integers,
    noise: Floats,
    most: int,
    rates: Floats,
    thrifts: Floats,
    crowded: NDArray[np.bool_],
) -> None:
    """Measure each person's values and rate in widths, from their lowest value.

    Somebody who is torn among more items than a list may hold is marked as crowded, and their
    values get Gumbel noise. On average that smooths as much, and it leaves them few ties.
    """
    slots, scores = pairs.shape[2], np.empty(prices.size)
    for person in range(len(rows)):
        row, lowest, highest = rows[person], np.inf, -np.inf
        for value in row:
            if value > -np.inf:
                lowest, highest = min(lowest, value), max(highest, value)
        mean_slot = max(worth[person] / slots - lowest, 1e-6 * (highest - lowest))
        scale = 1 / (width * mean_slot) if highest > lowest else 1.0
        for item in range(row.size):
            row[item] = (row[item] - lowest) * scale
        rates[person] = max(rates[person] * scale, thrifts[person])
        level = score(row, prices, rates[person], pairs[person, 1], scores)
        crowded[person] = count_from(scores, level - 0.5) > most
        if crowded[person]:
            thrifts[person] *= _SHARPER
            for item in range(row.size):
                row[item] = _SHARPER * row[item] + noise[lot(keys[person] * row.size + item)]


def fill_lists(
    rows: Floats,
    prices: Floats,
    pairs: Integers,
    rates: Floats,
    fewest: int,
    items: NDArray[np.int32],
    values: Floats,
    lengths: Integers,
    levels: Floats,
) -> None:
    """List each person's best bundles and the items that score near them, as many as fit."""
    most, scores = items.shape[1], np.empty(prices.size)
    for person in range(len(rows)):
        row = rows[person]
        level = score(row, prices, rates[person], pairs[person, 1], scores)
        for slot in range(pairs.shape[2]):
            scores[pairs[person, 0, slot]] = scores[pairs[person, 1, slot]] = np.inf
        enough = min(fewest, count_from(row, -1e300))
        margin, low, high = _MARGIN, -1.0, np.inf
        for _ in range(_MOST_TRIES):
            count = count_from(scores, level - margin)
            if enough <= count <= most:
                break
            low, high = (margin, high) if count < enough else (low, margin)
            margin = 2 * margin if high == np.inf else (low + high) / 2
        if count > most:  # A large tie lies just there.
            margin = low
        length = 0
        for item in range(row.size):
            if scores[item] >= level - margin and length < most:
                items[person, length], values[person, length] = item, row[item]
                length += 1
        lengths[person], levels[person] = length, level - 0.5


def score(row: Floats, prices: Floats, rate: float, bundle: Integers, out: Floats) -> float:
    """Fill ``out`` with values less prices at this rate, and give the least in the bundle."""
    for item in range(row.size):
        out[item] = row[item] - rate * prices[item]
    least = np.inf
    for item in bundle:
        least = min(least, out[item])
    return least


def count_from(scores: Floats, least: float) -> int:
    """Count the scores that are at least so high."""
    count = 0
    for place in range(scores.size):
        count += scores[place] >= least
    return count


def lot(key: int) -> int:
    """Give a key a place in `NOISE` that looks random, and is the same every time."""
    mixed = (np.uint64(key) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return int(mixed >> np.uint64(64 - _LOT_BITS))


HELPERS = score, count_from, lot
