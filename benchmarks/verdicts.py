"""False alarms and power of an audit and of `fairdiv rates`, on synthetic data."""

import sys
import warnings
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.probe import Trial, repeat, sign_ups, synthetic_market, uneven_groups
from fairdiv import DataWarning, Market, ceei, draw, evaluate, observed
from fairdiv.arrays import Floats, Integers
from fairdiv.comparisons.cells import Cells
from fairdiv.comparisons.selection import selection_rates
from fairdiv.metrics.coverage import coverage
from fairdiv.outcome import Outcome
from fairdiv.report.wording import findings
from fairdiv.specs.results import Metrics

MARKETS, TABLES = 200, 2000
_ITEMS = (3, 12, 50, 300)
_NINE_TINY = [1, 2, 3] * 3


def _anything(rng: np.random.Generator, market: Market, outcome: Outcome) -> list[float]:
    """Judge as the report does. A tenth as many again, of any group, gave no wishes."""
    figures = evaluate(market, outcome, reference=outcome, seed=int(rng.integers(2**32))).to_dict()
    like = rng.integers(market.shape[0], size=market.shape[0] // 10)
    absent = pd.DataFrame({"group": np.array(market.group_names)[market.group_codes[like]]})
    strata = np.array(market.stratum_names or [None])[market.stratum_codes[like]]
    took_part = coverage(market, outcome.allocation, absent.assign(stratum=strata, covered=False))
    figures["coverage"] = took_part and took_part.to_dict()
    return [any(finding.found for finding in findings(cast(Metrics, figures)))]


def _relabelled(market: Market, codes: Integers, strata: Integers | None) -> Market:
    rules, supplies = market.constraints, market.supplies
    return Market(market.values, codes, supplies=supplies, constraints=rules, strata=strata)


def _with_small_groups(rng: np.random.Generator, codes: Integers) -> Integers:
    """Move people at random into nine groups of 1 to 3, and one of 7."""
    labels = codes.max() + 1 + np.repeat(np.arange(10), [*_NINE_TINY, 7])
    codes = codes.copy()
    codes[rng.choice(codes.size, labels.size, replace=False)] = labels
    return codes


def audit(
    kind: str, gap: float, small: bool, stratified: bool, rng: np.random.Generator
) -> list[float]:
    """Audit a market whose two groups' tastes are ``gap`` apart, or with 0 one of shuffled labels.

    Strata go with both the tastes and the groups, so pooled figures would mislead.
    """
    if gap:
        market = synthetic_market(rng, uneven_groups(rng, 300, 2), rng.choice(_ITEMS), gap)
    elif kind == "shares":
        tastes = uneven_groups(rng, rng.choice([60, 200, 500]), rng.choice([2, 2, 3, 6]))
        market = synthetic_market(rng, tastes, rng.choice(_ITEMS), 0.7)
    else:
        market = sign_ups(rng, 0.7)
    codes, people = market.group_codes.copy(), market.shape[0]
    strata = (codes + rng.integers(3, size=people)) // 2 if stratified else np.zeros(people, int)
    if gap:
        strata = rng.permutation(strata)
    else:
        for stratum in np.unique(strata):
            codes[strata == stratum] = rng.permutation(codes[strata == stratum])
        if stratified:  # The second group leans to the later strata.
            codes = np.where(rng.random(people) < strata / (2 * strata.max()), 1, codes)
    codes = _with_small_groups(rng, codes) if small else codes
    market = _relabelled(market, codes, strata if stratified else None)
    outcome = ceei(market)
    if kind == "roster":
        outcome = replace(observed(market, draw(market, outcome, 0)), certificate=0.0)
    return _anything(rng, market, outcome)


def decisions(people: Integers, chances: Floats, rng: np.random.Generator) -> list[float]:
    """Judge a table of strata x groups in which everybody is selected at these chances."""
    strata, groups = np.divmod(np.repeat(np.arange(people.size), people.ravel()), people.shape[1])
    names = [list(map(str, range(count))) for count in people.shape]
    cells = Cells(groups, names[1], strata, names[0] if len(people) > 1 else ())
    selected = rng.random(groups.size) < np.broadcast_to(chances, people.shape)[strata, groups]
    return [selection_rates(cells, selected.astype(np.float64), 0.05).found]


def _audits(markets: int) -> None:
    print(f"| {markets} markets each | Plain | Ten small groups too | In strata | Both |")
    cases = {
        "Labels shuffled: shares of goods": ("shares", 0),
        "Labels shuffled: odds of one seat": ("odds", 0),
        "Labels shuffled: an observed roster": ("roster", 0),
        "Groups 0.5 apart": ("shares", 0.5),
        "Groups 1.0 apart": ("shares", 1.0),
    }
    for name, case in cases.items():
        ways = [(small, stratified) for stratified in (False, True) for small in (False, True)]
        found = [repeat(partial(audit, *case, *way), markets).mean() for way in ways]
        print(f"| {name} | {' | '.join(f'{share:.1%}' for share in found)} |", flush=True)


def _tables(tables: int) -> None:
    def trial(people: list[int], chances: list[float], small: bool, stratified: bool) -> Trial:
        sizes = np.array([people + _NINE_TINY * small])
        rates = np.array([chances + [float(np.mean(chances))] * 9 * small])
        if stratified:  # The same people, in four strata whose odds of selection differ.
            sizes = (sizes + np.arange(4)[:, None]) // 4
            odds = rates / (1 - rates) * np.array([[0.5], [0.8], [1.25], [2]])
            rates = odds / (1 + odds)
        return partial(decisions, sizes, rates)

    print(f"\n| {tables:,} tables each | Plain | Nine groups of 1 to 3 too | In 4 strata | Both |")
    cases = {
        "Two groups of 200, both 50%": ([200, 200], [0.5, 0.5]),
        "Six groups of 20 to 500, all 10%": ([20, 40, 80, 160, 200, 500], [0.1] * 6),
        "Two groups of 200, 50% and 70%": ([200, 200], [0.5, 0.7]),
        "Two groups of 200, 88% and 99%": ([200, 200], [0.88, 0.99]),
        "Twenty groups of 50, 40% or 60%": ([50] * 20, [0.4, 0.6] * 10),
    }
    for name, case in cases.items():
        ways = [(small, stratified) for stratified in (False, True) for small in (False, True)]
        found = [repeat(trial(*case, *way), tables).mean() for way in ways]
        print(f"| {name} | {' | '.join(f'{share:.1%}' for share in found)} |", flush=True)


def main(markets: int = MARKETS, tables: int = TABLES) -> None:
    """Print a table for audits, and one for decisions."""
    warnings.simplefilter("ignore", DataWarning)
    with threadpool_limits(1):
        _audits(markets)
        _tables(tables)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
