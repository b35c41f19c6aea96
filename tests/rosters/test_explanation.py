from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from fairdiv import Constraints, DataError, Market, ceei
from fairdiv.audit import Audit
from fairdiv.rosters.explanation import explain
from fairdiv.rosters.roster import Roster
from tests.markets import unpriced

ITEMS = ["Art", "Band", "Chess", "Drama", "Judo", "Polo"]
CLUBS = Market(
    [[9, 8, 7, 6, 5, 0], [1, 1, 1, 1, 1, 1]],
    supplies=[1, 1, 2, 2, 2, 2],
    people=["Ann", "Bo"],
    items=ITEMS,
    constraints=Constraints(
        2, clashes=[("Chess", "Judo")], forbidden=[("Ann", "Art")], fixed=[("Ann", "Judo")]
    ),
)


def explained(market, outcome, person, **changes):
    return explain(replace(Roster.of(market, outcome), **changes), person)


def test_odds_and_the_reason_for_each_better_item():
    outcome = unpriced(CLUBS, "ceei", [[0, 0.25, 0, 0.75, 1, 0], [1, 0.75, 0, 0, 0, 0.25]])
    units = sparse.csr_array([[0, 0, 0, 1, 1, 0], [1, 1, 0, 0, 0, 0]])
    odds, why_not, note, drawn, drawn_why_not = explained(
        CLUBS, outcome, "ann", seed=7, seats=units
    )
    assert "can expect 2 seats, of at most 2, worth 11.5" in odds.text
    assert [row[:2] for row in odds.rows] == [
        ("Band", "25.0%"),
        ("Drama", "75.0%"),
        ("Judo", "certain (fixed)"),
    ]
    assert [row[:2] for row in why_not.rows] == [
        ("Art", "forbidden"),
        ("Band", "full (1 seat)"),
        ("Chess", "clashes with 'Judo'"),
        ("Drama", "over their limit of 2"),
    ]
    assert "no market equilibrium" in note.text
    assert [row[0] for row in drawn.rows] == ["Drama", "Judo"]
    assert [row[0] for row in drawn_why_not.rows] == ["Art", "Band", "Chess"]


@pytest.mark.parametrize("place_all", [False, True])
def test_placing_everyone_promises_no_freedom_from_envy(place_all):
    market = Market([[2, 1]], people=["Ann"], constraints=Constraints(1, place_all=place_all))
    _, why_not, note = explained(market, unpriced(market, "ceei", [[0, 0.5]]), "Ann")
    assert ("free of envy" in why_not.rows[0][1]) != place_all
    assert ("may prefer somebody else's odds" in note.text) == place_all


def test_somebody_whose_form_is_blank():
    rules = Constraints(1, 1, place_all=True)
    market = Market([[2, 1], [0, 0]], people=["Ann", "Bo"], items=ITEMS[:2], constraints=rules)
    odds, why, _ = explained(market, ceei(market), "Bo")
    assert odds.rows == [("Band", "certain", "0")]
    assert "asked for nothing" in why.text


def test_somebody_who_took_no_part():
    findings = {"titles": {}, "left_out_people": ["Cy"]}
    outcomes = {"ceei": unpriced(CLUBS, "ceei", np.zeros(CLUBS.shape))}
    with pytest.raises(DataError, match=r"took no part.*--min-items 1"):
        explain(Roster.from_audit(Audit(CLUBS, outcomes, {}, findings, {}, {}), "ceei"), "cy")


def test_somebody_who_was_observed_to_get_nothing():
    outcome = unpriced(CLUBS, "observed", [[0] * 6, [0, 2, 0, 0, 0, 0]])
    held, why_not = explained(CLUBS, outcome, "Ann")
    assert held.text.endswith("got nothing.")
    reasons = [row[1] for row in why_not.rows]
    assert reasons == ["forbidden", "full (1 seat)", *["no rule: it has room"] * 3]


def test_a_factored_market_is_explained_as_its_table_is():
    rng = np.random.default_rng(0)
    vectors, people = (rng.random((6, 2)), rng.random((4, 2))), list("abcdef")
    factored = Market.from_factors(*vectors, people=people)
    table = Market(factored.values.table(), people=people)
    outcome = ceei(table)
    assert explained(factored, outcome, "c") == explained(table, outcome, "c")


def test_an_audit_without_an_observed_allocation_says_how_to_add_one():
    with pytest.raises(DataError, match="--observed FILE"):
        Roster.from_audit(Audit(CLUBS, {}, {}, {"titles": {}}, {}, {}), "observed")
