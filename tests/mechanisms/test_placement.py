import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, example, given, settings

from fairdiv import Constraints, Market, alternative, ceei, draw, observed
from fairdiv.mechanisms.placement import describe_placement, describe_shortfall_of_draw, placement
from tests.constrained import is_possible, least_shortfall, placing_market
from tests.markets import seeds


def clubs(values, **rules):
    return Market(values, items=["choir", "chess"], constraints=Constraints(1, **rules))


def told(market, outcome):
    return " ".join(describe_placement(json.loads(json.dumps(placement(market, outcome)))))


@settings(max_examples=8)
@given(seeds)
@example(346)  # A minimum and clashes keep somebody out, whatever the seats.
def test_the_most_that_can_be_placed_and_the_seats_that_place_more(seed):
    market = placing_market(seed)
    assume(is_possible(market))
    figures = placement(market, observed(market, {}))
    left_out = least_shortfall(market, fewest=1)
    assert figures["asked"] - figures["placeable"] == pytest.approx(left_out, abs=1e-6)
    rules = market.constraints
    added = [figures["short_items"].get(str(item), 0) for item in market.items]
    larger, ample = (
        least_shortfall(Market(market.valuations, None, None, seats, constraints=rules), fewest=1)
        for seats in (market.supplies + added, market.supplies + 99)
    )
    assert larger == pytest.approx(ample, abs=1e-6)
    assert sum(added) <= math.ceil(left_out - ample - 1e-6)


def test_placing_says_who_cannot_be_placed_and_its_price():
    market = clubs([[9, 1], [1, 0], [1, 0]], place_all=True)
    said = told(market, ceei(market))
    assert "2 of 3 people" in said
    assert "1 person cannot be placed. One way to place them is to add seats: 1 in 'choir'" in said
    assert "1 person would rather have somebody else's odds, and the worst off falls 78%" in said
    assert "short lists are favoured" in said


def test_seats_are_not_blamed_for_what_the_rules_forbid():
    market = clubs([[1, 0], [0, 1]], forbidden=[(0, "choir")], place_all=True)
    assert told(market, ceei(market)).endswith("the rules keep them from all that they asked for.")


def test_without_the_rule_only_those_who_could_be_placed_are_mentioned():
    market = clubs([[9, 1], [1, 0]])
    assert "--place-all places 0.5 people more" in told(market, ceei(market))
    assert "--place-all places 1 person more" in told(market, observed(market, {0: "choir"}))
    crowded = clubs([[1, 0], [1, 0]])
    assert told(crowded, ceei(crowded)) == ""


def test_nothing_is_said_without_rules_that_can_hold():
    for market in (Market([[1, 1]]), clubs([[1, 1]] * 3, min_items=1)):
        assert told(market, observed(market, {})) == ""


def test_a_draw_says_how_far_clashes_keep_it_from_the_count():
    # Odds can hold half of each of five items in a ring of clashes, but a draw only two of them.
    rules = Constraints(3, 3, clashes=[(j, (j + 1) % 5) for j in range(5)], place_all=True)
    for fewest, sentences in ((3, 1), (2, 0)):
        values, chosen = [[1, 1, 1, 1, 1, 0]] * 2, replace(rules, min_items=fewest)
        market = Market(values, supplies=[2] * 6, constraints=chosen)
        outcome = ceei(market)
        said = describe_shortfall_of_draw(market, outcome, draw(market, outcome))
        assert ["it is 1 short" in sentence for sentence in said] == [True] * sentences


def test_an_alternative_to_a_roster_is_not_said_to_place_everyone():
    rules = Constraints(1, place_all=True)
    market = Market(np.ones((4, 2)), list("aabb"), supplies=[2, 2], constraints=rules)
    found = alternative(market, observed(market, {0: 0, 2: 1}))
    assert told(market, found).startswith("This leaves 2 people with nothing")
