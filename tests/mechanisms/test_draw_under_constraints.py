"""Draws from lotteries that no solver of fairdiv's made, judged by the rules written out anew."""

from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import optimize
from scipy.optimize import linprog

from benchmarks.courses import umass_market
from fairdiv import Constraints, DataError, Market, ceei, draw
from fairdiv.mechanisms.draw import describe_deviation, draw_deviation
from tests.markets import seeds, unpriced

PATH = [(0, 1), (1, 2)]
PENTAGON = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)]


def lottery(market, odds, mechanism="ceei"):
    return unpriced(market, mechanism, odds, certificate=0.0)


def inequalities(market):
    """The rules as ``rows @ x.ravel() <= limits`` and bounds."""
    (people, items), rules = market.shape, market.rules
    graph = nx.Graph(pair for clash in rules.clashes for pair in combinations(clash, 2))
    cliques = [np.isin(np.arange(items), each) for each in nx.find_cliques(graph)]
    counts = np.kron(np.eye(people), np.ones(items))
    given = np.tile(np.eye(items), people)
    clashes = np.kron(np.eye(people), np.reshape(cliques, (-1, items)))
    limits = [np.minimum(rules.max_items, 99), -rules.min_items, market.supplies, -rules.min_fill]
    low, high = np.zeros(market.shape), np.full(market.shape, min(rules.max_copies, 99.0))
    low[*rules.fixed.T], high[*rules.forbidden.T] = 1, 0
    return (
        np.vstack([counts, -counts, given, -given, clashes]),
        np.concatenate([*limits, np.ones(len(clashes))]),
        np.column_stack([low.ravel(), high.ravel()]),
    )


def lawful(market, units):
    rows, limits, bounds = inequalities(market)
    x = np.reshape(units, (-1, len(bounds)))
    return (x @ rows.T <= limits).all(axis=1) & ((bounds[:, 0] <= x) & (x <= bounds[:, 1])).all(1)


def random_case(seed, overlap):
    """A market with every kind of constraint, and a mix of three vertices of its rules."""
    rng = np.random.default_rng(seed)
    people, items = rng.integers(4, 10), rng.integers(4, 8)
    values = rng.integers(0, 5, (people, items))
    values[:, 0] += 1
    slots = rng.integers(0, 4, items)
    pairs = list(combinations(range(items), 2))
    clashes = [(a, b) for a, b in pairs if slots[a] == slots[b]]
    if overlap:
        clashes = PATH + [pair for pair in pairs if pair != (0, 2) and rng.random() < 0.3]
    market = Market(
        values,
        np.arange(people) % 2,
        supplies=rng.integers(1, 5, items),
        constraints=Constraints(
            max_items=rng.integers(2, 4, people),
            min_items=rng.choice([0, 0, 1, 2], people),
            max_copies=[1, 1, 2, None][rng.integers(4)],
            clashes=clashes,
            forbidden=[(1, rng.integers(items)), (2, rng.integers(items))],
            fixed=[(0, rng.integers(items))],
            min_fill=rng.integers(0, 2, items),
        ),
    )
    rows, limits, bounds = inequalities(market)
    aims = -values.ravel() * rng.random((3, values.size)) + 0.01
    vertices = [linprog(aim, rows, limits, bounds=bounds).x for aim in aims]
    if vertices[0] is None:
        return market, None
    return market, (rng.dirichlet(np.ones(3)) @ vertices).reshape(values.shape)


def by_group(market, table):
    return np.array([table[market.group_codes == group].sum(axis=0) for group in (0, 1)])


@given(seeds)
def test_without_overlap_every_total_is_rounded_up_or_down(seed):
    market, odds = random_case(seed, overlap=False)
    assume(odds is not None)
    outcome = lottery(market, odds)
    units = draw(market, outcome, seed).toarray()
    assert units.dtype.kind == "i"
    assert lawful(market, units).all()
    change = units - odds
    for totals in (change, change.sum(axis=0), change.sum(axis=1), by_group(market, change)):
        assert (np.abs(totals) < 1 - 1e-7).all()
    assert draw_deviation(market, outcome) == {"exact": True}


