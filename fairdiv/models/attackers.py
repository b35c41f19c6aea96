"""Classifiers that guess a group from a bundle.

Many people hold the same bundle, so each learns from one row for each distinct bundle: how many
of its holders it was shown, and how far each group's share among them is above its share of all.
Each gives its estimate of that excess for every bundle, so their guesses can be averaged.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats

#: From holders (bundles) and excess (bundles x groups) to guesses (bundles x groups).
Learner: TypeAlias = Callable[[Floats, Floats], Floats]

_PENALTY = 4.0
_GRADIENT_STEPS = 25
_MOST_ROWS_OF_A_TREE = 2000


def lookup(holders: Floats, excess: Floats) -> Floats:
    """Go by who else holds the very same bundle."""
    return excess * (holders / (holders + 1))[:, None]


def linear(features: sparse.csr_array) -> Learner:
    """Ridge regression, by conjugate gradients for all groups at once."""
    transposed = sparse.csr_array(features.T)
    squares = transposed.power(2)

    def learn(holders: Floats, excess: Floats) -> Floats:
        diagonal = (squares @ holders + _PENALTY)[:, None]
        residual = transposed @ (holders[:, None] * excess)
        weights, direction = np.zeros_like(residual), residual / diagonal
        size = (residual * direction).sum(axis=0)
        enough = 1e-6 * size
        for _ in range(_GRADIENT_STEPS):
            if (size <= enough).all():
                break
            image = transposed @ (holders[:, None] * (features @ direction)) + _PENALTY * direction
            step = size / ((direction * image).sum(axis=0) + 1e-300)
            weights += step * direction
            residual -= step * image
            before, size = size, (residual**2 / diagonal).sum(axis=0)
            direction = residual / diagonal + size / (before + 1e-300) * direction
        return np.asarray(features @ weights)

    return learn


def leave_one_out_ridge(features: Floats) -> Learner:
    """Ridge regression that scores each bundle as if it had seen none of its holders.

    Where groups were balanced within bundles, a bundle's other holders point the wrong way, and
    would hide from the other learners what is left to find.
    """

    def learn(holders: Floats, excess: Floats) -> Floats:
        weighted = features * holders[:, None]
        inverse = np.linalg.inv(features.T @ weighted + _PENALTY * np.eye(features.shape[1]))
        leverage = ((features @ inverse) * weighted).sum(axis=1, keepdims=True)
        fitted = features @ (inverse @ (weighted.T @ excess))
        return np.asarray((fitted - leverage * excess) / (1 - leverage))

    return learn


def forest(features: Floats, trees: int, leaf: int, rng: np.random.Generator) -> Learner:
    """Extremely randomized trees, with at least ``leaf`` people in a leaf."""
    # Slow to load, and most commands never come here.
    from sklearn import config_context
    from sklearn.tree import ExtraTreeRegressor

    points = np.ascontiguousarray(features, dtype=np.float32)
    state = np.random.RandomState(rng.integers(2**32))

    def learn(holders: Floats, excess: Floats) -> Floats:
        guesses, seen = np.zeros_like(excess), np.flatnonzero(holders)
        # Trees are grown one by one: scikit-learn's forests spend longer on checks than on these.
        with config_context(skip_parameter_validation=True, assume_finite=True):
            for _ in range(trees):
                rows = rng.permutation(seen)[:_MOST_ROWS_OF_A_TREE]
                tree = ExtraTreeRegressor(
                    max_features="sqrt",
                    min_weight_fraction_leaf=min(0.5, (leaf - 0.5) / holders[rows].sum()),
                    random_state=state,
                ).fit(points[rows], excess[rows], holders[rows], check_input=False)
                guesses += tree.tree_.predict(points).reshape(guesses.shape)
        return guesses / trees

    return learn
