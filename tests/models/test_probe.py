import numpy as np
import pytest
import torch
from hypothesis import given
from scipy.stats import norm
from sklearn.metrics import roc_auc_score

from fairdiv.models.auc import measure_auc
from fairdiv.models.debias import squared_mmd
from fairdiv.models.probe import assign_folds, probe_auc, stereotyped_items
from tests.markets import seeds


@given(seeds)
def test_auc_is_scikit_learns_with_ties_and_three_groups(seed):
    rng = np.random.default_rng(seed)
    codes, scores = rng.permutation(30) % 3, rng.integers(4, size=(30, 3)).astype(float)
    auc = measure_auc(scores, codes, np.arange(30), seed)
    expected = [roc_auc_score(codes == group, scores[:, group]) for group in range(3)]
    assert list(auc.by_group.values()) == pytest.approx(expected)
    assert auc.value == pytest.approx(np.mean(expected))


def test_the_interval_covers_the_true_auc_about_as_often_as_it_says():
    codes, covered = np.arange(200) % 2, 0
    for seed in range(100):
        score = np.random.default_rng(seed).normal(codes)
        low, high = measure_auc(
            np.column_stack([-score, score]), codes, np.arange(200), seed
        ).interval
        covered += low <= norm.cdf(2**-0.5) <= high
    assert 88 <= covered < 100


def test_the_probe_comes_close_to_the_best_classifier_and_ignores_the_unlabelled():
    codes = np.r_[np.arange(1200) % 2, [-1] * 50]
    features = np.random.default_rng(0).normal(size=(codes.size, 6))
    features[:, 0] += codes
    assert probe_auc(features, codes).value == pytest.approx(norm.cdf(2**-0.5), abs=0.04)


def test_groups_too_small_to_probe_are_left_out():
    features = np.random.default_rng(0).normal(size=(42, 2))
    assert set(probe_auc(features, np.repeat([0, 1, 2], [20, 2, 20])).by_group) == {0, 2}
    assert probe_auc(features, np.repeat([0, 1], [40, 2])).value is None


@given(seeds)
def test_a_cluster_stays_in_one_fold(seed):
    rng = np.random.default_rng(seed)
    clusters = rng.integers(30, size=200)
    folds = assign_folds(rng.integers(3, size=200), clusters, 5, seed)
    assert len(set(zip(clusters, folds, strict=True))) == len(set(clusters))
    assert set(folds) == set(range(5))


def test_stereotypes_are_the_items_along_the_planted_taste():
    rng, codes = np.random.default_rng(0), np.arange(400) % 2
    people, items = rng.normal(size=(400, 3)), rng.normal(scale=0.3, size=(50, 3))
    people[:, 0] += 2 * codes
    items[[7, 9], 0] = -3, 3
    assert [ranked[0] for ranked in stereotyped_items(people, items, codes)] == [7, 9]


def test_mmd_is_the_textbook_sum():
    points, codes = np.random.default_rng(0).normal(size=(12, 3)), np.repeat([0, 1], [5, 7])
    distances = ((points[:, None] - points) ** 2).sum(axis=2)
    kernel = np.exp(-distances / (2 * points.var(axis=0).sum()))
    textbook = kernel[:5, :5].mean() - 2 * kernel[:5, 5:].mean() + kernel[5:, 5:].mean()
    # Each group is half as far from the mean of the two as from the other.
    assert float(squared_mmd(torch.tensor(points), codes)) == pytest.approx(textbook / 4)