@given(seeds, st.integers(1, 4))
def test_without_clashes_utility_is_within_one_item_of_its_expectation(seed, limit):
    rng = np.random.default_rng(seed)
    values, odds = rng.random((12, 9)) ** 3, rng.dirichlet(np.ones(9) * 5, 12) * limit
    market = Market(values, supplies=[12] * 9, constraints=Constraints(limit))
    assume(odds.max() <= 1)
    change = (values * (draw(market, lottery(market, odds), seed) - odds)).sum(axis=1)
    assert (np.abs(change) <= np.ptp(values, axis=1) + 1e-9).all()


@given(seeds)
def test_with_overlap_no_rule_is_broken_and_no_wanted_seat_is_left(seed):
    market, odds = random_case(seed, overlap=True)
    assume(odds is not None)
    units = draw(market, lottery(market, odds), seed).toarray()
    assert lawful(market, units).all()
    one_more = units.ravel() + np.eye(units.size)[market.valuations.ravel() > 0]
    assert not lawful(market, one_more).any()
    assert (units.sum(axis=1) > 0)[odds.sum(axis=1) >= 1].all()


def mean_draw(market, outcome, count):
    return np.mean([draw(market, outcome, seed).toarray() for seed in range(count)], axis=0)


def test_without_overlap_the_expectation_is_the_lottery():
    market, odds = random_case(4, overlap=False)
    assert ((odds % 1 > 0.1) & (odds % 1 < 0.9)).sum() > 8
    standard_error = np.sqrt(odds % 1 * (1 - odds % 1) / 200)
    mean = mean_draw(market, lottery(market, odds), 200)
    assert (np.abs(mean - odds) <= 4 * standard_error + 1e-7).all()


def test_overlapping_clashes_are_drawn_exactly_where_others_can_give_way():
    market = Market(np.ones((2, 3)), constraints=Constraints(clashes=PATH))
    odds = np.array([[0.25, 0.75, 0.25], [0.75, 0.25, 0.75]])
    outcome = lottery(market, odds)
    assert np.abs(mean_draw(market, outcome, 200) - odds).max() < 4 * np.sqrt(0.25 * 0.75 / 200)
    deviation = draw_deviation(market, outcome, draws=10)
    assert (deviation["exact"], deviation["total"]) == (False, 0)
    assert "none had to depart" in describe_deviation(deviation)


def test_odds_that_no_draw_can_have_are_measured_as_the_mean_draw_shows_them():
    """Of five items in a ring of clashes nobody can hold more than two, yet half of each is 2.5."""
    market = Market([[5, 4, 3, 2, 1]], constraints=Constraints(clashes=PENTAGON))
    outcome = lottery(market, [[0.5] * 5])
    seen, deviation = np.abs(mean_draw(market, outcome, 100) - 0.5), draw_deviation(market, outcome)
    assert deviation["total"] >= 0.5 - 1e-9
    assert deviation["total"] == pytest.approx(seen.sum(), abs=0.3)
    assert deviation["largest"] == pytest.approx(seen.max(), abs=0.15)
    assert f"add up to {deviation['total']:.2f} seats" in describe_deviation(deviation)


def test_a_minimum_is_met_from_outside_the_lottery_if_it_must_be():
    rings = PENTAGON + [(a + 5, b + 5) for a, b in PENTAGON]
    values, odds = [[1] * 10 + [0]], [[0.5] * 10 + [0]]
    market = Market(values, constraints=Constraints(min_items=5, clashes=rings))
    units = draw(market, lottery(market, odds)).toarray()
    assert lawful(market, units).all()
    assert units[0, 10] == 1


def test_minimums_that_only_fractions_can_meet_are_refused_by_name():
    rings = PENTAGON + [(a + 5, b + 5) for a, b in PENTAGON]
    market = Market([[1] * 10], people=["Ann"], constraints=Constraints(None, 5, clashes=rings))
    with pytest.raises(DataError, match="fell short: 'Ann' holds 4"):
        draw(market, lottery(market, [[0.5] * 10]))


