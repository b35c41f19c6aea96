"""Kernels of smoothed demand. Lists are the rows of a sparse matrix: starts, items and values.

Values are in widths of the smoothing. A person's odds of an item rise from 0 to 1 as its score,
``value - rate * price``, passes from their level to one above it. The level fills their slots, and
the rate keeps their budget.
"""

import numpy as np
from numpy.typing import NDArray

from fairdiv.arrays import Floats, Integers

# As a slope: an empty slot is always to be had, at no price.
_BOUNDLESS = 1e12
_MOST_STEPS = 200
_EXACT = 1e-12


def odds_at(rise: float) -> tuple[float, float]:
    """Give the odds of an item that is so far above the level, between 0 and 1, and their slope."""
    return rise * rise * (3 - 2 * rise), 6 * rise * (1 - rise)


def fill_slots(scores: Floats, slots: int, level: float, floor: float) -> float:
    """Find the level at which the odds sum to the slots, or else the floor.

    This is Newton's method, within a bracket.
    """
    low, high, level = -np.inf, np.inf, max(level, floor)
    for _ in range(_MOST_STEPS):
        excess, slope, above, below = -float(slots), 0.0, np.inf, -np.inf
        for score in scores:
            if score <= level:
                below = max(below, score)
            elif score >= level + 1:
                excess, above = excess + 1, min(above, score)
            else:
                odds, rate = odds_at(score - level)
                excess, slope = excess + odds, slope + rate
        if abs(excess) <= _EXACT or (excess < 0 and level == floor):
            break
        low, high = (level, high) if excess > 0 else (low, level)
        if abs(excess) < slope:
            trial = level + excess / slope
        elif slope > 0:
            trial = level + np.sign(excess)
        else:
            trial = (above if excess > 0 else below) - 0.5
        if trial != level and not low < trial < high:
            trial = (low + high) / 2
        if trial in (low, high):
            break
        level = max(trial, floor)
    return level


def torn_among(costs: Floats, slopes: Floats, short: bool) -> tuple[float, float, float]:
    """Give the sum of a person's slopes, and the prices' mean and sum of squares under them."""
    weight, mean, spread = _BOUNDLESS * short, 0.0, 0.0
    for place in range(costs.size):
        if slopes[place] > 0:
            weight, apart = weight + slopes[place], costs[place] - mean
            mean += apart * slopes[place] / weight
            spread += slopes[place] * apart * (costs[place] - mean)
    return weight, mean, spread


def keep_budget(
    values: Floats,
    costs: Floats,
    budget: float,
    slots: int,
    floor: float,
    thrift: float,
    rate: float,
    level: float,
    odds: Floats,
    slopes: Floats,
) -> tuple[float, float]:
    """Fill in a person's odds and slopes, and give their rate and level, searched from these."""
    low, high, stride = 0.0, np.inf, 0.02
    for step in range(_MOST_STEPS):
        for place in range(costs.size):
            odds[place] = values[place] - rate * costs[place]  # Scores, until the level is known.
        level, over = fill_slots(odds, slots, level, floor), -budget
        for place in range(costs.size):
            odds[place], slopes[place] = odds_at(min(max(odds[place] - level, 0.0), 1.0))
            over += odds[place] * costs[place]
        if abs(over) <= _EXACT * budget or (over < 0 and rate == thrift):
            break
        weight, mean, spread = torn_among(costs, slopes, level == floor)
        low, high = (rate, high) if over > 0 else (low, rate)
        trial = rate + over / spread if spread > 0 else over * np.inf
        if low == 0 or high == np.inf:
            stride *= 4
            trial = min(max(trial, rate / (1 + stride), thrift), rate * (1 + stride))
        elif trial != rate and not low < trial < high:
            trial = (low + high) / 2
        if trial in (low, high) or step == _MOST_STEPS - 1:
            break
        level -= (trial - rate) * (mean if weight > 0 else budget / slots)
        rate = trial
    return rate, level


