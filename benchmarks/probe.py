"""The allocation probe on seeded synthetic markets: false alarms, power and its interval."""

import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from benchmarks.outsider import outside_auc
from fairdiv import DataWarning, Market, ceei, ceeqi, eqeei, parity
from fairdiv.arrays import Floats, Integers
from fairdiv.metrics.disparity import item_share_p_value, utility_gap_p_value
from fairdiv.metrics.significance import item_mixes_differ, probe_tells_groups, utilities_differ
from fairdiv.models.bundle_probe import allocation_auc
from fairdiv.pipeline.processes.cores import side_by_side

Trial = Callable[[np.random.Generator], list[float]]

MARKETS = 120
_ITEMS = (3, 12, 50, 300)


def synthetic_market(rng: np.random.Generator, codes: Integers, items: int, gap: float) -> Market:
    """Draw tastes in 4 dimensions. Along one, each group is ``gap`` deviations past the last."""
    tastes = rng.normal(size=(codes.size, 4))
    tastes[:, 0] += gap * codes
    return Market(np.exp(0.2 * tastes @ rng.normal(size=(4, items))), codes)


def _uneven_groups(rng: np.random.Generator, people: int, groups: int) -> Integers:
    shares = np.cumsum(rng.uniform(1, 3, groups))
    return np.searchsorted(shares / shares[-1], (np.arange(people) + 0.5) / people)


def _verdicts(rng: np.random.Generator, market: Market) -> list[float]:
    outcome, seed = ceei(market), int(rng.integers(2**32))
    auc = allocation_auc(market, outcome.allocation, seed)
    figures = {
        "allocation_auc": auc.value,
        "allocation_auc_interval": auc.interval,
        "item_share_p_value": item_share_p_value(outcome.allocation, market.group_codes, seed),
        "utility_gap_p_value": utility_gap_p_value(outcome.utilities, market.group_codes, seed),
    }
    by_probe = probe_tells_groups(figures)
    in_items = by_probe or item_mixes_differ(figures)
    return [by_probe, in_items, in_items or utilities_differ(figures), auc.value or np.nan]


def false_alarm(rng: np.random.Generator) -> list[float]:
    """Judge a market of any shape whose labels say nothing."""
    codes = _uneven_groups(rng, rng.choice([60, 200, 500]), rng.choice([2, 2, 3, 6]))
    return _verdicts(rng, synthetic_market(rng, codes, rng.choice(_ITEMS), 0))


def power(gap: float, rng: np.random.Generator) -> list[float]:
    """Judge a market of 300 people whose two groups do differ."""
    codes = _uneven_groups(rng, 300, 2)
    return _verdicts(rng, synthetic_market(rng, codes, rng.choice(_ITEMS), gap))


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


def _repeat(trial: Trial, markets: int) -> Floats:
    trials = [partial(trial, np.random.default_rng(seed)) for seed in range(markets)]
    return np.array(side_by_side(trials)).T


def _findings(markets: int) -> None:
    print(f"| {markets} markets each | By the probe | Or item mixes | Or utilities | Mean AUC |")
    trials: dict[str, Trial] = {"Labels say nothing": false_alarm}
    trials |= {f"Groups {gap} apart": partial(power, gap) for gap in (0.5, 1.0)}
    for name, trial in trials.items():
        means = _repeat(trial, markets).mean(axis=1)
        print("| {} | {:.1%} | {:.1%} | {:.1%} | {:.3f} |".format(name, *means), flush=True)


def _coverage(markets: int) -> None:
    def show(name: str, truth: Floats | float, low: Floats, high: Floats) -> None:
        covered, width = ((low <= truth) & (truth <= high)).mean(), (high - low).mean()
        print(f"| {name} | {covered:.1%} | {width:.3f} |", flush=True)

    print(f"\n| {markets} markets each | Interval covers | Mean width |")
    show("Known chances", *_repeat(known_chances, markets))
    show(
        "Blocks of 40 and 80 people", 0.5, *_repeat(partial(matched_blocks, (40, 80)), markets)[1:]
    )
    # Uneven blocks leak a little. What the attackers truly reach is their mean over all markets.
    aucs, *intervals = _repeat(partial(matched_blocks, (50, 75)), markets)
    show("Blocks of 50 and 75 people", aucs.mean(), *intervals)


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
    """Print three tables."""
    warnings.simplefilter("ignore", DataWarning)
    with threadpool_limits(1):
        _findings(markets)
        _coverage(markets)
        print("\n| Market | Our AUC | Outsider's | Our time over theirs |")
        for shape in ((400, 6), (300, 100)):
            _against_the_outsider(*shape)


if __name__ == "__main__":
    main()
