"""Matrix factorization, ``r ~ mean + a_i + b_j + u_i . m_j``, by alternating least squares."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, row_blocks
from fairdiv.errors import DataError
from fairdiv.machine.cores import Progress, in_parallel
from fairdiv.models.ridge import als_half_sweep

logger = logging.getLogger(__name__)

PREDICTION_FLOOR = 0.01
_FEWEST_RATINGS = 10
# With fewer ratings the whole search is quick, and validation errors are too noisy to stop on.
_FEWEST_RACED = 100_000
_SWEEPS_FOR_ALL = 3
_FAR_BEHIND = 0.01


@dataclass(frozen=True, eq=False)
class Factors:
    """A fitted model. The last column of ``people`` and of ``items`` is the bias.

    It predicts no less than ``floor``.
    """

    mean: float
    scale: float
    people: Floats
    items: Floats
    floor: float

    @classmethod
    def of_vectors(cls, people: Floats, items: Floats, floor: float) -> "Factors":
        """Make a model with no mean and no biases."""
        ours, theirs = (np.column_stack([each, np.zeros(len(each))]) for each in (people, items))
        return cls(0.0, 1.0, ours, theirs, floor)

    def predict(self, people: Integers, items: Integers) -> Floats:
        """Predict one rating for each pair of a person and an item."""
        ours, theirs = self.people[people], self.items[items]
        taste = np.einsum("ij,ij->i", ours[:, :-1], theirs[:, :-1])
        return self._rating(taste + ours[:, -1] + theirs[:, -1])

    def predict_table(self, people: Integers, items: Integers) -> Floats:
        """Predict every rating of these people for these items."""
        ours, theirs = self.people[people], self.items[items]
        return self._rating(ours[:, :-1] @ theirs[:, :-1].T + ours[:, -1:] + theirs[:, -1])

    def vectors(self, people: Integers, items: Integers) -> tuple[Floats, Floats]:
        """Fold the mean, the scale and the biases in: a prediction is a product, or the floor."""
        ours, theirs = self.people[people], self.scale * self.items[items]
        return (
            np.column_stack([ours, np.ones(len(ours))]),
            np.column_stack(
                [theirs[:, :-1], np.full(len(theirs), self.scale), self.mean + theirs[:, -1]]
            ),
        )

    def _rating(self, standardized: Floats) -> Floats:
        return np.maximum(self.mean + self.scale * standardized, self.floor)


class _Training:
    """Ratings laid out for fitting. They are standardized, so a regularization suits any scale."""

    def __init__(self, ratings: sparse.coo_array) -> None:
        self._mean, self._scale = float(ratings.data.mean()), float(ratings.data.std()) or 1.0
        self._floor = PREDICTION_FLOOR * min(1.0, self._mean)
        self._by_person = ratings.astype(np.float64, copy=False).tocsr(copy=True)
        self._by_person.data -= self._mean
        self._by_person.data /= self._scale
        self._by_item = self._by_person.T.tocsr()

    def guess(self, rank: int, seed: int) -> Factors:
        """Start from random item vectors."""
        people, items = self._by_person.shape
        vectors = np.random.default_rng(seed).normal(scale=0.1, size=(items, rank + 1))
        return Factors(self._mean, self._scale, np.zeros((people, rank + 1)), vectors, self._floor)

    def sweep(self, model: Factors, regularization: float) -> Factors:
        """Fit the people to the model's items, and then the items to those."""
        people = als_half_sweep(self._by_person, model.items, regularization)
        items = als_half_sweep(self._by_item, people, regularization)
        return Factors(self._mean, self._scale, people, items, self._floor)


def fit(
    ratings: sparse.coo_array,
    rank: int,
    regularization: float,
    sweeps: int,
    seed: int,
    start: Factors | None = None,
) -> Factors:
    """Fit one model."""
    training, progress = _Training(ratings), Progress()
    model = start or training.guess(rank, seed)
    for sweep in range(sweeps):
        model = training.sweep(model, regularization)
        progress(f"fitting {ratings.nnz:,} ratings: sweep {sweep + 1} of {sweeps}")
    return model


def refuse_too_few(ratings: int) -> None:
    """Refuse to fit a model to a handful of values."""
    if ratings < _FEWEST_RATINGS:
        raise DataError(
            f"{ratings} values are too few to predict the gaps from. "
            "Fill them in, or count them as 0 with --fill zero."
        )


