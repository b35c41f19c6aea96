"""Sets of rows or columns, as whole numbers in rising order."""

import numpy as np
from numpy.typing import NDArray

from fairdiv.arrays import Floats, Integers


def scatter(keys: Integers) -> Floats:
    """Give each key a number from 0 to 1 that looks random, and is the same every time."""
    mixed = (keys.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return np.asarray(mixed / 2.0**64)


def union(keys: Integers, more: Integers) -> Integers:
    """Merge keys in rising order. NumPy's own hashes first, which takes many times as long."""
    merged = np.sort(np.concatenate([keys, more]), kind="stable")
    return merged[np.diff(merged, prepend=-1) > 0]


def among(keys: Integers, rising: Integers) -> NDArray[np.bool_]:
    """Tell which keys are in the set."""
    return np.asarray(np.append(rising, -1)[np.searchsorted(rising, keys)] == keys)


def ranks(labels: Integers) -> Integers:
    """Count, for each entry, the earlier ones with its label."""
    order = np.argsort(labels, kind="stable")
    counted = np.empty(labels.size, np.int64)
    counted[order] = np.arange(labels.size) - np.searchsorted(labels[order], labels[order])
    return counted
