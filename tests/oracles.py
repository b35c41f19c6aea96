"""Definitions written out the slow way, sharing no code with the package."""

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def as_array(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else np.asarray(matrix)


def assert_equilibrium(market, outcome, tolerance=1e-6, valuations=None):
    """Markets clear, budgets are spent, and everyone buys only their best value for money."""
    values = as_array(market.valuations if valuations is None else valuations)
    bundles, prices = outcome.allocation.toarray(), outcome.prices
    wanted = values.any(axis=0)
    assert (bundles >= 0).all()
    np.testing.assert_allclose(bundles.sum(axis=0), market.supplies * wanted, rtol=1e-12)
    assert (prices[~wanted] == 0).all()
    np.testing.assert_allclose(bundles @ prices, outcome.budgets, rtol=tolerance)
    affordable = outcome.budgets * (values[:, wanted] / prices[wanted]).max(axis=1)
    np.testing.assert_allclose((values * bundles).sum(axis=1), affordable, rtol=tolerance)


def clarabel_utilities(market):
    values = as_array(market.valuations) * market.supplies
    scale = values.sum(axis=1)
    shares = cp.Variable(values.shape, nonneg=True)
    utilities = cp.sum(cp.multiply(values / scale[:, None], shares), axis=1)
    welfare = cp.Maximize(market.budgets @ cp.log(utilities))
    cp.Problem(welfare, [cp.sum(shares, axis=0) <= 1]).solve(solver="CLARABEL")
    return utilities.value * scale


def best_affordable(values, prices, supplies, budget):
    bounds = [(0, supply) for supply in supplies]
    return -linprog(-values, A_ub=[prices], b_ub=[budget], bounds=bounds).fun


def best_pareto_welfare(values, supplies, floors):
    people, items = values.shape
    sold = np.tile(np.eye(items), people)
    utility = np.kron(np.eye(people), np.ones(items)) * values.ravel()
    limits = np.r_[supplies, -floors * (1 - 1e-12)]
    return -linprog(-values.ravel(), A_ub=np.vstack([sold, -utility]), b_ub=limits).fun
