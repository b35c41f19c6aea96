"""Seeded families of synthetic markets, easy and hard."""

import numpy as np
from hypothesis import strategies as st
from scipy import sparse

from fairdiv import Market, Outcome
from fairdiv.models.bundle_probe import allocation_auc

seeds = st.integers(0, 2**32 - 1)


def _duplicates(rng, n, m):
    few = rng.random((max(1, n // 3), max(1, m // 3)))
    return few[rng.integers(len(few), size=n)][:, rng.integers(few.shape[1], size=m)]


def _rank_one(rng, n, m):
    return np.outer(rng.uniform(0.1, 5, n), rng.uniform(0.1, 5, m))


FAMILIES = {
    "uniform": lambda rng, n, m: rng.random((n, m)),
    "stars": lambda rng, n, m: rng.integers(1, 6, (n, m)),
    "binary": lambda rng, n, m: rng.random((n, m)) < rng.uniform(0.05, 0.7),
    "duplicates": _duplicates,
    "rank one": _rank_one,
    "nearly rank one": lambda rng, n, m: (
        _rank_one(rng, n, m) * (1 + 10 ** rng.uniform(-13, -3) * rng.random((n, m)))
    ),
    "disconnected": lambda rng, n, m: (
        rng.random((n, m)) * (rng.integers(4, size=(n, 1)) == rng.integers(4, size=m))
    ),
    "unwanted items": lambda rng, n, m: rng.random((n, m)) * (rng.random(m) < 0.5),
    "one person": lambda rng, n, m: rng.random((1, m)),
    "one item": lambda rng, n, m: rng.random((n, 1)),
    "scaled rows": lambda rng, n, m: rng.random((n, m)) * 10 ** rng.uniform(-9, 9, (n, 1)),
    "heavy tails": lambda rng, n, m: rng.lognormal(sigma=6, size=(n, m)),
}


def draw_market(seed, family="uniform", *, largest=25, spread=1.0, groups=0, as_sparse=False):
    """Draw a market whose budgets and supplies range over a factor of ``spread``."""
    rng = np.random.default_rng(seed)
    shape = rng.integers(max(1, groups), largest + 1), rng.integers(1, largest + 1)
    valuations = np.array(FAMILIES[family](rng, *shape), dtype=float)
    people, items = valuations.shape
    idle = np.flatnonzero(~valuations.any(axis=1))
    valuations[idle, rng.integers(items, size=idle.size)] = 1
    labels = None
    if groups:
        labels = rng.permutation(
            np.r_[np.arange(groups), rng.integers(groups, size=people - groups)]
        )
    return Market(
        sparse.csr_array(valuations) if as_sparse else valuations,
        labels,
        spread ** rng.random(people),
        spread ** rng.random(items),
    )


def skewed_market(sizes=(60, 140), items=60, seed=0, unlabelled=0):
    """Groups with tastes and levels of their own, then people without a label."""
    rng = np.random.default_rng(seed)
    codes = np.repeat(np.arange(len(sizes) + 1), [*sizes, unlabelled])
    tastes = rng.normal(size=(codes.size, 4)) + 1.5 * rng.normal(size=(len(sizes) + 1, 4))[codes]
    valuations = np.maximum(4 + 0.2 * tastes @ rng.normal(size=(4, items)), 0.01)
    labels = [f"g{code}" if code < len(sizes) else None for code in codes]
    return Market(valuations * (1 + 0.15 * codes[:, None]), labels)


def mean_auc(market, outcome):
    """With few people one reading is rough, so deal the probe's folds three times."""
    return np.mean([allocation_auc(market, outcome.allocation, seed).value for seed in range(3)])


def unpriced(market, mechanism, amounts, certificate=None):
    """An outcome that no solver made, whatever rules it breaks."""
    allocation = sparse.csr_array(np.array(amounts, dtype=float))
    return Outcome(
        mechanism=mechanism,
        allocation=allocation,
        prices=None,
        budgets=market.budgets,
        utilities=market.values.utilities(allocation),
        certificate=certificate,
        solver="test",
    )
