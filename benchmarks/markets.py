"""The markets that the benchmarks solve. All but the MovieLens ones are synthetic."""

from pathlib import Path

import numpy as np
from scipy import sparse

from fairdiv import Market

FAMILIES = ("uniform", "half-normal", "exponential", "lognormal")


def movielens_market(folder: Path, people: int | None = None, items: int | None = None) -> Market:
    """Build the most active corner of a fixed rank-10 fit of MovieLens 1M."""
    with np.load(folder / "ml-1m-factors.npz") as fit:
        predictions = (
            fit["mean"]
            + fit["person_bias"][:people, None]
            + fit["item_bias"][:items]
            + fit["person_vectors"][:people] @ fit["item_vectors"][:items].T
        )
        groups = np.where(fit["female"][:people], "F", "M")
    return Market(np.maximum(predictions, 0.01), groups)


def random_market(family: str, people: int, items: int, seed: int = 0) -> Market:
    """Draw independent valuations from one of Gao and Kroer's families."""
    rng = np.random.default_rng(seed)
    shape = (people, items)
    draw = {
        "uniform": lambda: rng.uniform(size=shape),
        "half-normal": lambda: np.abs(rng.normal(size=shape)),
        "exponential": lambda: rng.exponential(size=shape),
        "lognormal": lambda: rng.lognormal(size=shape),
    }[family]
    return Market(draw())


def sparse_market(people: int, items: int, values_each: int, seed: int = 0) -> Market:
    """Give each person uniform values for a few items picked at random."""
    rng = np.random.default_rng(seed)
    columns = np.concatenate([rng.choice(items, values_each, replace=False) for _ in range(people)])
    rows = np.repeat(np.arange(people), values_each)
    values = rng.uniform(size=rows.size)
    return Market(sparse.csr_array((values, (rows, columns)), shape=(people, items)))
