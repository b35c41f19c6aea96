"""Kernels: each person's best k different items within a budget, which is a linear program.

At a rate ``a`` of value for money, the best bundle is the top k by ``value - a * price``. The
answer mixes the two bundles between which the cost passes the budget. Whatever the rate,
``a * budget`` plus that top k bounds the answer from above, and this bound is what is reported.
"""

import numpy as np

from fairdiv.arrays import Floats, Integers

_MOST_CUTS = 200
_ROUNDING = 1e-12


def keep_top(scores: Floats, places: Integers, score: float, place: int) -> None:
    """Put a score that beats the last into a falling list. Of equals, the earlier stays ahead."""
    rank = scores.size - 1
    while rank and scores[rank - 1] < score:
        scores[rank], places[rank] = scores[rank - 1], places[rank - 1]
        rank -= 1
    scores[rank], places[rank] = score, place


def undominated(
    row: Floats, by_price: Integers, top: Floats, places: Integers, out: Integers
) -> int:
    """List the items than which fewer than k are both as cheap and as good, cheapest first."""
    top.fill(-np.inf)
    count = 0
    for item in by_price:
        if row[item] > top[-1]:
            keep_top(top, places, row[item], item)
            out[count], count = item, count + 1
    return count


def top_at(
    gains: Floats, costs: Floats, weight: float, rate: float, top: Floats, places: Integers
) -> tuple[float, float]:
    """Fill ``places`` with the top by ``weight * gain - rate * cost``, and sum their gain and cost.

    ``top`` comes filled with a score that enough of them beat.
    """
    for place in range(gains.size):
        score = weight * gains[place] - rate * costs[place]
        if score > top[-1]:
            keep_top(top, places, score, place)
    gain = cost = 0.0
    for place in places:
        gain, cost = gain + gains[place], cost + costs[place]
    return gain, cost


def worst_in(bundle: Integers, gains: Floats, costs: Floats, rate: float) -> float:
    """Give a bundle's lowest score. Nothing lower is in the top, which saves most sorting."""
    worst = np.inf
    for place in bundle:
        worst = min(worst, gains[place] - rate * costs[place])
    return worst


def copy_places(source: Integers, target: Integers) -> None:
    """Numba takes seconds to compile the assignment of a slice."""
    for place in range(source.size):
        target[place] = source[place]


def best_mix(
    gains: Floats, costs: Floats, budget: float, top: Floats, pair: Integers, spare: Integers
) -> tuple[float, float, float]:
    """Fill ``pair`` with a dear and a cheap bundle. Give the bound, the rate and the dear's share.

    Somebody who can afford no bundle is given the cost of the cheapest as their budget.
    """
    dear, cheap = pair[0], pair[1]
    top.fill(-np.inf)
    dear_gain, dear_cost = top_at(gains, costs, 1.0, 0.0, top, dear)
    if dear_cost <= budget:
        copy_places(dear, cheap)
        return dear_gain, 0.0, 1.0
    top.fill(-np.inf)
    cheap_gain, cheap_cost = top_at(gains, costs, 0.0, 1.0, top, cheap)
    bound, rate, budget = dear_gain, 0.0, max(budget, cheap_cost)
    for _ in range(_MOST_CUTS):
        if dear_cost - cheap_cost <= _ROUNDING * dear_cost:
            return bound, rate, 1.0
        rate = max(0.0, (dear_gain - cheap_gain) / (dear_cost - cheap_cost))
        worst = max(worst_in(dear, gains, costs, rate), worst_in(cheap, gains, costs, rate))
        top.fill(np.nextafter(worst, -np.inf))
        gain, cost = top_at(gains, costs, 1.0, rate, top, spare)
        bound = gain + rate * (budget - cost)
        ahead = gain - dear_gain - rate * (cost - dear_cost)
        if ahead <= _ROUNDING * (abs(dear_gain) + rate * dear_cost):
            break
        if cost > budget:
            dear_gain, dear_cost = gain, cost
        else:
            cheap_gain, cheap_cost = gain, cost
        copy_places(spare, dear if cost > budget else cheap)
    return bound, rate, (budget - cheap_cost) / (dear_cost - cheap_cost)


def best_within(
    rows: Floats,
    prices: Floats,
    by_price: Integers,
    limits: Floats,
    as_floors: bool,
    pairs: Integers,
    figures: Floats,
) -> None:
    """Fill each row's pair of bundles, and its column of the figures from `best_mix`.

    A forbidden item is worth minus infinity, and whoever has fewer than k others gets NaN. The
    ``limits`` are budgets; or ``as_floors``, utilities to keep while value less price is maximized.
    """
    slots, size = pairs.shape[2], by_price.size
    top, spare = np.empty(slots), np.empty(slots, np.int64)
    items, gains, costs = np.empty(size, np.int64), np.empty(size), np.empty(size)
    for person in range(len(rows)):
        row, pair = rows[person], pairs[person]
        count = undominated(row, by_price, top, spare, items)
        if count < slots:
            figures[0, person] = figures[1, person] = figures[2, person] = np.nan
            continue
        for place in range(count):
            value, price = row[items[place]], prices[items[place]]
            gains[place] = value - price if as_floors else value
            costs[place] = top[0] - value if as_floors else price
        limit = slots * top[0] - limits[person] if as_floors else limits[person]
        found = best_mix(gains[:count], costs[:count], limit, top, pair, spare)
        figures[0, person], figures[1, person], figures[2, person] = found
        for slot in range(slots):
            pair[0, slot], pair[1, slot] = items[pair[0, slot]], items[pair[1, slot]]


HELPERS = keep_top, undominated, top_at, worst_in, copy_places, best_mix
