"""Counts of events as implicit feedback (Hu, Koren and Volinsky 2008), fitted by ``implicit``.

A pair with events is a 1, trusted by how many it has. Every other pair is a 0, trusted little.
"""

import logging
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from implicit.cpu.als import AlternatingLeastSquares
from scipy import sparse
from threadpoolctl import threadpool_limits

from fairdiv.arrays import Floats, Integers, row_blocks
from fairdiv.machine.cores import Progress, in_parallel
from fairdiv.models.factorization import PREDICTION_FLOOR, Factors, held_out_splits, subset
from fairdiv.values.value_model import confidence

logger = logging.getLogger(__name__)

_LISTED = 10
_MOST_JUDGED, _MOST_PAIRS_TO_CHOOSE_ON = 5000, 1_000_000


def factorize_events(
    counts: sparse.coo_array,
    *,
    ranks: Sequence[int] = (5, 10, 20),
    regularizations: Sequence[float] = (4.0, 12.0, 36.0),
    held_out: float = 0.1,
    sweeps: int = 10,
    seed: int = 0,
) -> tuple[Factors, dict[str, Any]]:
    """Choose a model by its recall on some pairs, measure it on others, then fit all pairs."""
    counts = subset(counts, counts.data > 0)
    in_test, in_validation = held_out_splits(counts.nnz, held_out, seed)
    weights = confidence(counts.data, float(np.median(counts.data)))
    pairs = sparse.coo_array((weights.astype(np.float32), counts.coords), counts.shape)
    # Choosing takes many fits, and so of a large log only some people's pairs.
    share = _MOST_PAIRS_TO_CHOOSE_ON / pairs.nnz
    sampled = (np.random.default_rng(seed).random(pairs.shape[0]) < share)[pairs.row]
    training = subset(pairs, sampled & ~in_test & ~in_validation)
    validation = subset(pairs, sampled & in_validation)
    fit = partial(_fit, sweeps=sweeps, seed=seed)

    def validated(choice: tuple[int, float]) -> float:
        recall = recall_at_10(_scores(*fit(training, *choice)), training, validation)
        logger.info("  rank %d, regularization %g: validation recall %.4f", *choice, recall)
        return recall

    grid, known = list(product(ranks, regularizations)), subset(pairs, ~in_test)
    with threadpool_limits(1, "blas"):
        recalls = in_parallel(validated, grid)
        rank, regularization = grid[int(np.argmax(recalls))]
        tested, final = in_parallel(lambda part: fit(part, rank, regularization), (known, pairs))
    popularity, test = np.bincount(known.col, minlength=pairs.shape[1]), subset(pairs, in_test)
    mean = pairs.nnz / (pairs.shape[0] * pairs.shape[1])
    return Factors.of_vectors(*final, PREDICTION_FLOOR * mean), {
        "recall_at_10": recall_at_10(_scores(*tested), known, test),
        "popular_recall_at_10": recall_at_10(
            lambda people: np.tile(popularity, (people.size, 1)), known, test
        ),
        "rank": rank,
        "regularization": regularization,
        "validation_recall_at_10": max(recalls),
        "test_ratings": test.nnz,
    }


def _fit(
    pairs: sparse.coo_array, rank: int, regularization: float, *, sweeps: int, seed: int
) -> tuple[Floats, Floats]:
    # One thread each, as a fork of a process that has used OpenMP's threads may hang.
    model = AlternatingLeastSquares(
        rank, regularization, iterations=sweeps, num_threads=1, random_state=seed
    )
    progress = Progress()
    model.fit(
        sparse.csr_matrix(pairs),
        show_progress=False,
        callback=lambda done, *_: progress(f"fitting {pairs.nnz:,} pairs: sweep {done + 1}"),
    )
    return model.user_factors, model.item_factors


def _scores(people: Floats, items: Floats) -> Callable[[Integers], Floats]:
    return lambda some: people[some] @ items.T


def recall_at_10(
    scores: Callable[[Integers], Floats], known: sparse.coo_array, held: sparse.coo_array
) -> float:
    """Give the share of held-out pairs that are among their person's ten best unknown items."""
    judged = np.random.default_rng(0).permutation(np.unique(held.row))[:_MOST_JUDGED]
    had, wanted, hits = known.tocsr()[judged], held.tocsr()[judged], 0
    listed = min(_LISTED, known.shape[1])
    for block in row_blocks(judged.size, known.shape[1], 1 << 22):
        own = scores(judged[block]).astype(np.float32)
        own[had[block].nonzero()] = -np.inf
        best = np.argpartition(own, -listed, axis=1)[:, -listed:]
        hits += int((np.take_along_axis(wanted[block].toarray(), best, axis=1) > 0).sum())
    return float(hits / max(wanted.nnz, 1))