def prices_of(items: NDArray[np.int32], prices: Floats, out: Floats) -> Floats:
    """Look up a list's prices, into the start of ``out``."""
    for place in range(items.size):
        out[place] = prices[items[place]]
    return out[: items.size]


def respond(
    starts: Integers,
    items: NDArray[np.int32],
    values: Floats,
    prices: Floats,
    budgets: Floats,
    slots: int,
    floor: float,
    thrifts: Floats,
    rates: Floats,
    levels: Floats,
    odds: Floats,
    slopes: Floats,
    moments: Floats,
    totals: Floats,
) -> None:
    """Work out each person's odds, and the ``moments`` of their response to prices.

    Those are the inverse sum of slopes, the mean price under them, and how fast their rate rises
    with what they overspend. ``totals`` gains four rows: each item's demand, how fast that falls
    with its own price, the sum of its slopes, and that of its slopes times rates.
    """
    scratch = np.empty(prices.size)
    for person in range(budgets.size):
        first, stop, budget = starts[person], starts[person + 1], budgets[person]
        costs, thrift = prices_of(items[first:stop], prices, scratch), thrifts[person]
        rate, level = keep_budget(
            values[first:stop],
            costs,
            budget,
            slots,
            floor,
            thrift,
            rates[person],
            levels[person],
            odds[first:stop],
            slopes[first:stop],
        )
        weight, mean, spread = torn_among(costs, slopes[first:stop], level == floor)
        share = 1 / weight if weight > 0 else 0.0
        give = 1 / spread if rate > thrift and spread > (_EXACT * budget) ** 2 else 0.0
        rates[person], levels[person] = rate, level
        moments[person, 0], moments[person, 1], moments[person, 2] = share, mean, give
        for entry in range(first, stop):
            if odds[entry] > 0:
                item, slope = items[entry], slopes[entry]
                lever = slope * (prices[item] - mean)
                totals[0, item] += odds[entry]
                totals[1, item] += rate * slope * (1 - slope * share)
                totals[1, item] += lever * give * (odds[entry] - rate * lever)
                totals[2, item] += slope
                totals[3, item] += slope * rate


def add_falls(
    starts: Integers,
    items: NDArray[np.int32],
    prices: Floats,
    rates: Floats,
    moments: Floats,
    odds: Floats,
    slopes: Floats,
    change: Floats,
    out: Floats,
) -> None:
    """Add to ``out`` how each item's demand falls for this change in prices, to first order."""
    for person in range(rates.size):
        share, mean, give = moments[person, 0], moments[person, 1], moments[person, 2]
        shift = squeeze = 0.0
        for entry in range(starts[person], starts[person + 1]):
            item, pull = items[entry], rates[person] * slopes[entry]
            shift += share * pull * change[item]
            squeeze += give * (odds[entry] - pull * (prices[item] - mean)) * change[item]
        for entry in range(starts[person], starts[person + 1]):
            item = items[entry]
            fall = rates[person] * change[item] - shift + (prices[item] - mean) * squeeze
            out[item] += slopes[entry] * fall


def add_jacobian(
    starts: Integers,
    items: NDArray[np.int32],
    prices: Floats,
    rates: Floats,
    moments: Floats,
    odds: Floats,
    slopes: Floats,
    out: Floats,
) -> None:
    """Add to ``out`` the matrix of `add_falls`."""
    for person in range(rates.size):
        share, mean, give = moments[person, 0], moments[person, 1], moments[person, 2]
        for entry in range(starts[person], starts[person + 1]):
            item, slope = items[entry], slopes[entry]
            if slope == 0:
                continue
            out[item, item] += rates[person] * slope
            for other in range(starts[person], starts[person + 1]):
                if odds[other] > 0:
                    pull = rates[person] * slopes[other]
                    squeeze = give * (odds[other] - pull * (prices[items[other]] - mean))
                    fall = (prices[item] - mean) * squeeze - share * pull
                    out[item, items[other]] += slope * fall


HELPERS = odds_at, fill_slots, torn_among, keep_budget, prices_of
