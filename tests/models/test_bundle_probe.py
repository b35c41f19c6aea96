import numpy as np
import pytest
from scipy import sparse

from benchmarks.outsider import outside_auc
from fairdiv import Market, ceei, ceeqi, eqeei, parity
from fairdiv.groups import item_share_distance
from fairdiv.models.bundle_probe import allocation_auc
from tests.markets import skewed_market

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


def test_a_bundle_that_only_one_group_holds_gives_its_holders_away():
    shared = bundles_shaped([[0.5, 0.5]] * PEOPLE)[np.arange(PEOPLE) % 60]
    assert auc_of(shared) > 0.95


def test_a_leak_in_a_pair_of_items_that_neither_shows_alone_is_caught():
    bundles = np.zeros((PEOPLE, ITEMS))
    bundles[:, :4] = np.random.default_rng(0).uniform(1, 1.2, (PEOPLE, 4))
    first = np.arange(PEOPLE) // 2 % 2
    bundles[range(PEOPLE), first] = bundles[range(PEOPLE), 2 + (first ^ CODES)] = 0
    assert auc_of(bundles) > 0.95


@pytest.mark.parametrize(("mechanism", "items"), [(ceei, 3), (parity, 3), (ceeqi, 40)])
def test_stock_classifiers_do_no_better(mechanism, items):
    market = skewed_market((80, 160), items)
    allocation = mechanism(market).allocation
    outside = outside_auc(allocation.toarray(), market.group_codes == 0, trees=30)
    assert outside > 0.7
    assert allocation_auc(market, allocation, 0).value >= outside - 0.05


def test_shuffled_labels_are_seldom_told():
    market, rng = skewed_market((30, 50), 6), np.random.default_rng(0)
    allocation = ceei(market).allocation
    shuffled = (Market(market.values, rng.permutation(market.groups)) for _ in range(20))
    assert sum(allocation_auc(each, allocation, 0).interval[0] > 0.5 for each in shuffled) <= 2


@pytest.mark.parametrize("sizes", [(50, 100), (47, 110)])
def test_matched_blocks_read_between_chance_and_their_bound(sizes):
    market = skewed_market(sizes)
    outcome = eqeei(market, method="matched")
    auc = allocation_auc(market, outcome.allocation, 0)
    assert auc.interval[0] == 0.5 <= auc.value <= outcome.details["auc_bound"] <= auc.interval[1]


def test_a_group_that_holds_nothing_is_as_far_from_the_rest_as_can_be():
    bundles = bundles_shaped([[1.0]] * PEOPLE) * CODES[:, None]
    assert auc_of(bundles) == 1
    assert item_share_distance(sparse.csr_array(bundles), CODES) == pytest.approx(1)


def test_if_nobody_holds_anything_no_group_differs():
    nothing = sparse.csr_array((PEOPLE, ITEMS))
    assert auc_of(nothing) == 0.5
    assert item_share_distance(nothing, CODES) == 0


def test_small_groups_leave_the_reading_of_the_large_ones_as_it_is():
    rng, small = np.random.default_rng(0), np.repeat(np.arange(2, 32), [1, 2, 6] * 10)
    codes = np.r_[np.arange(600) % 2, small]
    leaning = np.where(rng.random(codes.size) < 0.3, codes % 2, rng.integers(4, size=codes.size))
    bundles, values = sparse.csr_array(np.eye(4)[leaning]), np.ones((codes.size, 4))
    alone = allocation_auc(Market(values[:600], codes[:600]), bundles[:600], 0)
    beside = allocation_auc(Market(values, [f"{code:02}" for code in codes]), bundles, 0)
    assert alone.interval[0] > 0.5
    assert beside.interval == pytest.approx(alone.interval, abs=0.02)


def test_one_small_group_that_gives_itself_away_is_told():
    codes = np.repeat([0, 1, 2], [50, 50, 6])
    bundles = sparse.csr_array(np.eye(2)[(codes == 2).astype(int)])
    auc = allocation_auc(Market(np.ones((106, 2)), codes), bundles, 0)
    assert (auc.value, auc.by_group) == (1, {0: 0.5, 1: 0.5, 2: 1})
