"""The allocation probe on seeded synthetic markets: its interval, and an outsider's reading."""

import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from benchmarks.outsider import outside_auc
from fairdiv import Constraints, DataWarning, Market, ceei, ceeqi, draw, eqeei, evaluate, parity
from fairdiv.arrays import Floats, Integers
from fairdiv.machine.cores import side_by_side
from fairdiv.models.bundle_probe import allocation_auc

Trial = Callable[[np.random.Generator], list[float]]

MARKETS = 120


def synthetic_market(rng: np.random.Generator, codes: Integers, items: int, gap: float) -> Market:
    """Draw tastes in 4 dimensions. Along one, each group is ``gap`` deviations past the last."""
    tastes = rng.normal(size=(codes.size, 4))
    tastes[:, 0] += gap * codes
    return Market(np.exp(0.2 * tastes @ rng.normal(size=(4, items))), codes)


def uneven_groups(rng: np.random.Generator, people: int, groups: int) -> Integers:
    """Label people with groups of which one may be three times the size of another."""
    shares = np.cumsum(rng.uniform(1, 3, groups))
    return np.searchsorted(shares / shares[-1], (np.arange(people) + 0.5) / people)


def sign_ups(rng: np.random.Generator, gap: float) -> Market:
    """Draw a form of three choices for one seat each, with seats short or to spare."""
    codes = uneven_groups(rng, rng.choice([60, 150, 300]), rng.choice([2, 2, 3]))
    items = rng.choice([5, 12])
    liking = rng.normal(size=items) + gap * rng.normal(size=(codes.max() + 1, items))[codes]
    ranks = (-liking - rng.gumbel(size=liking.shape)).argsort().argsort()
    seats = np.full(items, np.ceil(rng.choice([0.8, 1.15]) * codes.size / items))
    rules = Constraints(max_items=1, place_all=bool(rng.integers(2)))
    return Market(np.maximum(3 - ranks, 0), codes, supplies=seats, constraints=rules)


def another_draw(rng: np.random.Generator) -> list[float]:
    """Give the AUC of a roster that the audit did not see, and the audit's interval."""
    market = sign_ups(rng, 0.7)
    outcome = ceei(market)
    interval = evaluate(market, outcome, reference=outcome).allocation_auc_interval
    roster = draw(market, outcome, 7).astype(np.float64)
    return [allocation_auc(market, roster, 7).value or np.nan, *(interval or ())]


def known_chances(rng: np.random.Generator) -> list[float]:
    """Hand out one item each, at chances for each group from which the best AUC follows."""
    items, people = rng.choice([2, 4, 8]), rng.choice([100, 400, 1600])
    chances = np.exp(rng.uniform(0, 1.2) * rng.normal(size=(2, items)))
    chances /= chances.sum(axis=1, keepdims=True)
    codes = (np.arange(people) % 3 == 0).astype(np.int64)
    held = (rng.random((people, 1)) > chances.cumsum(axis=1)[codes, :-1]).sum(axis=1)
    others, members = chances[:, np.argsort(chances[1] / chances[0])]
    market = Market(rng.random((people, items)), codes)
    auc = allocation_auc(market, sparse.csr_array(np.eye(items)[held]), 0)
    return [members @ (others.cumsum() - others / 2), *(auc.interval or ())]


def matched_blocks(sizes: tuple[int, int], rng: np.random.Generator) -> list[float]:
    """Probe matched blocks, and give the AUC and its interval."""
    market = synthetic_market(rng, np.repeat([0, 1], sizes), 12, 1.5)
    auc = allocation_auc(market, eqeei(market, method="matched").allocation, 0)
    return [auc.value or np.nan, *(auc.interval or ())]


def repeat(trial: Trial, markets: int) -> Floats:
    """Run a trial with the seeds from 0, and give a row for each of its figures."""
    trials = [partial(trial, np.random.default_rng(seed)) for seed in range(markets)]
    return np.array(side_by_side(trials)).T


def _coverage(markets: int) -> None:
    def show(name: str, truth: Floats | float, low: Floats, high: Floats) -> None:
        covered, width = ((low <= truth) & (truth <= high)).mean(), (high - low).mean()
        print(f"| {name} | {covered:.1%} | {width:.3f} |", flush=True)

    print(f"| {markets} markets each | Interval covers | Mean width |")
    show("Known chances", *repeat(known_chances, markets))
    show("Blocks of 40 and 80 people", 0.5, *repeat(partial(matched_blocks, (40, 80)), markets)[1:])
    # Uneven blocks leak a little. What the attackers truly reach is their mean over all markets.
    aucs, *intervals = repeat(partial(matched_blocks, (50, 75)), markets)
    show("Blocks of 50 and 75 people", aucs.mean(), *intervals)
    show("One seat each, against another draw", *repeat(another_draw, markets))


def _against_the_outsider(people: int, items: int) -> None:
    codes = (np.arange(people) % 5 < 2).astype(np.int64)
    market = synthetic_market(np.random.default_rng(0), codes, items, 1.5)
    for mechanism in (ceei, eqeei, partial(eqeei, method="matched"), ceeqi, parity):
        outcome = mechanism(market)
        started = time.process_time()
        ours = allocation_auc(market, outcome.allocation, 0).value
        between = time.process_time()
        outside = outside_auc(outcome.allocation.toarray(), codes == 0)
        cost = (between - started) / (time.process_time() - between)
        name = f"{people} x {items}, {outcome.mechanism}"
        print(f"| {name} | {ours:.3f} | {outside:.3f} | {cost:.2f} |", flush=True)


def main(markets: int = MARKETS) -> None:
    """Print two tables."""
    warnings.simplefilter("ignore", DataWarning)
    with threadpool_limits(1):
        _coverage(markets)
        print("\n| Market | Our AUC | Outsider's | Our time over theirs |")
        for shape in ((400, 6), (300, 100)):
            _against_the_outsider(*shape)


if __name__ == "__main__":
    main()
