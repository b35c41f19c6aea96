"""Allocators on people whom they have not seen: "Serving" in docs/benchmarks.md."""

import os
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from timeit import repeat

import click
import numpy as np
import pandas as pd

import fairdiv
from benchmarks.contenders import median_seconds
from benchmarks.markets import factored_market, movielens_market, synthetic_ratings
from benchmarks.outsider import outside_auc
from benchmarks.slots import SLOTS, top_k_pass
from fairdiv.arrays import Floats, Integers, dense
from fairdiv.serving.newcomers import Reception
from fairdiv.values import Factored

_SPLITS = 8
_FITS: dict[str, Callable[[fairdiv.Market], fairdiv.Allocator]] = {
    "CEEI": fairdiv.Allocator.fit,
    "EqEEI": partial(fairdiv.Allocator.fit, mechanism="eqeei"),
    "the paper's network": partial(fairdiv.Allocator.fit, mechanism="eqeei", demand_weight=0),
}


def speed() -> None:
    """Serve one person, and 100,000 beside a plain top-k pass."""
    family = "resampled" if "FAIRDIV_DATA" in os.environ else "normal"
    everyone = factored_market(family, 110_000, 1000)
    model = everyone.values
    assert isinstance(model, Factored)
    assert everyone.groups is not None
    new, known = slice(100_000), slice(100_000, None)
    slots = fairdiv.Constraints(slots=SLOTS)
    market = fairdiv.Market(model.of_people(known), everyone.groups[known], constraints=slots)
    vectors = pd.DataFrame(model.people[new])
    rated = synthetic_ratings(fairdiv.Market(model.of_people(new)), 50).tocsr().tocoo()
    history = pd.DataFrame({"person": rated.row, "item": rated.col, "value": rated.data})
    forms = {
        "vectors": (vectors[:1], vectors),
        "values": (pd.DataFrame(model.rows(slice(1))), pd.DataFrame(model.rows(new))),
        "history": (history[history["person"] == 0], history),
    }
    unit = median_seconds(lambda: top_k_pass(Factored(model.people[new], model.items, model.floor)))
    click.echo(f"A top-k pass over 100,000 x 1,000 takes {unit:.2f} s")
    for name in ("ceei", "eqeei"):
        allocator = fairdiv.Allocator.fit(market, name)
        for form, (one, many) in forms.items():
            alone = repeat(partial(allocator.recommend, **{form: one}), number=1, repeat=300)
            batch = median_seconds(partial(allocator.recommend, **{form: many}))
            click.echo(
                f"{name} from {form}: one person {1000 * np.median(alone):.2f} ms; 100,000 in "
                f"{batch:.2f} s, {batch / unit:.1f} passes"
            )


def _halves(people: int, seed: int, fitted: int | None = None) -> tuple[Integers, Integers]:
    order = np.random.default_rng(seed).permutation(people)
    return np.sort(order[: fitted or people // 2]), np.sort(order[people // 2 :])


def _held(lists: pd.DataFrame, people: pd.Index, items: pd.Index) -> Floats:
    held = np.zeros((len(people), len(items)))
    held[people.get_indexer(lists["person"]), items.get_indexer(lists["item"])] = 1
    return held


def _summarize(title: str, readings: dict[str, list[tuple[float, float, float]]]) -> None:
    plain = np.array(readings["CEEI"])[:, 1]
    for name, each in readings.items():
        aucs, values, over = np.array(each).T
        click.echo(
            f"{title}, {name}: AUC {aucs.mean():.3f} ({' '.join(f'{a:.3f}' for a in aucs)}); value "
            f"{(values / plain).mean():.1%}, at least {(values / plain).min():.1%}; over a supply "
            f"{over.mean():.1%}"
        )


def from_values() -> None:
    """Fit to some of MovieLens 6,040 x 200 with five slots, and serve the other half."""
    whole = movielens_market(Path(os.environ["FAIRDIV_DATA"]), 6040, 200)
    values, women = dense(whole.valuations), whole.group_codes == 0
    for fitted, splits in ((None, _SPLITS), (470, 3)):
        readings: dict[str, list[tuple[float, float, float]]] = {name: [] for name in _FITS}
        for seed in range(splits):
            known, new = _halves(len(values), seed, fitted)
            slots = fairdiv.Constraints(slots=5)
            market = fairdiv.Market(values[known], women[known], constraints=slots)
            for name, fit in _FITS.items():
                lists = (allocator := fit(market)).recommend(values[new], people=new)
                held = _held(lists, pd.Index(new), allocator.items)
                found = outside_auc(held, women[new]), float((held * values[new]).sum())
                readings[name].append((*found, allocator.overshoot(lists).share))
        _summarize(f"{known.size:,} fitted", readings)


def from_histories() -> None:
    """Do so from the ratings of the 1,000 most rated films, with ten slots and ``only_new``."""
    folder = Path(os.environ["FAIRDIV_DATA"]) / "ml-1m"
    read = partial(pd.read_csv, sep=":", header=None, usecols=[0, 2, 4])
    log = read(folder / "ratings.dat").set_axis(["person", "item", "value"], axis=1)
    log = log[log["item"].isin(log["item"].value_counts().index[:1000])]
    users = read(folder / "users.dat").set_axis(["person", "gender", "age"], axis=1)
    for title, repeats in {"ratings": None, "events": "count"}.items():
        rows = log.drop(columns="value") if repeats else log
        readings: dict[str, list[tuple[float, float, float]]] = {name: [] for name in _FITS}
        for seed in range(3):
            known, new = (users.iloc[half] for half in _halves(len(users), seed))
            before, after = (rows[rows["person"].isin(half["person"])] for half in (known, new))
            market = fairdiv.read_market(
                before, people=known, group="gender", only_new=True, slots=SLOTS, repeats=repeats
            )
            for name, fit in _FITS.items():
                lists = (allocator := fit(market)).recommend(history=after)
                held = _held(lists, people := pd.Index(new["person"]), allocator.items)
                worth = (held * _predicted(allocator, after, people)).sum()
                found = outside_auc(held, (new["gender"] == "F").to_numpy(), 100), float(worth)
                readings[name].append((*found, allocator.overshoot(lists).share))
        _summarize(title, readings)


def _predicted(allocator: fairdiv.Allocator, history: pd.DataFrame, people: pd.Index) -> Floats:
    batch = Reception(allocator.model).read(None, None, history, None, people)
    return dense(batch.values.rows(batch.people.get_indexer(people)))


_PARTS = {"speed": speed, "values": from_values, "histories": from_histories}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(_PARTS)))
def main(parts: tuple[str, ...]) -> None:
    """Run the parts that are named, or all. Only the first does without real data."""
    warnings.simplefilter("ignore", fairdiv.DataWarning)
    for name in parts or (_PARTS if "FAIRDIV_DATA" in os.environ else ["speed"]):
        _PARTS[name]()


if __name__ == "__main__":
    main()
