"""The tests of counts, against SciPy, statsmodels and every possible table."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from scipy.stats import chi2_contingency, fisher_exact, multivariate_hypergeom
from statsmodels.stats.contingency_tables import StratifiedTable

from fairdiv.comparisons.exact import exact_test
from tests.markets import seeds


def p_value(people, selected):
    tables = (np.atleast_2d(each).astype(float) for each in (people, selected))
    return exact_test(*tables).p_value


@given(seeds)
def test_two_groups_get_fishers_exact_test(seed):
    rng = np.random.default_rng(seed)
    people = rng.integers(1, rng.choice([8, 400]), 2)
    selected = rng.binomial(people, rng.random(2))
    assert p_value(people, selected) == pytest.approx(
        fisher_exact([selected, people - selected]).pvalue
    )


def test_the_normal_law_takes_over_where_it_agrees():
    people, selected = np.array([20_000, 30_000]), np.array([6_000, 9_400])
    exact = fisher_exact([selected, people - selected]).pvalue
    assert p_value(people, selected) == pytest.approx(exact, rel=0.05)


@pytest.mark.parametrize(("size", "strata"), [(12, 12), (300, 8)])
def test_strata_get_the_test_of_cochran_mantel_and_haenszel(size, strata):
    rng = np.random.default_rng(0)
    people = rng.integers(size // 2, size, (strata, 2))
    chances = rng.uniform(0.3, 0.7, (strata, 1)) + np.array([0, 0.7 / np.sqrt(size * strata)])
    selected = rng.binomial(people, chances)
    tables = [np.column_stack([k, n - k]) for n, k in zip(people, selected, strict=True)]
    oracle = StratifiedTable(tables).test_null_odds(correction=True).pvalue
    # It has two thirds of the level, and the strata by themselves the rest.
    found = exact_test(people.astype(float), selected.astype(float)).across_strata
    assert found == pytest.approx(min(1, 1.5 * oracle), rel=0.1)


def test_a_gap_that_is_spread_over_many_groups_is_found():
    people, selected = np.full(20, 50), np.array([20, 30] * 10)
    oracle = chi2_contingency([selected, people - selected]).pvalue
    assert p_value(people, selected) == pytest.approx(2 * oracle, rel=0.05)


@pytest.mark.parametrize("people", [[12, 10, 1, 3], [11, 2, 4], [3, 4, 5], [10, 10, 2, 2, 1]])
@pytest.mark.parametrize("chosen", [3, 8])
def test_over_all_possible_tables_false_alarms_stay_within_the_level(people, chosen):
    tables = [each for each in product(*(range(n + 1) for n in people)) if sum(each) == chosen]
    chances = multivariate_hypergeom.pmf(tables, people, chosen)
    p_values = np.array([p_value(people, each) for each in tables])
    assert p_values.min() < 0.05
    for level in (0.005, 0.01, 0.05):
        assert chances[p_values <= level].sum() <= level


@given(seeds)
def test_small_groups_cost_the_large_ones_a_fifth_of_the_level_at_most(seed):
    rng = np.random.default_rng(seed)
    people = np.r_[200, 200, rng.integers(1, 10, rng.integers(1, 30))]
    selected = rng.binomial(people, np.r_[0.5, 0.6, rng.random(people.size - 2)])
    assert p_value(people, selected) <= 1.25001 * p_value(people[:2], selected[:2])


@pytest.mark.parametrize(
    ("people", "selected"),
    [
        ([50, 50, 6], [50, 50, 0]),
        ([200, *[1, 2] * 10], [160, *[0] * 20]),
        ([5] * 20, [0, 5] * 10),
        ([[40, 40], [40, 40]], [[10, 30], [30, 10]]),
    ],
    ids=["a small group", "small groups together", "only small groups", "strata that cancel"],
)
def test_what_is_plainly_unequal_is_found(people, selected):
    assert p_value(people, selected) < 1e-3
