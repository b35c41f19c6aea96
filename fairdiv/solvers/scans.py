"""Kernels that read every valuation. An MBB edge has its person's maximum bang per buck.

A matrix arrives as flat rows: ``values``, the ``starts`` of its rows, and ``columns``, which is
``None`` if it is dense. Positive floats sort as their bits do, so a score and an index share one
integer *key*, and an argmax becomes a plain integer maximum, which compilers vectorize.
"""

import numpy as np

from fairdiv.arrays import Floats, Integers

INDEX_BITS = (1 << 23) - 1
# Bargains are ranked only to within a factor of two, and a salt breaks the ties. Otherwise people
# with similar tastes all offer for the same item, which only a few of them can get.
RANK_BITS = -1 << 52
_SCATTER = 2_654_435_761


def find_mbb_edges(
    values: Floats,
    columns: Integers | None,
    starts: Integers,
    first: int,
    utility_price: Floats,
    inverse_prices: Floats,
    threshold: float,
    row_salt: Integers,
    column_salt: Integers,
    row_key: Integers,
    column_key: Integers,
) -> None:
    """Key each row's and column's best edge with ``utility_price * value / price > threshold``.

    The rows are those of the people from position ``first`` on.
    """
    for i in range(row_key.size):
        row = values[starts[i] : starts[i + 1]]
        rate, salt, best = utility_price[i], row_salt[i], np.int64(0)
        offset = starts[i]
        for k in range(row.size):
            j = k if columns is None else columns[offset + k]
            excess = np.float64(row[k] * rate * inverse_prices[j] - threshold)
            rank = excess.view(np.int64) & RANK_BITS
            best = max(best, rank | (j ^ salt))
            column_key[j] = max(column_key[j], rank | ((first + i) ^ column_salt[j]))
        row_key[i] = best


def choose_greedily(
    values: Floats,
    columns: Integers | None,
    starts: Integers,
    row_size: Floats,
    column_size: Floats,
    load_is_value: bool,
    choice: Integers,
    added: Floats,
    load: Floats,
) -> None:
    """Let each row in turn move, whole, to the column that is best once it has joined the load.

    People as rows load items with money; items as rows load people with value. A row's ``choice``
    starts at -1, and stays so if it has no positive value.
    """
    for i in range(row_size.size):
        if choice[i] >= 0:
            load[choice[i]] = max(load[choice[i]] - added[i], 0.0)
        row = values[starts[i] : starts[i + 1]]
        per_value, fixed = (row_size[i], 1e-300) if load_is_value else (0.0, row_size[i])
        best, offset = np.int64(0), starts[i]
        for k in range(row.size):
            j = k if columns is None else columns[offset + k]
            score = row[k] * column_size[j] / (load[j] + per_value * row[k] + fixed)
            best = max(best, (np.float64(score).view(np.int64) & ~INDEX_BITS) | k)
        if best > INDEX_BITS:
            place = best & INDEX_BITS
            choice[i] = place if columns is None else columns[offset + place]
            added[i] = per_value * row[place] + fixed
            load[choice[i]] += added[i]


def list_near_mbb_edges(
    rows: Floats,
    first: int,
    inverse_prices: Floats,
    reach: float,
    listed: Integers,
    worth: Floats,
    column_keys: Integers,
) -> None:
    """List each dense row's best columns, best first, down to ``reach`` times the best.

    ``listed`` and ``worth`` get the columns and their values, as many as fit; they start at -1 and
    0. Rows count from ``first`` and take turns over ``column_keys``, where each column is keyed
    with the row that comes nearest to buying it.
    """
    rates, most = np.empty(inverse_prices.size), listed.shape[1]
    for i in range(rows.shape[0]):
        row, bits = rows[i], np.int64(0)
        column_key = column_keys[(first + i) % len(column_keys)]
        for j in range(rates.size):
            rates[j] = row[j] * inverse_prices[j]
            bits = max(bits, np.float64(rates[j]).view(np.int64))
        best = np.int64(bits).view(np.float64)
        scale, least, count = 1 / best, best * reach, 0
        for j in range(rates.size):
            nearness = np.float64(rates[j] * scale).view(np.int64) & ~INDEX_BITS
            column_key[j] = max(column_key[j], nearness | (first + i))
        # Each row starts at a column of its own, or ties would always go to the first columns.
        start = (first + i) * _SCATTER % rates.size
        for step in range(start, start + rates.size):
            j = step - rates.size if step >= rates.size else step
            if rates[j] > least:
                count = min(count + 1, most)
                place = count - 1
                while place and rates[listed[i, place - 1]] < rates[j]:
                    listed[i, place] = listed[i, place - 1]
                    place -= 1
                listed[i, place] = j
                if count == most:
                    least = rates[listed[i, most - 1]]
        for place in range(count):
            worth[i, place] = row[listed[i, place]]