def held_out_splits(ratings: int, held_out: float, seed: int) -> NDArray[np.bool_]:
    """Mark the ratings of the test split, and in a second row those of the validation split."""
    refuse_too_few(ratings)
    size = max(1, int(held_out * ratings))
    held = np.random.default_rng(seed).permutation(ratings)[: 2 * size].copy()
    splits = np.zeros((2, ratings), dtype=bool)
    splits[0, held[:size]] = splits[1, held[size:]] = True
    return splits


def subset(ratings: sparse.coo_array, chosen: NDArray[np.bool_]) -> sparse.coo_array:
    """Keep the entries that are marked."""
    pairs = (ratings.row[chosen], ratings.col[chosen])
    return sparse.coo_array((ratings.data[chosen], pairs), ratings.shape)


def _mean_squared_error(model: Factors, ratings: sparse.coo_array) -> float:
    blocks = row_blocks(ratings.nnz, model.items.shape[1])
    predicted = np.concatenate([model.predict(ratings.row[b], ratings.col[b]) for b in blocks])
    return float(np.mean((predicted - ratings.data) ** 2))


@dataclass(eq=False)
class _Candidate:
    """A choice of hyperparameters, its model so far, and its validation RMSE after each sweep."""

    rank: int
    regularization: float
    model: Factors
    errors: list[float]

    def advance(self, training: _Training, validation: sparse.coo_array) -> None:
        self.model = training.sweep(self.model, self.regularization)
        self.errors.append(_mean_squared_error(self.model, validation) ** 0.5)

    def hope(self, sweeps_left: int) -> float:
        """Give the error that it would reach if its gains stopped shrinking."""
        return self.errors[-1] - sweeps_left * max(self.errors[-2] - self.errors[-1], 0)

    def loses_to(self, leader: "_Candidate", sweeps_left: int) -> bool:
        """Tell whether it cannot reach where the leader is, or is far behind and stays so."""
        hope = self.hope(sweeps_left)
        margin = _FAR_BEHIND * leader.errors[-1]
        behind = self.errors[-1] > leader.errors[-1] + margin
        return hope > (leader.hope(sweeps_left) if behind else leader.errors[-1])

    def tell(self, ending: str = "") -> None:
        line = "  rank %d, regularization %g: validation RMSE %.4f%s"
        logger.info(line, self.rank, self.regularization, self.errors[-1], ending)


def _grid_search(
    training: _Training,
    validation: sparse.coo_array,
    grid: list[tuple[int, float]],
    sweeps: int,
    seed: int,
    *,
    stop_losers: bool,
) -> _Candidate:
    """Sweep all candidates in step, so that who is stopped never depends on the cores."""
    running = [_Candidate(rank, penalty, training.guess(rank, seed), []) for rank, penalty in grid]
    advance = partial(_Candidate.advance, training=training, validation=validation)
    progress = Progress()
    for done in range(1, sweeps + 1):
        in_parallel(advance, sorted(running, key=lambda each: -each.rank))
        if stop_losers and _SWEEPS_FOR_ALL <= done < sweeps:
            leader = min(running, key=lambda each: each.errors[-1])
            for loser in [each for each in running if each.loses_to(leader, sweeps - done)]:
                loser.tell(f", stopped after {done} sweeps")
                running.remove(loser)
        progress(f"choosing a model: sweep {done} of {sweeps}, {len(running)} still in the race")
    for each in running:
        each.tell()
    return min(running, key=lambda each: each.errors[-1])


def factorize(
    ratings: sparse.coo_array,
    *,
    ranks: Sequence[int] = (5, 10, 20),
    regularizations: Sequence[float] = (4.0, 12.0, 36.0),
    held_out: float = 0.1,
    sweeps: int = 10,
    seed: int = 0,
) -> tuple[Factors, dict[str, Any]]:
    """Choose a model on a validation split, measure it on a test split, then fit all ratings.

    Each split holds the fraction ``held_out``. A stored 0 is a rating like any other.
    """
    in_test, in_validation = held_out_splits(ratings.nnz, held_out, seed)
    best = _grid_search(
        _Training(subset(ratings, ~in_test & ~in_validation)),
        subset(ratings, in_validation),
        [(rank, penalty) for rank in ranks for penalty in regularizations],
        sweeps,
        seed,
        stop_losers=ratings.nnz >= _FEWEST_RACED,
    )
    tested, final = in_parallel(
        lambda part: fit(part, best.rank, best.regularization, sweeps, seed, best.model),
        (subset(ratings, ~in_test), ratings),
    )
    mse = _mean_squared_error(tested, subset(ratings, in_test))
    return final, {
        "rmse": mse**0.5,
        "mse": mse,
        "rank": best.rank,
        "regularization": best.regularization,
        "validation_rmse": best.errors[-1],
        "test_ratings": int(in_test.sum()),
    }
