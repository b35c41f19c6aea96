"""The markets that the benchmarks solve. All but the MovieLens ones are synthetic."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv import Market
from fairdiv.arrays import Floats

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


def movielens_vectors(folder: Path) -> tuple[Floats, Floats, NDArray[np.str_]]:
    """Give the same fit as vectors of people and of items, biases folded in, and the groups."""
    with np.load(folder / "ml-1m-factors.npz") as fit:
        ours, theirs = fit["person_bias"], fit["mean"] + fit["item_bias"]
        return (
            np.column_stack([fit["person_vectors"], ours, np.ones(ours.size)]).astype(float),
            np.column_stack([fit["item_vectors"], np.ones(theirs.size), theirs]).astype(float),
            np.where(fit["female"], "F", "M"),
        )


def factored_market(family: str, people: int, items: int, seed: int = 0) -> Market:
    """Draw a synthetic model of rank 10, with two groups.

    ``resampled`` draws vectors from the MovieLens fit, with biases, and adds noise of a fifth of
    their spread. ``uniform`` and ``normal`` draw each entry from that distribution.
    """
    rng = np.random.default_rng(seed)
    if family != "resampled":
        ours, theirs = (getattr(rng, family)(size=(count, 10)) for count in (people, items))
        return Market.from_factors(ours, theirs, np.where(rng.random(people) < 0.3, "F", "M"))
    ours, theirs, groups = movielens_vectors(Path(os.environ["FAIRDIV_DATA"]))
    who, what = rng.integers(len(ours), size=people), rng.integers(len(theirs), size=items)
    return Market.from_factors(
        rng.normal(ours[who], ours.std(axis=0) / 5),
        rng.normal(theirs[what], theirs.std(axis=0) / 5),
        groups[who],
    )


def synthetic_ratings(model: Market, each: int, seed: int = 0) -> sparse.coo_array:
    """Rate about so many items a person, some far more often, in noisy stars from 1 to 5."""
    rng, (people, items) = np.random.default_rng(seed), model.shape
    popularity = rng.lognormal(size=items)
    chances = np.minimum(each * popularity / popularity.sum(), 0.6)
    chances = np.minimum(chances * each / chances.sum(), 1)
    raters = [np.flatnonzero(rng.random(people) < chance) for chance in chances]
    rows = np.concatenate(raters)
    columns = np.repeat(np.arange(items), [each.size for each in raters])
    stars = np.clip(rng.normal(model.values.at(rows, columns), 0.8).round(), 1, 5)
    return sparse.coo_array((stars, (rows, columns)), model.shape)


def random_market(family: str, people: int, items: int, seed: int = 0) -> Market:
    """Draw independent valuations from one of Gao and Kroer's families."""
    rng = np.random.default_rng(seed)
    draws: dict[str, Callable[..., Floats]] = {
        "uniform": rng.uniform,
        "half-normal": rng.normal,
        "exponential": rng.exponential,
        "lognormal": rng.lognormal,
    }
    return Market(np.abs(draws[family](size=(people, items))))


def sparse_market(people: int, items: int, values_each: int, seed: int = 0) -> Market:
    """Give each person uniform values for a few items picked at random."""
    rng = np.random.default_rng(seed)
    columns = np.concatenate([rng.choice(items, values_each, replace=False) for _ in range(people)])
    rows = np.repeat(np.arange(people), values_each)
    values = rng.uniform(size=rows.size)
    return Market(sparse.csr_array((values, (rows, columns)), shape=(people, items)))


@dataclass(frozen=True)
class Case:
    """A benchmark market, and whether it needs real data."""

    title: str
    build: Callable[[], Market]
    real: bool = False


def _real(*corner: int) -> Market:
    return movielens_market(Path(os.environ["FAIRDIV_DATA"]), *corner)


CASES = {
    "paper": Case("MovieLens 1,000 x 1,000", partial(_real, 1000, 1000), real=True),
    "full": Case("MovieLens 6,040 x 3,706", _real, real=True),
    **{
        family: Case(f"{family} 800 x 1,600", partial(random_market, family, 800, 1600))
        for family in FAMILIES
    },
    "tall": Case("uniform 100,000 x 100", partial(random_market, "uniform", 100_000, 100)),
    "wide": Case("uniform 100 x 100,000", partial(random_market, "uniform", 100, 100_000)),
    "sparse": Case("sparse 50,000 x 20,000", partial(sparse_market, 50_000, 20_000, 20)),
}
