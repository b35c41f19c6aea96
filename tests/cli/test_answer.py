from scipy import sparse

from fairdiv import Constraints, Market, ceei
from fairdiv.cli.answer import placement_of


def test_a_draw_that_misses_the_count_says_by_how_many():
    market = Market([[2, 0], [2, 1]], constraints=Constraints(1, place_all=True))
    outcome, one_seat = ceei(market), sparse.csr_array([[1, 0], [0, 0]])
    of_the_odds = placement_of(market, outcome, outcome.allocation)["sentences"]
    *same, more = placement_of(market, outcome, one_seat)["sentences"]
    assert same == of_the_odds
    assert "1 short" in more
