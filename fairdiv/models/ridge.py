"""Half a sweep of alternating least squares: a ridge regression for every row of the ratings."""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, row_blocks
from fairdiv.machine.cores import jit

# Below this, SciPy is done before Numba has loaded. Both add in one order, so the bits are equal.
_FEWEST_COMPILED = 100_000
# The terms of so many columns stay in the cache, and bound the memory.
_TILE = 4096


def als_half_sweep(ratings: sparse.csr_array, others: Floats, penalty: float) -> Floats:
    """Fit each row's vector and bias, with those of the columns, ``others``, held fixed."""
    width = others.shape[1]
    upper = np.triu_indices(width)
    entry = np.zeros((width, width), np.int64)
    entry[upper] = entry.T[upper] = width + np.arange(upper[0].size)
    design = np.column_stack([others[:, :-1], np.ones(len(others))])
    add_up = _sums if ratings.nnz < _FEWEST_COMPILED else _compiled_sums
    factors = np.empty((ratings.shape[0], width))
    for block in row_blocks(len(factors), width * width, 1 << 21):
        targets, sums = add_up(ratings, block, design, others[:, -1].copy())
        grams = np.take(sums, entry, axis=1)
        grams[:, np.arange(width), np.arange(width)] += penalty
        factors[block] = np.linalg.solve(grams, (targets - sums[:, :width])[..., None])[..., 0]
    return factors


def _sums(
    ratings: sparse.csr_array, block: slice, design: Floats, bias: Floats
) -> tuple[Floats, Floats]:
    """Sum over each row's ratings: ``rating * design``; and ``bias * design``, then squares."""
    rated, upper = ratings[block], np.triu_indices(design.shape[1])
    terms = np.column_stack([design * bias[:, None], design[:, upper[0]] * design[:, upper[1]]])
    ones = sparse.csr_array((np.ones(rated.nnz), rated.indices, rated.indptr), rated.shape)
    return rated @ design, ones @ terms


def _compiled_sums(
    ratings: sparse.csr_array, block: slice, design: Floats, bias: Floats
) -> tuple[Floats, Floats]:
    starts, width = ratings.indptr[block.start : block.stop + 1].astype(np.int64), design.shape[1]
    targets = np.zeros((starts.size - 1, width))
    sums = np.zeros((starts.size - 1, width * (width + 3) // 2))
    jit(_add_terms)(targets, sums, starts, ratings.indices, ratings.data, design, bias)
    return targets, sums


def _add_terms(
    targets: Floats,
    sums: Floats,
    starts: Integers,
    columns: Integers,
    data: Floats,
    design: Floats,
    bias: Floats,
) -> None:
    """Do as `_sums` does, a tile of columns at a time. Each row's columns must be sorted."""
    width, done = design.shape[1], starts[:-1].copy()
    terms = np.empty((min(_TILE, bias.size), sums.shape[1]))
    for first in range(0, bias.size, _TILE):
        for j in range(first, min(first + _TILE, bias.size)):
            own, term, place = design[j], terms[j - first], width
            for a in range(width):
                term[a] = own[a] * bias[j]
                for b in range(a, width):
                    term[place + b - a] = own[a] * own[b]
                place += width - a
        for i in range(done.size):
            stop = done[i] + np.searchsorted(columns[done[i] : starts[i + 1]], first + _TILE)
            fours = stop - (stop - done[i]) % 4
            target, total = targets[i], sums[i]
            for e in range(done[i], fours, 4):  # Four at a time saves loading and storing the sums.
                j, k, m, n = columns[e], columns[e + 1], columns[e + 2], columns[e + 3]
                p, q, r, s = data[e], data[e + 1], data[e + 2], data[e + 3]
                for a in range(width):
                    begun = target[a] + p * design[j, a] + q * design[k, a]
                    target[a] = begun + r * design[m, a] + s * design[n, a]
                w, x, y, z = terms[j - first], terms[k - first], terms[m - first], terms[n - first]
                for a in range(total.size):
                    total[a] = total[a] + w[a] + x[a] + y[a] + z[a]
            for e in range(fours, stop):
                j, p, w = columns[e], data[e], terms[columns[e] - first]
                for a in range(width):
                    target[a] += p * design[j, a]
                for a in range(total.size):
                    total[a] += w[a]
            done[i] = stop
