"""A synthetic data set with disparate impact planted in it, for a first run with no network."""

import numpy as np
import pandas as pd
from scipy import sparse

from fairdiv.reading.dataset import Dataset

_PEOPLE, _ITEMS, _TASTES = 400, 200, 4
_MINORITY_SHARE, _RATED_SHARE = 0.3, 0.35
# Group B differs along one taste, and finds less to like overall.
_TASTE_SKEW, _RATING_SKEW = 1.3, -0.5


def synthetic_sample(seed: int) -> Dataset:
    """Draw ratings from 1 to 5 from a low-rank model of two groups, A and B."""
    rng = np.random.default_rng(seed)
    minority = rng.permutation(_PEOPLE) < _MINORITY_SHARE * _PEOPLE
    tastes = rng.normal(size=(_PEOPLE, _TASTES))
    tastes[:, 0] += _TASTE_SKEW * (minority - _MINORITY_SHARE)
    traits = rng.normal(scale=0.3, size=(_ITEMS, _TASTES))
    generosity = rng.normal(3.3, 0.3, _PEOPLE) + _RATING_SKEW * minority
    liking = generosity[:, None] + rng.normal(scale=0.35, size=_ITEMS) + tastes @ traits.T
    stars = np.clip(np.rint(rng.normal(liking, 0.5)), 1, 5)
    ratings = sparse.coo_array(stars * (rng.random(stars.shape) < _RATED_SHARE))
    people = [f"person {number + 1}" for number in range(_PEOPLE)]
    items = [f"item {number + 1}" for number in range(_ITEMS)]
    return Dataset(
        "sample",
        ratings,
        pd.DataFrame({"person": people, "budget": 1.0, "group": np.where(minority, "B", "A")}),
        pd.DataFrame({"item": items, "title": items, "supply": 1.0}),
        [f"Generated the synthetic sample (seed {seed}), with a skew planted between A and B."],
    )
