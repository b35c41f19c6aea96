import re
from dataclasses import replace

import pytest
from scipy import sparse

from fairdiv import Limit, ceei
from fairdiv.rosters.changes import changes_of
from fairdiv.rosters.explanation import explain
from fairdiv.rosters.reasons import reasons
from fairdiv.rosters.roster import Roster
from fairdiv.rosters.summary import notices
from fairdiv.seating.amend import amendment
from fairdiv.seating.earlier import Earlier
from tests.amendments import clubs, some_draws
from tests.markets import unpriced


def figures_checked(draws):
    checked = 0
    for seed, market, odds, seats in draws:
        roster = replace(Roster.of(market, odds), seats=seats, seed=seed)
        for person in range(market.shape[0]):
            for text in reasons(roster, person):
                if not (full := re.match(r"(\d+) had (\d+) seats?, and (\d+) asked", text)):
                    continue
                item, had, asked = map(int, full.groups())
                holders = seats[:, [item]].toarray().ravel()
                assert (had, asked) == (holders.sum(), (market.valuations[:, item] > 0).sum())
                stated = re.search(r"chance was \D*(\d+)%", text)
                chance = odds.allocation[person, item]
                assert abs((int(stated[1]) if stated else 0) - 100 * chance) <= 1
                if "had a higher priority." in text:
                    priority = market.rules.priority
                    assert (priority[holders > 0] < priority[person]).all()
                checked += 1
    return checked


def test_the_figures_are_those_of_the_roster_and_its_odds():
    assert figures_checked(some_draws(range(30))) > 20


def drawn(market, odds, seats):
    roster = Roster.of(market, unpriced(market, "ceei", odds))
    ranks = sparse.csr_array((4 - market.valuations.astype(int)) % 4)
    return replace(roster, seats=sparse.csr_array(seats), seed=0, ranks=ranks)


def test_a_lost_draw():
    market = clubs({"Ann": "AB", "Bo": "AB"}, {"A": 1, "B": 1})
    assert reasons(drawn(market, [[0.37, 0.63], [0.63, 0.37]], [[0, 1], [1, 0]]), 0) == [
        "You have B (your 2nd choice).",
        "A had 1 seat, and 2 put it first. Your chance was 37%, and the draw went to others. "
        "You are number 1 of 1 on its waiting list.",
    ]


def test_a_least_size_is_named_in_place_of_their_limit():
    market = clubs({"Ann": "AB", "Bo": "B"}, {"A": 2, "B": 2}, min_size=[0, 2])
    roster = drawn(market, *[[[0, 1], [0, 1]]] * 2)
    assert "leave B, which needs 2 people to run" in reasons(roster, 0)[1]
    assert explain(roster, "Ann")[1].rows[0][1] == "'B' needs them to run"


def test_each_cancelled_item_has_its_own_reason():
    wishes, room = dict.fromkeys("abc", "ABD") | {"d": "CD"}, Limit(items="B", at_most=2)
    market = clubs(wishes, {"A": 2, "B": 9, "C": 9, "D": 9}, min_size=3, limits=[room])
    roster = Roster.of(market, ceei(market)).drawn(0)
    assert notices(roster) == [
        "Cancelled, because too few people would take part: 'C'.",
        "Cancelled, because there are fewer seats than the least size: 'A', 'B'.",
    ]
    assert "needs 3 to run, and has room for only 2" in reasons(roster, 0)[1]
    assert "needs 3 to run, and only 1 asked for it" in reasons(roster, 3)[1]


@pytest.mark.parametrize(
    ("rules", "seats", "cause"),
    [
        ({"forbidden": [("Ann", "A")]}, 2, "A is not open to them"),
        ({"priority": {"Bo": 1}}, 1, "A has only 1 seat, and 2 were in it"),
        ({"fixed": [("Ann", "B")]}, 2, "has a fixed place in B"),
        ({"min_size": [3, 0]}, 2, "A is cancelled: it needs 3 to run, and has room for only 2"),
        ({"limits": [Limit(["Ann", "Cy"], "A", 0, 0, name="L")]}, 2, "the limit L allows only 0"),
        (
            {"limits": [Limit(["Ann", "Cy"], "B", 1, name="L")], "forbidden": [("Cy", "B")]},
            2,
            "the limit L needs 1",
        ),
        ({"place_all": True}, 2, "makes room in A, so that as many as possible are placed"),
    ],
)
def test_the_cause_of_a_change(rules, seats, cause):
    market = clubs({"Ann": "AB", "Bo": "A", "Cy": "A"}, {"A": seats, "B": 1}, **rules)
    found = amendment(market, Earlier.of(market, {"Ann": "A", "Bo": "A"}), 0, promote=False)
    assert ("Ann", "A", "B", cause) in changes_of(Roster.amended(market, found, 0))
