import numpy as np
import pytest
from scipy import sparse

from fairdiv import Market
from fairdiv.metrics.leakage import allocation_auc

PEOPLE, ITEMS = 300, 80
CODES = np.arange(PEOPLE) % 2


def auc_of(bundles):
    market = Market(np.random.default_rng(1).random((PEOPLE, ITEMS)), CODES)
    return allocation_auc(market, sparse.csr_array(bundles), seed=0).value


def bundles_shaped(shapes):
    """One unit each, of items that have nothing to do with the group."""
    rng, bundles = np.random.default_rng(0), np.zeros((PEOPLE, ITEMS))
    for person, shares in enumerate(shapes):
        bundles[person, rng.choice(ITEMS, len(shares), replace=False)] = shares
    return bundles


@pytest.mark.parametrize(
    "shape_of",
    [
        lambda person: [1 / 2] * 2 if CODES[person] else [1 / 3] * 3,
        lambda person: [0.5, 0.5] if CODES[person] else [0.7, 0.3],
        lambda person: (
            [1 / 3] * 3 if CODES[person] else [[1 / 2] * 2, [1 / 5] * 5][person % 4 // 2]
        ),
    ],
    ids=["item count", "largest share", "counts on both sides"],
)
def test_a_leak_in_shape_alone_is_caught(shape_of):
    assert auc_of(bundles_shaped(map(shape_of, range(PEOPLE)))) > 0.95


def test_no_leak_reads_as_chance():
    assert auc_of(bundles_shaped([[0.5, 0.5]] * PEOPLE)) == pytest.approx(0.5, abs=0.1)
    assert auc_of(np.ones((PEOPLE, ITEMS))) == 0.5


def test_a_bundle_cannot_be_memorized_across_folds():
    shared = bundles_shaped([[0.5, 0.5]] * PEOPLE)[np.arange(PEOPLE) % 60]
    assert auc_of(shared) < 0.75
