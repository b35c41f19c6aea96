"""The terms of the debiasing map's loss, against their definitions."""

from itertools import combinations, product

import numpy as np
import pytest

from fairdiv import Market, ceei
from fairdiv.models.demand import Demand
from fairdiv.models.discrepancy import Contrast, spending_discrepancy, squared_mmd
from fairdiv.models.network import tensor


@pytest.mark.parametrize("sizes", [(5, 7), (300, 250)])
def test_mmd_is_the_textbook_sum(sizes):
    points, first = np.random.default_rng(0).normal(size=(sum(sizes), 3)), sizes[0]
    distances = ((points[:, None] - points) ** 2).sum(axis=2)
    kernel = np.exp(-distances / (2 * points.var(axis=0).sum()))
    within = kernel[:first, :first].mean() + kernel[first:, first:].mean()
    found = squared_mmd(tensor(points), Contrast(np.array(sizes), np.array(sizes))).item()
    # Each group is half as far from the mean of the two as from the other.
    assert found == pytest.approx((within - 2 * kernel[:first, first:].mean()) / 4, rel=1e-3)


def test_batches_estimate_the_chi_squared_distance_of_spending_without_bias():
    spent, worth = np.random.default_rng(0).dirichlet([1, 1, 1], 12), np.array([0.2, 0.3, 0.5])
    contrast = Contrast(np.array([2, 3]), np.array([5, 7]))
    estimates = [
        spending_discrepancy(tensor(spent[[*some, *others]]), tensor(worth), contrast).item()
        for some, others in product(combinations(range(5), 2), combinations(range(5, 12), 3))
    ]
    apart = spent[:5].mean(axis=0) - spent[5:].mean(axis=0)
    assert np.mean(estimates) == pytest.approx((apart**2 / worth).sum() / 4, rel=1e-3)


def test_smoothed_demand_cools_to_the_equilibrium():
    rng = np.random.default_rng(0)
    market = Market(rng.random((60, 5)) + 0.1, None, rng.uniform(1, 3, 60), rng.uniform(1, 9, 5))
    demand, money = Demand(market.supplies), tensor(market.budgets / market.budgets.sum())
    for temperature in np.geomspace(0.3, 0.003, 300):
        demand.spending(tensor(market.valuations), money, temperature)
    takings = ceei(market).prices * market.supplies
    assert demand.worth.numpy() == pytest.approx(takings / takings.sum(), rel=0.01)
