"""The best units that fit in a limit, for the solver and the draw. The certificate has its own."""

import numpy as np

from fairdiv.arrays import Floats


def best_first(values: Floats, amounts: Floats, room: Floats) -> Floats:
    """Take from each row's amounts, the most valuable first, until its room is full.

    >>> best_first(np.array([[1.0, 3.0, 2.0]]), np.ones((1, 3)), np.array([1.5]))
    array([[0. , 1. , 0.5]])
    """
    order = np.argsort(-values, axis=1, kind="stable")
    running = np.minimum(np.take_along_axis(amounts, order, axis=1).cumsum(axis=1), room[:, None])
    taken = np.empty(amounts.shape)
    np.put_along_axis(taken, order, np.diff(running, prepend=0), axis=1)
    return taken
