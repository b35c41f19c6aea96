from dataclasses import replace

from scipy import sparse

from fairdiv import Constraints, Market, ceei
from fairdiv.rosters.roster import Roster
from fairdiv.rosters.summary import notices


def test_a_draw_that_misses_the_count_says_by_how_many():
    market = Market([[2, 0], [2, 1]], constraints=Constraints(1, place_all=True))
    odds = Roster.of(market, ceei(market))
    *same, more = notices(replace(odds, seats=sparse.csr_array([[1, 0], [0, 0]])))
    assert same == notices(odds)
    assert "1 short" in more
