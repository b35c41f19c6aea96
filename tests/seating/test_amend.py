from collections import Counter

import numpy as np
import pandas as pd
import pytest

from fairdiv import (
    Constraints,
    DataError,
    DataWarning,
    Limit,
    Market,
    SolverError,
    amend,
)
from fairdiv.seating.amend import amendment
from fairdiv.seating.earlier import Earlier
from fairdiv.solvers import lexicographic
from fairdiv.solvers.linear import InfeasibleError
from tests.amendments import (
    any_market,
    any_roster,
    clubs,
    could_trade,
    least_changes,
    seats_of,
    shortfall,
    some_draws,
    taken,
)
from tests.markets import unpriced


@pytest.mark.parametrize("seed", [*range(24), 100])
def test_the_seats_taken_away_are_an_integer_programs_least(seed):
    market = any_market(seed)
    earlier = any_roster(market, seed)
    if (least := least_changes(market, earlier)) is None:
        with pytest.raises(DataError):
            amend(market, earlier)
        return
    seats = amend(market, earlier, seed).toarray()
    assert (shortfall(market, seats), taken(market, earlier, seats)) == least

    promoted = amend(market, earlier, seed, promote=True).toarray()
    assert (((promoted - seats) * market.valuations).sum(axis=1) >= 0).all()
    assert shortfall(market, promoted) == least[0]
    assert not any(could_trade(market, promoted, *pair) for pair in np.argwhere(market.valuations))


def test_no_change_changes_nothing():
    for seed, market, _, seats in some_draws(range(30)):
        assert (amend(market, seats, seed + 1) != seats).nnz == 0, seed


@pytest.mark.parametrize(("chance", "seats"), [(0.5, 1), (1, 2)])
def test_a_wanted_seat_stays_empty_only_if_the_lottery_may_have_left_it_so(chance, seats):
    market = clubs({"Ann": "A", "Bo": "B"}, {"A": 1, "B": 1})
    odds, earlier = unpriced(market, "ceei", np.diag([1, chance])), {"Ann": "A", "Bo": None}
    found = amendment(
        market, Earlier.of(market, earlier), 0, promote=False, mechanism=lambda _: odds
    )
    assert found.seats.sum() == seats


@pytest.mark.parametrize("place_all", [False, True])
@pytest.mark.parametrize(
    "earlier",
    [
        {"Ann": "A", "Bo": "B", "Cy": None},
        pd.DataFrame({"person": ["Ann", "Bo", "Cy"], "item": list("ABA"), "amount": [1, 1, 0]}),
        pd.DataFrame({"A": [1, 0, 0], "B": [0, 1, 0]}, ["Ann", "Bo", "Cy"]),
    ],
)
def test_a_freed_seat_goes_to_who_waited_although_a_latecomer_wants_it_more(earlier, place_all):
    wishes = {"Di": "A", "Bo": "B", "Cy": "BA"}
    market = clubs(wishes, {"A": 1, "B": 1}, place_all=place_all, priority={"Di": 1})
    with pytest.warns(DataWarning, match="withdrawn: 'Ann'"):
        assert seats_of(market, amend(market, earlier)) == {"Bo": "B", "Cy": "A"}


def test_among_equals_priority_decides_then_value_and_then_the_lot():
    def winners(wishes, **rules):
        market = clubs({"Ed": "B"} | wishes, {"A": 1, "B": 1}, **rules)
        earlier = {"Ann": "A", "Ed": "B"} | dict.fromkeys(wishes)
        return Counter(list(seats_of(market, amend(market, earlier, s)))[1] for s in range(8))

    assert winners({"Bo": "BA", "Cy": "AB"}, priority={"Bo": 1}) == {"Bo": 8}
    assert winners({"Bo": "BA", "Cy": "AB"}) == {"Cy": 8}
    assert winners({"Bo": "AB", "Cy": "AB"}).keys() == {"Bo", "Cy"}


def test_free_seats_are_spread():
    market = Market([[9] * 4, [1] * 4], people=["Bo", "Cy"], constraints=Constraints(3))
    assert amend(market, {"Ann": [0, 1, 2, 3]}).sum(axis=1).tolist() == [2, 2]


def test_a_seat_that_is_not_listed_is_left_only_for_one_that_is():
    wishes = {"Bo": "A", "Cy": "D", "Di": "B"}
    market = clubs(wishes, dict.fromkeys("ABCDE", 1), min_items=1, forbidden=[("Cy", "D")])
    seats = seats_of(market, amend(market, {"Ann": "A", "Bo": "C", "Cy": "B"}))
    assert (seats["Bo"], seats["Cy"]) == ("A", "B")


def test_promotion_goes_down_the_chain_unless_a_quota_stops_it():
    wishes, earlier = {"Bo": "AB", "Cy": "BC"}, {"Ann": "A", "Bo": "B", "Cy": "C"}
    market = clubs(wishes, dict.fromkeys("ABC", 1))
    assert seats_of(market, amend(market, earlier)) == {"Bo": "B", "Cy": "C"}
    assert seats_of(market, amend(market, earlier, promote=True)) == {"Bo": "A", "Cy": "B"}
    market = clubs(wishes, dict.fromkeys("ABC", 1), limits=[Limit(items="C", at_least=1)])
    assert seats_of(market, amend(market, earlier, promote=True)) == {"Bo": "A", "Cy": "C"}


@pytest.mark.parametrize(
    ("earlier", "complaint"),
    [
        ({"Ann Le": "Chess"}, "'Ann Le' for 'Ann Lee'"),
        ({"Ann Lee": "Ches"}, "'Ches' for 'Chess'"),
        ({"Ann Lee": {"Chess": 0.5}}, "parts of seats"),
    ],
)
def test_slips_and_odds_are_refused(earlier, complaint):
    with pytest.raises(DataError, match=complaint):
        amend(clubs({"Ann Lee": ["Chess"]}, {"Chess": 1}), earlier)


def test_a_solvers_failure_is_not_called_a_conflict_of_rules(monkeypatch):
    market, solve = clubs({"Bo": "AB", "Cy": "AB"}, {"A": 1, "B": 1}), lexicographic.LinearProgram
    with pytest.raises(SolverError, match="time limit"):
        amend(market, {"Ann": "A"}, time_limit=1e-9)

    def only_once(options):
        if calls:
            raise InfeasibleError
        calls.append(options)
        return solve(options=options)

    calls = []
    monkeypatch.setattr(lexicographic, "LinearProgram", only_once)
    with pytest.raises(SolverError, match="lost an answer"):
        amend(market, {"Ann": "A"})
