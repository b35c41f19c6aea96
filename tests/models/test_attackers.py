import numpy as np
import pytest
from scipy import sparse
from sklearn.linear_model import Ridge

from fairdiv.models.attackers import leave_one_out_ridge, linear

RNG = np.random.default_rng(0)
FEATURES, EXCESS = RNG.normal(size=(30, 6)), RNG.normal(size=(30, 3))
HOLDERS = RNG.integers(4, size=30).astype(float)


def ridge(holders):
    return Ridge(4, fit_intercept=False).fit(FEATURES, EXCESS, holders).predict(FEATURES)


def test_the_linear_model_is_scikit_learns_ridge():
    guesses = linear(sparse.csr_array(FEATURES))(HOLDERS, EXCESS)
    assert guesses == pytest.approx(ridge(HOLDERS), abs=2e-3)


def test_the_stranger_is_a_ridge_that_saw_no_holder_of_the_bundle():
    refitted = [ridge(HOLDERS * (np.arange(30) != bundle))[bundle] for bundle in range(30)]
    assert leave_one_out_ridge(FEATURES)(HOLDERS, EXCESS) == pytest.approx(np.array(refitted))
