"""Lists for people of whom nothing is known.

As equals they would all buy the same few items, far past the supplies. So each has the mean odds of
the market instead, which a mean budget buys, and which tell nothing of anybody's group.
"""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, row_blocks
from fairdiv.solvers.slots.posted import drawn_by_keys

# The weight of an item that was shown to nobody, for those who may have too few of the others.
_LAST_RESORT = 1e-9


def default_lists(
    shown: Floats, usual: Floats, slots: int, forbidden: sparse.csr_array, keys: Integers
) -> Integers:
    """Give people x slots, each item as often as it was ``shown``, and by its ``usual`` value."""
    # In this order the draw gives everybody as even a mix of better and worse items as it can.
    order = np.argsort(-usual, kind="stable")
    lists = np.empty((keys.size, slots), np.int64)
    for people in row_blocks(keys.size, order.size, 1 << 20):
        weights = ((shown + _LAST_RESORT) * (forbidden[people].toarray() == 0))[:, order]
        odds = sparse.csr_array(_in_proportion(weights, slots))
        lists[people] = order[drawn_by_keys(odds, slots, keys[people])[0]]
    return lists


def _in_proportion(weights: Floats, slots: int) -> Floats:
    """Scale each row to sum to the slots, with no odds above 1."""
    certain = np.zeros(weights.shape, bool)
    while True:
        rest = np.where(certain, 0, weights)
        left = slots - certain.sum(axis=1, keepdims=True)
        odds = rest * left / np.maximum(rest.sum(axis=1, keepdims=True), _LAST_RESORT)
        if not (odds > 1).any():
            return np.asarray(odds + certain)
        certain |= odds > 1