def test_seats_that_parity_leaves_empty_on_purpose_stay_empty():
    market = Market(
        np.ones((2, 3)), ["a", "b"], supplies=[2] * 3, constraints=Constraints(2, clashes=PATH)
    )
    outcome = lottery(market, [[1, 0, 0], [1, 0, 0]])
    assert draw(market, outcome).sum() == 4
    assert draw(market, replace(outcome, mechanism="parity")).sum() == 2


def test_luck_leaves_nobody_envying_by_more_than_one_item():
    """By exact odds, the first person could hold one seat while the second holds three."""
    odds = np.zeros((3, 9))
    odds[0, [0, 1]], odds[1, [2, 3, 4]], odds[2, [1, 4, 5]] = [1, 0.6], [1, 1, 0.1], [0.4, 0.9, 1]
    values = (odds > 0) * 1.0
    values[0] = [3, 3, 2, 2, 2, 0, 0, 0, 0]
    assert (values[0] @ odds[0] >= odds @ values[0]).all()
    market = Market(values, constraints=Constraints(3, clashes=[(6, 7), (7, 8)]))
    outcome = lottery(market, odds)
    for seed in range(60):
        units = draw(market, outcome, seed).toarray()
        worth = np.sort(units * values[0], axis=1)
        assert worth[0].sum() >= worth[:, :-1].sum(axis=1).max()


def test_a_lottery_a_rounding_error_past_its_limits_is_drawn_within_them():
    market = Market(np.ones((2, 2)), constraints=Constraints(1, 1))
    units = draw(market, lottery(market, np.full((2, 2), 0.5 + 4e-8))).toarray()
    assert lawful(market, units).all()


def test_the_draw_does_not_depend_on_how_the_lottery_or_the_clashes_are_written():
    market, odds = random_case(3, overlap=True)
    outcome = lottery(market, odds)
    stored = outcome.allocation.copy()
    for start, stop in zip(stored.indptr, stored.indptr[1:], strict=False):
        for part in (stored.indices, stored.data):
            part[start:stop] = part[start:stop][::-1]
    stored.has_sorted_indices = False
    sets = list(nx.find_cliques(nx.Graph(market.rules.clashes)))
    other = Market(
        market.valuations,
        market.groups,
        supplies=market.supplies,
        constraints=replace(market.constraints, clashes=sets),
    )
    assert (
        draw(market, outcome, 5) != draw(other, replace(outcome, allocation=stored), 5)
    ).nnz == 0


def test_an_outcome_against_the_rules_is_refused():
    market = Market([[1, 1]], people=["Ann"], constraints=Constraints(1))
    with pytest.raises(DataError, match="'Ann' holds 2 in all"):
        draw(market, lottery(market, [[1, 1]]))


def test_real_students_all_get_a_seat_and_none_envies_by_more_than_one(real_data):
    market = umass_market(real_data)
    outcome, values = ceei(market), market.values.table().toarray()
    for seed in range(5):
        units = draw(market, outcome, seed).toarray()
        own = (values * units).sum(axis=1)
        assert np.exp(np.log(own).mean()) >= 16.95
        seats = np.argsort(-units, axis=1, kind="stable")[:, :6]
        for person, limit in enumerate(market.rules.max_items.astype(int)):
            worth = -np.sort(-values[person, seats] * np.take_along_axis(units, seats, 1), axis=1)
            assert worth[:, 1 : limit + 1].sum(axis=1).max() <= own[person]


def test_seats_that_were_found_by_the_time_limit_are_kept(monkeypatch):
    solve, stopped = optimize.milp, []

    def out_of_time(*args, **options):
        found = solve(*args, **options)
        if found.success:  # As SciPy reports an answer that it has not proved the best.
            stopped.append(found)
            found.update(status=1, success=False, message="Time limit reached.")
        return found

    monkeypatch.setattr(optimize, "milp", out_of_time)
    rings = PENTAGON + [(a + 5, b + 5) for a, b in PENTAGON]
    market = Market([[1] * 10 + [0]], constraints=Constraints(min_items=5, clashes=rings))
    assert lawful(market, draw(market, lottery(market, [[0.5] * 10 + [0]])).toarray()).all()
    assert stopped
