"""The permutation tests: against every order of a few people, small groups and strata."""

from itertools import permutations

import numpy as np
import pytest
from scipy import sparse

from fairdiv.comparisons.cells import Cells
from fairdiv.comparisons.gaps import compare_means
from fairdiv.comparisons.mixes import compare_mixes
from fairdiv.comparisons.permutation import item_tests, mean_test, mix_test

TINY = np.repeat(np.arange(2, 11), [1, 2, 3] * 3)


def cells(groups, strata=None):
    groups = np.asarray(groups)
    names = [f"g{code}" for code in range(groups.max() + 1)]
    if strata is None:
        return Cells(groups, names, np.zeros_like(groups))
    return Cells(groups, names, np.asarray(strata), [f"s{n}" for n in range(max(strata) + 1)])


def seats(items, count=6):
    return sparse.csr_array(np.eye(count)[items])


@pytest.mark.parametrize("seed", [0, 1])
def test_it_approaches_the_test_of_every_order(seed):
    values = np.array([1.0, 2, 6, 3, 7, 8, 9, 500])

    def gap(order):
        return round(abs(np.mean(order[:3]) - np.mean(order[3:7])), 9)

    exact = np.mean([gap(order) >= gap(values) for order in permutations(values[:7])])
    found = mean_test(cells([0, 0, 0, 1, 1, 1, 1, -1]), values, seed)
    assert found.p_value == pytest.approx(exact, abs=0.03)


def test_segregation_is_significant_and_mixing_is_not():
    codes = np.repeat([0, 1], 20)
    assert mix_test(cells(codes), seats(codes), 0).p_value == 0.001
    assert mix_test(cells(codes), seats(np.arange(40) % 2), 0).p_value == 1
    assert mix_test(cells(codes), sparse.csr_array((40, 3)), 0).p_value == 1


def test_more_of_the_same_mix_is_no_other_mix():
    codes = np.repeat([0, 1], 20)
    bundles = sparse.csr_array(np.outer(1 + 4 * codes, [0.3, 0.7]))
    assert mix_test(cells(codes), bundles, 0).p_value == 1


def test_a_solvers_rounding_is_no_difference():
    codes = np.repeat([0, 1], 50)
    assert mean_test(cells(codes), 3 + 1e-9 * codes, 0).p_value == 1


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_tiny_groups_with_wild_values_hide_no_gap(seed):
    rng, codes = np.random.default_rng(seed), np.r_[np.arange(400) % 2, TINY]
    values = rng.normal(10 + (codes == 1)) * np.where(codes > 1, rng.choice([0, 50], codes.size), 1)
    tested = mean_test(cells(codes), values, seed)
    gap = compare_means(cells(codes), values, tested, 0.01).gap
    assert (tested.p_value < 0.002, gap.lowest, gap.highest) == (True, "g0", "g1")


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_tiny_groups_in_rare_items_hide_no_divided_item(seed):
    rng, codes = np.random.default_rng(seed), np.r_[np.arange(200) % 2, TINY]
    items = np.where(rng.random(codes.size) < 0.5, codes % 2, rng.integers(4, size=codes.size))
    items[rng.choice(codes.size, 30, replace=False)] = np.arange(4, 34)
    allocation = seats(items, 34)
    tested = mix_test(cells(codes), allocation, seed)
    assert tested.p_value < 0.002
    assert item_tests(cells(codes), allocation, seed)[1][:2].min() < 0.01
    assert compare_mixes(cells(codes), allocation, tested, 0.01).distance < 0.7


def test_a_small_group_that_stands_apart_is_found_and_named():
    codes = np.r_[np.arange(100) % 2, [2] * 6, 3]
    values = np.where(codes == 2, 1.0, np.random.default_rng(0).uniform(4, 5, codes.size))
    comparison = compare_means(cells(codes), values, mean_test(cells(codes), values, 0), 0.01)
    assert (comparison.gap.lowest, comparison.too_small) == ("g2", ["g3"])
    items = np.where(codes == 2, 5, np.arange(codes.size) // 2 % 5)
    assert mix_test(cells(codes), seats(items), 0).p_value <= 0.01


def test_a_gap_that_the_strata_explain_is_none_within_them():
    strata, codes = (
        np.repeat([0, 0, 1, 1], [80, 20, 20, 80]),
        np.repeat([0, 1, 0, 1], [80, 20, 20, 80]),
    )
    values, items = strata + np.arange(200) % 2, 2 * strata + np.arange(200) % 2
    for test, held in ((mean_test, values.astype(float)), (mix_test, seats(items))):
        assert test(cells(codes), held, 0).p_value == 0.001
        assert test(cells(codes, strata), held, 0).p_value > 0.5
    assert item_tests(cells(codes, strata), seats(items), 0)[0] == pytest.approx(0)


def test_gaps_that_cancel_over_the_strata_are_found_in_one():
    strata, codes = np.arange(120) // 60, np.arange(120) % 2
    values, among = 1.0 + (strata ^ codes), cells(codes, strata)
    tested = mean_test(among, values, 0)
    assert tested.p_value < 0.005 < 0.5 < tested.across_strata
    gap = compare_means(among, values, tested, 0.01).gap
    assert (gap.stratum, gap.lowest, gap.ratio) == ("s0", "g0", 0.5)
    allocation = seats(strata ^ codes)
    assert compare_mixes(among, allocation, mix_test(among, allocation, 0), 0.01).distance == 1


def test_shuffled_labels_seldom_differ():
    rng, codes = np.random.default_rng(0), np.r_[np.arange(60) % 2, TINY]
    p_values = [
        mean_test(cells(codes, np.arange(78) % 3), rng.lognormal(size=78), seed).p_value
        for seed in range(40)
    ]
    assert sum(p <= 0.05 for p in p_values) <= 6  # More would happen 3 times in 1,000.
