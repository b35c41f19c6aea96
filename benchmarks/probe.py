"""The allocation probe on seeded synthetic markets: false alarms, power and its interval."""

import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from benchmarks.outsider import outside_auc
from fairdiv import Constraints, DataWarning, Market, ceei, ceeqi, draw, eqeei, evaluate, parity
from fairdiv.arrays import Floats, Integers
from fairdiv.cores import side_by_side
from fairdiv.metrics.disparity import item_share_p_value, utility_gap_p_value
from fairdiv.metrics.significance import (
    bundles_differ,
    fewer_are_served,
    probe_tells_groups,
    utilities_differ,
)
from fairdiv.models.bundle_probe import allocation_auc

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
    return _found(figures)


def _found(figures: dict[str, Any]) -> list[float]:
    by_probe, in_items = probe_tells_groups(figures), bundles_differ(figures)
    anything = in_items or utilities_differ(figures) or fewer_are_served(figures)
    return [by_probe, in_items, anything, figures["allocation_auc"] or np.nan]


def _sign_ups(rng: np.random.Generator, gap: float) -> Market:
    """Draw a form of three choices for one seat each, with seats short or to spare."""
    codes = _uneven_groups(rng, rng.choice([60, 150, 300]), rng.choice([2, 2, 3]))
    items = rng.choice([5, 12])
    liking = rng.normal(size=items) + gap * rng.normal(size=(codes.max() + 1, items))[codes]
    ranks = (-liking - rng.gumbel(size=liking.shape)).argsort().argsort()
    seats = np.full(items, np.ceil(rng.choice([0.8, 1.15]) * codes.size / items))
    rules = Constraints(max_items=1, place_all=bool(rng.integers(2)))
    return Market(np.maximum(3 - ranks, 0), codes, supplies=seats, constraints=rules)


def false_alarm_in_seats(rng: np.random.Generator) -> list[float]:
    """Judge the drawn seats of a form whose groups differ, after shuffling its labels."""
    form = _sign_ups(rng, 0.7)
    groups = rng.permutation(form.group_codes)
    market = Market(form.values, groups, supplies=form.supplies, constraints=form.constraints)
    outcome = ceei(market)
    return _found(evaluate(market, outcome, reference=outcome).to_dict())


def another_draw(rng: np.random.Generator) -> list[float]:
    """Give the AUC of a roster that the audit did not see, and the audit's interval."""
    market = _sign_ups(rng, 0.7)
    outcome = ceei(market)
    interval = evaluate(market, outcome, reference=outcome).allocation_auc_interval
    roster = draw(market, outcome, 7).astype(np.float64)
    return [allocation_auc(market, roster, 7).value or np.nan, *(interval or ())]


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
    print(
        f"| {markets} markets each | By the probe | Or item mixes | Or anything else | Mean AUC |"
    )
    trials: dict[str, Trial] = {"Labels say nothing": false_alarm}
    trials["One seat each, labels shuffled"] = false_alarm_in_seats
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
    show("One seat each, against another draw", *_repeat(another_draw, markets))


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
