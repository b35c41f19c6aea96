import numpy as np
import pytest
from scipy import sparse
from threadpoolctl import threadpool_limits

from fairdiv import Market, ceei, eqeei
from fairdiv.arrays import dense
from fairdiv.groups import geometric_mean_ratio, item_share_distance
from fairdiv.mechanisms.eqeei import solve_debiased
from fairdiv.models import debias as training
from fairdiv.models import tastes
from fairdiv.models.bundle_probe import allocation_auc
from fairdiv.models.debias import debias
from tests.markets import mean_auc, skewed_market


def debiased_outcome(market, **options):
    return solve_debiased(market, debias(market, **options))


def test_training_through_demand_evens_out_what_the_papers_method_leaves():
    rng, codes = np.random.default_rng(0), np.arange(400) % 2
    stars = rng.normal(3, 1.2, (400, 16)) + rng.normal(0, 0.4, (2, 16))[codes]
    market = Market(stars.round().clip(1, 5), codes)
    ours, papers = debiased_outcome(market), debiased_outcome(market, demand_weight=0)
    left, by_paper = (item_share_distance(each.allocation, codes) for each in (ours, papers))
    assert left < 0.6 * by_paper
    assert geometric_mean_ratio(ours.utilities, ceei(market).utilities) > 0.98


@pytest.mark.parametrize(
    ("sizes", "items", "batch"),
    [((50,) * 8, 20, 1024), ((100, 150), 3, 1024), ((60, 120), 300, 1024), ((400, 800), 10, 256)],
    ids=["many groups", "few items", "many items", "in batches"],
)
def test_the_groups_are_hidden(sizes, items, batch, monkeypatch):
    monkeypatch.setattr(training, "_BATCH", batch)
    market = skewed_market(sizes, items, unlabelled=5)
    assert mean_auc(market, eqeei(market)) < 0.6 < 0.75 < mean_auc(market, ceei(market))


@pytest.mark.parametrize("convert", [np.array, sparse.csr_array])
def test_what_was_wanted_stays_so_and_nothing_else_becomes_so(convert):
    rng, codes = np.random.default_rng(0), np.arange(60) % 2
    points = np.maximum(3 - (rng.gumbel(size=(60, 8)) + np.eye(8)[codes]).argsort().argsort(), 0)
    market = Market(convert(points), codes)
    outcome = debiased_outcome(market, steps=100)
    np.testing.assert_array_equal(dense(outcome.solved_valuations) > 0, points > 0)
    assert outcome.utilities.min() > 0


def test_a_model_is_debiased_without_being_written_out(monkeypatch):
    monkeypatch.setattr(tastes, "_SAMPLED_VALUES", 0)
    rng, codes = np.random.default_rng(0), np.arange(600) % 2
    people = np.column_stack([np.full(600, 4), rng.normal(size=(600, 3)) + codes[:, None]])
    items = np.column_stack([np.ones(20), rng.normal(0, 0.2, (20, 3))])
    market = Market.from_factors(people, items, codes)
    found, rows = tastes.tastes_of(market), market.values.mean_one().table()
    np.testing.assert_allclose(rows.mean(axis=0) + found.people @ found.items.T, rows, atol=1e-9)
    moved = debias(market, steps=150).applied_to(market.values)
    assert not moved.is_table
    assert allocation_auc(market, ceei(Market(moved)).allocation, 0).value < 0.6


@pytest.mark.parametrize("values", [np.ones((20, 4)), np.ones((20, 1)), np.eye(20)])
def test_degenerate_markets_keep_their_equilibrium(values):
    market = Market(values, np.arange(20) % 2)
    outcome = debiased_outcome(market, steps=50)
    np.testing.assert_allclose(outcome.utilities, ceei(market).utilities)


def test_the_result_does_not_depend_on_the_number_of_threads():
    market, found = skewed_market((300, 400), 100), []
    for threads in (1, 2):
        with threadpool_limits(threads):
            found.append(debias(market, steps=10).after)
    np.testing.assert_array_equal(*found)
